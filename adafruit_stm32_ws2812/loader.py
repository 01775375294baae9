# SPDX-License-Identifier: MIT
"""Finds machine code, and loads it from the drive where the firmware and the RAM allow."""

import sys

from .stock import ON_F4, has_room

try:
    from typing import Any
except ImportError:
    pass

#: For loadable.py and its machine code, and for compiling it.
_RAM_WANTED = 24_000


def loadable_core(size: int = 0) -> Any:
    """Returns loadable.py, or None. It is not loaded if that would leave no room for `size`."""
    loaded = "adafruit_stm32_ws2812.loadable" in sys.modules
    if not (ON_F4 and (loaded or has_room(_RAM_WANTED + size))):
        return None
    try:
        from ._loadable import call  # noqa: F401, I001 (first, as it is quick to fail)
        from . import loadable
    except (ImportError, ValueError, MemoryError):
        return None
    return loadable


def native_shading() -> Any:
    """Returns the built-in module's ``shade_frame``, or else the loadable one's, or None."""
    try:
        from _stm32_ws2812 import shade_frame
    except ImportError:
        return getattr(loadable_core(), "shade_frame", None)
    return shade_frame
