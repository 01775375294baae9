# SPDX-License-Identifier: MIT
"""NeoPixels on STM32, driven by DMA: ``import adafruit_stm32_ws2812 as neopixel``.

Compiled, this package stays under 12 KB. Every module, name and message in it counts.
"""

from .pixels import NeoPixel, ParallelNeoPixel
from .spi import NeoPixel_SPI
from .strip import BGR, GRB, GRBW, RGB, RGBW
from .timing import CHIPS, Chip

__version__ = "0.1.0"
