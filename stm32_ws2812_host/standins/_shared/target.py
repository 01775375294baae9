# SPDX-License-Identifier: MIT
"""The bridge that the stand-ins mean."""

from collections.abc import Callable
from functools import cache

from ...bridge.bridge import Bridge
from ...bridge.pins import Pin, Pins, UnknownPinError

#: Every board has it, and can drive it by DMA.
SUGGESTED_PIN = "PA7"


class Target:
    """:param find_pins: called when a pin is first needed."""

    def __init__(self, find_pins: Callable[[], Pins]) -> None:
        self.pins = cache(find_pins)

    def pin(self, name: str) -> Pin:
        try:
            return self.pins()[name]
        except UnknownPinError as error:
            raise UnknownPinError(
                f"{error}. To give one of them that name, use --pin {name}={SUGGESTED_PIN}, "
                f'or install_modules({{"{name}": "{SUGGESTED_PIN}"}})'
            ) from None


#: The last one counts. The first serves a child process that has inherited nothing but the path.
TARGETS = [Target(lambda: Bridge().pins)]


def current_target() -> Target:
    return TARGETS[-1]
