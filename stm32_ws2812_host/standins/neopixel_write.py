# SPDX-License-Identifier: MIT
"""``neopixel_write``"""

from typing import Any

from stm32_ws2812_host.standins._shared.digital import DigitalInOut
from stm32_ws2812_host.standins._shared.unavailable import other_names

__all__ = ["neopixel_write"]
__getattr__ = other_names(__name__)


def neopixel_write(digitalinout: DigitalInOut, buf: Any) -> None:
    """Sends the bytes as they are."""
    if not isinstance(digitalinout, DigitalInOut):
        raise TypeError(f"expected digitalio.DigitalInOut(pin), not {digitalinout!r}")
    if frame := memoryview(buf).tobytes():
        digitalinout.write_pixels(frame)
