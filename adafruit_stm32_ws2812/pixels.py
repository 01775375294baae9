# SPDX-License-Identifier: MIT
"""Strips whose signal comes from an STM32's own peripherals."""

from . import onboard
from .engines import open_engine
from .light import Light
from .strip import Strip
from .timing import Chip, choice, find_chip, number

try:
    from typing import Any
except ImportError:
    pass


class NeoPixel(Strip):
    """A strip of NeoPixels. ``show()`` takes a snapshot and returns while DMA sends it.

    :param pin: ``board.<name>`` on a board, or ``bridge.pins.<name>`` on a computer.
    :param n: the number of pixels: up to 21,845 RGB or 16,383 RGBW, if the board's RAM allows.
    :param bpp: 3 for RGB, 4 for RGBW.
    :param brightness: 0 to 1.
    :param auto_write: whether every change is shown at once.
    :param pixel_order: the order on the wire, as letters or as indices into ``"RGBW"``. The
        default is GRB or GRBW.
    :param chip: a name in `CHIPS`, or a `Chip`.
    :param engine: ``"spi"``, ``"pwm"``, ``"gpio"`` or ``"bitbang"``. The default is the first of
        these that is free and meets the chip's timing.
    :param gamma: the exponent applied to each colour, 0.1 to 5. About 2.2 looks even.
    :param color_correction: a factor from 0 to 1 for each of R, G, B and optionally W.
    :param extract_white: moves what R, G and B have in common to W.
    :param max_current_ma: dims any frame whose estimated draw would be higher.
    :param channel_ma: the draw of one channel at 255: a number, or one for each of R, G, B (, W).
    :param idle_ma: the draw of one dark LED.
    :param dither: refreshes the strip continuously, to show levels between two steps.
    :param power_pin: a pin that switches the strip's supply. It is off while all is black.
    :param power_active_low: whether a low ``power_pin`` means on, as with a P-channel MOSFET.
    :param power_settle_ms: the pause between switching on and the first frame.
    """

    def __init__(
        self,
        pin: "Any",
        n: int,
        *,
        bpp: int = 3,
        brightness: float = 1.0,
        auto_write: bool = True,
        pixel_order: "str | tuple[int, ...] | None" = None,
        chip: "str | Chip" = "universal",
        engine: "str | None" = None,
        gamma: "float | None" = None,
        color_correction: "tuple[float, ...] | None" = None,
        extract_white: bool = False,
        max_current_ma: "float | None" = None,
        channel_ma: "float | tuple[float, ...]" = 20,
        idle_ma: float = 1,
        dither: bool = False,
        power_pin: "Any" = None,
        power_active_low: bool = False,
        power_settle_ms: float = 10,
    ) -> None:
        pins = self._lanes(pin)
        core = getattr(pins[0], "core", onboard)
        for other in pins + (power_pin or pins[0],):
            if getattr(other, "core", onboard) is not core:
                raise ValueError(f"{other!r} is not a pin of this board")
        super().__init__(n, len(pins), bpp, pixel_order)
        self._light = Light(
            n,
            self.byteorder,
            gamma,
            color_correction,
            extract_white,
            max_current_ma,
            channel_ma,
            idle_ma,
            bool(dither),
        )
        if self._light.on:
            self._gain = 1.0
        self.brightness = brightness
        self.auto_write = auto_write
        self.pin = pin
        self._core = core
        self._frame = b""
        self._settle = number("power_settle_ms", power_settle_ms, 0, 1000) / 1000
        self._off = bool(power_active_low)
        self._lit = power_pin is None
        self._power = self._supply = None
        self._output, self.engine, self.timing = open_engine(
            core, pins, n // len(pins), self.byteorder, find_chip(chip), engine, bool(dither)
        )
        try:
            if not self._lit:
                self._power = core.open_switch(power_pin, self._off, self._settle)
            elif core is onboard:
                self._supply = core.power_builtin(pin)
        except BaseException:
            self._close()
            raise

    def _lanes(self, pin: "Any") -> "tuple[Any, ...]":
        return (pin,)

    @property
    def current_ma(self) -> float:
        """The estimated draw of the last frame shown; 0 while ``power_pin`` has the strip off."""
        return self._light.current_ma(self._frame) * self._lit

    def _transmit(self, buffer: "Any") -> None:
        output, power = self._live, self._power
        if self._gain is not None:
            buffer = self._light.render(buffer, self._gain)
        self._frame = buffer
        if power is None or any(buffer):
            if power and not self._lit:
                power.value, self._lit = not self._off, True
                self._core.sleep(self._settle)
            output.write(buffer, self._light.dither)
        elif self._lit:
            # Pulses would feed an unpowered strip through its data pin, so they end first.
            output.write(buffer, False)
            output.wait()
            power.value, self._lit = self._off, False

    def _close(self) -> None:
        try:
            super()._close()
        finally:
            power = self._power or self._supply
            if power:
                power.deinit()


class ParallelNeoPixel(NeoPixel):
    """Up to 16 strips of equal length, sent at the same time. The keywords are `NeoPixel`'s.

    :param pins: one for each lane, in any order, all on one port.
    :param n: the total number of pixels. Lane ``k`` shows the ``k``-th block of them.
    """

    def __init__(
        self,
        pins: "list[Any] | tuple[Any, ...]",
        n: int,
        *,
        engine: "str | None" = None,
        **args: "Any",
    ) -> None:
        super().__init__(pins, n, engine=choice("engine", engine or "gpio", ("gpio",)), **args)

    def _lanes(self, pin: "Any") -> "tuple[Any, ...]":
        pins = tuple(pin) if isinstance(pin, (tuple, list)) else ()
        number("the length of the list of pins", len(pins), 1, 16, int)
        return pins
