# SPDX-License-Identifier: MIT
"""``analogio``"""

from adafruit_blinka import ContextManaged

from stm32_ws2812_host.bridge.gpio import AnalogPin
from stm32_ws2812_host.standins._shared.unavailable import other_names, refusing

__all__ = ["AnalogIn", "AnalogOut"]
__getattr__ = other_names(__name__)


class AnalogIn(AnalogPin, ContextManaged):
    pass


AnalogOut = refusing("analogio.AnalogOut")
