# SPDX-License-Identifier: MIT
"""``supervisor``"""

import time

from stm32_ws2812_host.standins._shared.unavailable import other_names, partly

__all__ = ["runtime", "ticks_ms"]
__getattr__ = other_names(__name__)

TICKS_WRAP_AT = 1 << 29

runtime = partly("supervisor.runtime", autoreload=False, serial_connected=True, usb_connected=True)


def ticks_ms() -> int:
    return time.monotonic_ns() // 1_000_000 % TICKS_WRAP_AT
