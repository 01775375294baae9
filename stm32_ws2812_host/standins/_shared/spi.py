# SPDX-License-Identifier: MIT
"""``busio.SPI``, as far as ``neopixel_spi`` needs it."""

from typing import NoReturn

from adafruit_blinka import Lockable

from ...bridge.pins import Pin, checked


class SPI(Lockable):
    """Names the pin for a ``NeoPixel_SPI``. The other pins stay free."""

    frequency = 250_000

    def __init__(
        self,
        clock: Pin | None,
        MOSI: Pin | None = None,
        MISO: Pin | None = None,
        half_duplex: bool = False,
    ) -> None:
        if MOSI is None:
            self.write()
        self.mosi = checked(MOSI)
        if all(route.engine != "spi" for route in self.mosi.core.routes(MOSI)):
            raise ValueError(f"{MOSI} is no SPI's MOSI; {self.mosi.core.advice('spi')}")

    def configure(
        self, *, baudrate: int = 100_000, polarity: int = 0, phase: int = 0, bits: int = 8
    ) -> None:
        """Only remembered: a strip plans its own clock."""
        self.frequency = baudrate

    def write(self, *arguments: object, **keywords: object) -> NoReturn:
        raise NotImplementedError(
            "a bridge cannot offer SPI transfers; its bus serves only neopixel_spi.NeoPixel_SPI"
        )

    readinto = write_readinto = write
