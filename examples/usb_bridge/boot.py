# SPDX-License-Identifier: MIT
"""Gives the board's USB serial port to the bridge. It takes effect at the next hard reset.

An F4 has endpoints for only one serial port, so the console goes. The drive stays: delete this
file and reset to have the console back.
"""

import usb_cdc

usb_cdc.enable(console=False, data=True)
