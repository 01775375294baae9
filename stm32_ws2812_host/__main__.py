# SPDX-License-Identifier: MIT
"""``python -m stm32_ws2812_host`` is ``stm32-ws2812``."""

from .cli import main

main(prog_name="stm32-ws2812")
