# SPDX-License-Identifier: MIT
"""NeoPixels on STM32, driven by DMA: ``import adafruit_stm32_ws2812 as neopixel``.

A board keeps in RAM every module that it has imported. So the larger things that a plain strip does
not need have modules of their own, which are imported where they are first used.
"""

from .chips import Chip
from .names import CHIPS
from .parallel import ParallelNeoPixel
from .pixels import NeoPixel
from .spi import NeoPixel_SPI

__version__ = "0.2.0"
__all__ = (
    "BGR",
    "CHIPS",
    "GRB",
    "GRBW",
    "RGB",
    "RGBW",
    "Chip",
    "NeoPixel",
    "NeoPixel_SPI",
    "ParallelNeoPixel",
)

RGB = "RGB"
GRB = "GRB"
BGR = "BGR"
RGBW = "RGBW"
GRBW = "GRBW"
