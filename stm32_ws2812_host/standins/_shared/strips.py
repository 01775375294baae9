# SPDX-License-Identifier: MIT
"""Adafruit's other NeoPixel classes, as this driver's strips on a bridge."""

import copy
from typing import Any

from adafruit_stm32_ws2812 import NeoPixel, ParallelNeoPixel
from adafruit_stm32_ws2812.names import find_chip
from adafruit_stm32_ws2812.spi import NeoPixel_SPI as OnAnyBus
from adafruit_stm32_ws2812.strip import check_integer, check_number

from ...bridge.pins import Pin, checked
from .spi import SPI

MAX_STRANDS = 8
SLOW_FREQUENCY = 3_200_000  # how Adafruit's driver is asked for 400 kHz


class NeoPixel_SPI(NeoPixel):
    """A strip on the bus's MOSI. `bit0` and `bit1` make up for a bus's clock, so are not needed."""

    def __new__(cls, spi: Any, *arguments: Any, **keywords: Any) -> Any:
        if isinstance(spi, SPI):
            return super().__new__(cls)
        return OnAnyBus(spi, *arguments, **keywords)

    def __init__(
        self,
        spi: SPI,
        n: int,
        *,
        frequency: int | None = None,
        reset_time: float | None = None,
        bit0: int | None = None,
        bit1: int | None = None,
        chip: Any = None,
        **keywords: Any,
    ) -> None:
        chip = find_chip(chip or ("ws2811_400" if frequency == SLOW_FREQUENCY else "universal"))
        if reset_time is not None:
            chip = copy.copy(chip)
            reset_us = round(check_number("reset_time", reset_time, 0, 0.005) * 1e6)
            chip.reset_us = max(chip.reset_us, reset_us)
        super().__init__(spi.mosi, n, chip=chip, **keywords)


class NeoPxl8(ParallelNeoPixel):
    """Strands on `data0` and the pins that follow it on its port."""

    def __init__(self, data0: Pin, n: int, *, num_strands: int = 8, **keywords: Any) -> None:
        self.num_strands = check_integer("num_strands", num_strands, 1, MAX_STRANDS)
        rows = _rows(checked(data0).core.free_pins("gpio"), num_strands)
        if data0.name not in rows:
            raise ValueError(
                f"{num_strands} strands need as many free pins in a row, and {data0} starts none; "
                f"pins that do on this board: {', '.join(rows) or 'none'}"
            )
        super().__init__(rows[data0.name], n, **keywords)


def _rows(pins: list[Pin], length: int) -> dict[str, list[Pin]]:
    """Each run of consecutive pins of one port, by the name of its first."""
    return {
        first.name: pins[start : start + length]
        for start, (first, last) in enumerate(zip(pins, pins[length - 1 :], strict=False))
        if last.number - first.number == length - 1 and last.name[:2] == first.name[:2]
    }
