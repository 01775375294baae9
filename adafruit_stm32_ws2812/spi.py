# SPDX-License-Identifier: MIT
"""Strips on the MOSI pin of any ``busio.SPI``, with no special firmware."""

from .names import find_chip
from .stock import BlockingOutput
from .strip import Strip

try:
    from typing import Any

    from .chips import Chip
except ImportError:
    pass


class NeoPixel_SPI(Strip):
    """A strip on an SPI bus. ``show()`` returns when the frame has latched.

    :param spi: the bus. Nothing else should use it, as the strip takes all of MOSI as data.
    :param frequency: the bus clock to ask for. By default, the lowest that suits the chip.
    :param reset_time: the low time after a frame, in seconds. By default, the chip's.
    :param bit0: a byte to send for each zero, instead of a planned symbol. It is not checked
        against the chip, and makes ``frequency`` default to 6.4 MHz.
    :param bit1: the same for each one.
    :param chip: a name in `CHIPS`, or a `Chip`. The default is ``"universal"``; at
        ``frequency=3200000`` it is ``"ws2811_400"``, as with Adafruit's driver.

    The other parameters are `NeoPixel`'s.
    """

    def __init__(
        self,
        spi: Any,
        n: int,
        *,
        bpp: int = 3,
        brightness: float = 1.0,
        auto_write: bool = True,
        pixel_order: str | tuple[int, ...] | None = None,
        frequency: int | None = None,
        reset_time: float | None = None,
        bit0: int | None = None,
        bit1: int | None = None,
        chip: str | Chip | None = None,
        white_mix: float = 0.5,
    ) -> None:
        from .bus import Bus

        chip = find_chip(chip or ("ws2811_400" if frequency == 3_200_000 else "universal"))
        if chip.header or chip.inverted or chip.timeout_ms:
            raise ValueError("this chip needs NeoPixel, on firmware with _stm32_ws2812 or a Bridge")
        super().__init__(n, bpp, pixel_order, chip)
        sender, n = self._ws2812, len(self)
        if chip.bits > 8 or "C" in chip.order:
            from .light import Light, Meter

            sender.light = Light(Meter(n, sender.order, bits=chip.bits))
        self.brightness = brightness
        self.white_mix = white_mix
        self.auto_write = auto_write
        frame_bytes = chip.lane_bytes(n, sender.order)
        bus = Bus(spi, chip, frame_bytes, frequency, reset_time, bit0, bit1)
        sender.output = BlockingOutput(bus.send, lambda: None)
        sender.engine, sender.timing = "spi", bus.timing
