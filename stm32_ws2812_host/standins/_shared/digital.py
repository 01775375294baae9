# SPDX-License-Identifier: MIT
"""``digitalio``, and the part of ``neopixel_write`` that borrows its pin."""

from enum import Enum
from typing import TypeVar

from adafruit_blinka import ContextManaged

from adafruit_stm32_ws2812.output import Output

from ...bridge.gpio import DigitalPin
from ...bridge.packets import LineAction, LineMode
from ...bridge.pins import Pin
from .raw_strip import RawStrip

Direction = Enum("Direction", ["INPUT", "OUTPUT"])
DriveMode = Enum("DriveMode", ["PUSH_PULL", "OPEN_DRAIN"])
Pull = Enum("Pull", {"UP": "up", "DOWN": "down"})

Choice = TypeVar("Choice", bound=Enum)


def _one_of(kind: type[Choice], value: object) -> Choice:
    if not isinstance(value, kind):
        raise TypeError(f"expected {' or '.join(map(str, kind))}, not {value!r}")
    return value


class _LendablePin(DigitalPin):
    def hand_over(self) -> None:
        """Frees the pin but leaves it low, since LEDs may take a floating line for data."""
        self.switch_to_output(False)
        self._session.remove(
            self, lambda link: self._send_line(link, LineAction.CLOSE, LineMode.LOW)
        )

    def take_back(self) -> None:
        self._session.add(self)


class DigitalInOut(ContextManaged):
    def __init__(self, pin: Pin) -> None:
        self._plain = _LendablePin(pin)
        self._strip: Output | None = None
        self._strip_bytes = 0

    def write_pixels(self, frame: bytes) -> None:
        """The pin stays a strip's until it is next used as a plain one."""
        if not self._strip or len(frame) != self._strip_bytes:
            strip = RawStrip(len(frame))
            self._line.hand_over()
            try:
                self._strip, self._strip_bytes = strip.open(self._plain.pin), len(frame)
            except BaseException:
                self._plain.take_back()
                raise
        self._strip.write(frame, False)

    @property
    def _line(self) -> _LendablePin:
        if strip := self._strip:
            self._strip = None
            strip.close()
            self._plain.take_back()
        return self._plain

    def deinit(self) -> None:
        self._line.deinit()

    def switch_to_output(
        self, value: bool = False, drive_mode: DriveMode = DriveMode.PUSH_PULL
    ) -> None:
        self._line.switch_to_output(value, _one_of(DriveMode, drive_mode) is DriveMode.OPEN_DRAIN)

    def switch_to_input(self, pull: Pull | None = None) -> None:
        self._line.switch_to_input(None if pull is None else _one_of(Pull, pull).value)

    @property
    def direction(self) -> Direction:
        return Direction.OUTPUT if self._line.is_output else Direction.INPUT

    @direction.setter
    def direction(self, direction: Direction) -> None:
        if _one_of(Direction, direction) is Direction.OUTPUT:
            self.switch_to_output()
        else:
            self.switch_to_input()

    @property
    def value(self) -> bool:
        return self._line.value

    @value.setter
    def value(self, value: bool) -> None:
        self._line.value = value

    @property
    def pull(self) -> Pull | None:
        self._require(Direction.INPUT, "pull")
        return Pull(self._line.pull) if self._line.pull else None

    @pull.setter
    def pull(self, pull: Pull | None) -> None:
        self._require(Direction.INPUT, "pull")
        self.switch_to_input(pull)

    @property
    def drive_mode(self) -> DriveMode:
        self._require(Direction.OUTPUT, "drive_mode")
        return DriveMode.OPEN_DRAIN if self._line.open_drain else DriveMode.PUSH_PULL

    @drive_mode.setter
    def drive_mode(self, drive_mode: DriveMode) -> None:
        self._require(Direction.OUTPUT, "drive_mode")
        self.switch_to_output(self.value, drive_mode)

    def _require(self, direction: Direction, attribute: str) -> None:
        if self.direction is not direction:
            raise AttributeError(
                f"{self._line.pin} has no {attribute} until its direction is {direction}"
            )
