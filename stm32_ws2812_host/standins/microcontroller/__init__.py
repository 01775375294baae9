# SPDX-License-Identifier: MIT
"""``microcontroller``"""

import time

from stm32_ws2812_host.bridge.pins import Pin
from stm32_ws2812_host.standins._shared.target import current_target
from stm32_ws2812_host.standins._shared.unavailable import other_names, partly

from . import pin

__all__ = ["Pin", "cpu", "delay_us", "pin"]
__getattr__ = other_names(__name__)

_target = current_target()

cpu = partly(
    "microcontroller.cpu", frequency=property(lambda _: _target.pins().core.identity.cpu_hz)
)


def delay_us(delay: int) -> None:
    time.sleep(delay / 1e6)
