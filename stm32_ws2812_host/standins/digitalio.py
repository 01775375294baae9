# SPDX-License-Identifier: MIT
"""``digitalio``"""

from stm32_ws2812_host.standins._shared.digital import DigitalInOut, Direction, DriveMode, Pull
from stm32_ws2812_host.standins._shared.unavailable import other_names

__all__ = ["DigitalInOut", "Direction", "DriveMode", "Pull"]
__getattr__ = other_names(__name__)
