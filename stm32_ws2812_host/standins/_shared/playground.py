# SPDX-License-Identifier: MIT
"""``adafruit_circuitplayground``, whose own ``cp`` cannot start without the board's sensors."""

from functools import cached_property
from types import ModuleType
from typing import NoReturn

from adafruit_stm32_ws2812 import NeoPixel

from ...bridge.gpio import AnalogPin, DigitalPin
from .unavailable import reason

RING_PIXELS = 10
LIGHT_AT_SUPPLY = 330


class Playground:
    """Each part takes its pin when first used, so only those need names in `board`."""

    def __init__(self, board: ModuleType) -> None:
        self._board = board
        self._inputs: dict[str, DigitalPin] = {}

    @cached_property
    def pixels(self) -> NeoPixel:
        return NeoPixel(self._board.NEOPIXEL, RING_PIXELS)

    @property
    def button_a(self) -> bool:
        return self._read("BUTTON_A", "down")

    @property
    def button_b(self) -> bool:
        return self._read("BUTTON_B", "down")

    @property
    def switch(self) -> bool:
        return self._read("SLIDE_SWITCH", "up")

    @property
    def light(self) -> int:
        return self._photocell.value * LIGHT_AT_SUPPLY >> 16

    @property
    def red_led(self) -> bool:
        return self._led.value

    @red_led.setter
    def red_led(self, lit: bool) -> None:
        self._led.value = lit

    @cached_property
    def _photocell(self) -> AnalogPin:
        return AnalogPin(self._board.LIGHT)

    @cached_property
    def _led(self) -> DigitalPin:
        line = DigitalPin(self._board.D13)
        line.switch_to_output()
        return line

    def _read(self, name: str, pull: str) -> bool:
        if name not in self._inputs:
            self._inputs[name] = DigitalPin(getattr(self._board, name))
            self._inputs[name].switch_to_input(pull)
        return self._inputs[name].value

    def __getattr__(self, name: str) -> NoReturn:
        if hasattr(Playground, name):  # its pin has no name: an AttributeError that says more
            object.__getattribute__(self, name)
        raise AttributeError(reason(f"cp.{name}"))
