# SPDX-License-Identifier: MIT
"""``adafruit_circuitplayground``"""

from stm32_ws2812_host.standins._shared.playground import Playground
from stm32_ws2812_host.standins._shared.target import current_target
from stm32_ws2812_host.standins._shared.unavailable import module, other_names

__all__ = ["cp"]
__getattr__ = other_names(__name__)

cp = Playground(module("board", {}, current_target().pin))
