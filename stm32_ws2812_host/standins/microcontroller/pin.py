# SPDX-License-Identifier: MIT
"""``microcontroller.pin``"""

from stm32_ws2812_host.standins._shared.target import current_target
from stm32_ws2812_host.standins._shared.unavailable import other_names

_target = current_target()


def __dir__() -> list[str]:
    return [f"{pin.name[:2]}{pin.number % 16:02}" for pin in _target.pins()]


__getattr__ = other_names(__name__, _target.pin, listing=__dir__)
