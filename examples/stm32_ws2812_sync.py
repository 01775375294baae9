# SPDX-License-Identifier: MIT
"""Three boards show as one. For real ones, use Bridge(port) and a real wire."""

from contextlib import ExitStack

import adafruit_stm32_ws2812 as neopixel
from stm32_ws2812_host import SyncGroup, VirtualBoard

with ExitStack() as stack:
    boards = [stack.enter_context(VirtualBoard("blackpill")) for _ in range(3)]
    strips = [neopixel.NeoPixel(board.pins.PA7, 100) for board in boards]
    group = SyncGroup(strips)
    VirtualBoard.wire(*group.sync_pins)

    for pixels, color in zip(strips, (0x200000, 0x002000, 0x000020), strict=True):
        pixels.fill(color)
    group.show()
    group.wait()

    starts = [board.leds("PA7").frames[-1].start_ps for board in boards]
    print("The frames started", (max(starts) - min(starts)) / 1e6, "us apart")
