# SPDX-License-Identifier: MIT
"""``adafruit_circuitplayground.bluefruit``"""

from . import cp as cpb

__all__ = ["cpb"]
