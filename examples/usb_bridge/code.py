# SPDX-License-Identifier: MIT
"""Makes the board a bridge: on the computer, ``Bridge(port)`` then drives LEDs on its pins."""

import _stm32_ws2812
import usb_cdc

_stm32_ws2812.serve(usb_cdc.data, memory=32 * 1024)
