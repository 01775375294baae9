# SPDX-License-Identifier: MIT
"""``neopixel``: this driver, and what ``rpi_ws281x`` had when it too went by this name."""

from typing import Any

import adafruit_stm32_ws2812 as _driver
from stm32_ws2812_host.standins.rpi_ws281x import Color, PixelStrip, ws

__all__ = ["Adafruit_NeoPixel", "Color", "PixelStrip", "ws"]
__all__ += _driver.__all__


class Adafruit_NeoPixel(PixelStrip):
    """Under this name its default order was RGB, and its pixels came as a view, not a copy."""

    _usual_type = ws.WS2811_STRIP_RGB

    def getPixels(self) -> Any:
        return self._led_data


def __getattr__(name: str) -> Any:
    if not hasattr(_driver, name):
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(_driver, name)


def __dir__() -> list[str]:
    return __all__
