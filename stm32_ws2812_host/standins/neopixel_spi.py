# SPDX-License-Identifier: MIT
"""``neopixel_spi``"""

from adafruit_stm32_ws2812 import GRB, GRBW, RGB, RGBW
from stm32_ws2812_host.standins._shared.strips import NeoPixel_SPI
from stm32_ws2812_host.standins._shared.unavailable import other_names

__all__ = ["GRB", "GRBW", "RGB", "RGBW", "NeoPixel_SPI"]
__getattr__ = other_names(__name__)
