# SPDX-License-Identifier: MIT
"""``adafruit_circuitplayground.express``"""

from . import cp as cpx

__all__ = ["cpx"]
