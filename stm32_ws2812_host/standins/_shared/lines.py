# SPDX-License-Identifier: MIT
"""What ``keypad`` and ``rotaryio`` share."""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager

from adafruit_blinka import ContextManaged

from ...bridge.gpio import DigitalPin
from ...bridge.pins import Pin


class OnLines(ContextManaged):
    """A device on several pins."""

    @contextmanager
    def _claiming(self, pins: Iterable[Pin]) -> Iterator[list[DigitalPin]]:
        """Keeps all of the pins, or none if one is taken or the block fails."""
        with ExitStack() as claims:
            lines = []
            for pin in pins:
                lines.append(DigitalPin(pin))
                claims.callback(lines[-1].deinit)
            yield lines
            self._claims = claims.pop_all()

    def deinit(self) -> None:
        self._claims.close()
