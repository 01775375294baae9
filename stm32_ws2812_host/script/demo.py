# SPDX-License-Identifier: MIT
"""The script behind ``stm32-ws2812 demo``. It would run on a board as it is."""

import time

import board
import neopixel
from rainbowio import colorwheel

pixels = neopixel.NeoPixel(board.PA7, 144, auto_write=False)
shift = 0
while True:
    pixels[:] = [colorwheel((i * 256 // len(pixels) + shift) % 256) for i in range(len(pixels))]
    pixels.show()
    shift += 4
    time.sleep(1 / 30)
