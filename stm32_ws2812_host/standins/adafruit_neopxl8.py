# SPDX-License-Identifier: MIT
"""``adafruit_neopxl8``"""

from adafruit_stm32_ws2812 import GRB, GRBW, RGB, RGBW
from stm32_ws2812_host.standins._shared.strips import NeoPxl8
from stm32_ws2812_host.standins._shared.unavailable import other_names

__all__ = ["GRB", "GRBW", "RGB", "RGBW", "NeoPxl8"]
__getattr__ = other_names(__name__)
