# SPDX-License-Identifier: MIT
"""``rotaryio``"""

from functools import partial

from adafruit_stm32_ws2812.strip import check_integer
from stm32_ws2812_host.bridge.pins import Pin
from stm32_ws2812_host.standins._shared.lines import OnLines
from stm32_ws2812_host.standins._shared.unavailable import other_names

__all__ = ["IncrementalEncoder"]
__getattr__ = other_names(__name__)

A, B = 0, 1


class IncrementalEncoder(OnLines):
    """Counts up when `pin_a` changes before `pin_b`."""

    def __init__(self, pin_a: Pin, pin_b: Pin, divisor: int = 4) -> None:
        self.divisor = check_integer("divisor", divisor, 1, 127)
        self._position = self._steps = 0
        self._levels = [True, True]
        with self._claiming((pin_a, pin_b)) as self._lines:
            for phase, line in enumerate(self._lines):
                line.switch_to_input("up", on_change=partial(self._step, phase))
                self._levels[phase] = line.value

    def _step(self, phase: int, level: bool) -> None:
        self._levels[phase] = level
        # Going up, A moves away from B's level, and B follows it.
        apart = self._levels[A] != self._levels[B]
        self._steps += 1 if apart == (phase == A) else -1
        if abs(self._steps) >= self.divisor:
            self._position += 1 if self._steps > 0 else -1
            self._steps = 0

    @property
    def position(self) -> int:
        _ = self._lines[A].value  # any read takes in the changes of both
        return self._position

    @position.setter
    def position(self, position: int) -> None:
        self._position = position
