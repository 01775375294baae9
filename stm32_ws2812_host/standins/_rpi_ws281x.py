# SPDX-License-Identifier: MIT
"""``_rpi_ws281x``, which programs know as ``ws``: its constants, and none of its C functions."""

from typing import NoReturn

WS2811_TARGET_FREQ = 800_000
WS2811_SUCCESS = 0

#: Where each channel is in a colour, 0xWWRRGGBB.
SHIFTS = {"W": 24, "R": 16, "G": 8, "B": 0}
SK6812_SHIFT_WMASK = 0xF0000000


def _strip_type(order: str) -> int:
    """A byte for each channel's shift: white's first, and then the others in wire order."""
    return int.from_bytes(bytes(SHIFTS[letter] for letter in order[3:] + order[:3]))


WS2811_STRIP_RGB, SK6812_STRIP_RGBW = _strip_type("RGB"), _strip_type("RGBW")
WS2811_STRIP_RBG, SK6812_STRIP_RBGW = _strip_type("RBG"), _strip_type("RBGW")
WS2811_STRIP_GRB, SK6812_STRIP_GRBW = _strip_type("GRB"), _strip_type("GRBW")
WS2811_STRIP_GBR, SK6812_STRIP_GBRW = _strip_type("GBR"), _strip_type("GBRW")
WS2811_STRIP_BRG, SK6812_STRIP_BRGW = _strip_type("BRG"), _strip_type("BRGW")
WS2811_STRIP_BGR, SK6812_STRIP_BGRW = _strip_type("BGR"), _strip_type("BGRW")
WS2812_STRIP = SK6812_STRIP = WS2811_STRIP_GRB
SK6812W_STRIP = SK6812_STRIP_GRBW


def _refuse(*arguments: object) -> NoReturn:
    raise NotImplementedError(
        "a bridge cannot offer the raw ws2811_* calls; use rpi_ws281x.PixelStrip in their place"
    )


# A program needs this one before any other, so `import *` can do without the rest.
new_ws2811_t = _refuse

__all__ = [name for name in dir() if name.startswith(("WS28", "SK68", "new_"))]


def __getattr__(name: str) -> object:
    if "ws2811_" not in name:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return _refuse
