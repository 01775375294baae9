# SPDX-License-Identifier: MIT
"""A dot runs along four strips at once. Together they take the time of one."""

import time

import board
from rainbowio import colorwheel

import adafruit_stm32_ws2812 as neopixel

PINS = (board.B12, board.B13, board.B14, board.B15)
LENGTH = 60

pixels = neopixel.ParallelNeoPixel(PINS, len(PINS) * LENGTH, brightness=0.5, auto_write=False)

while True:
    for position in range(LENGTH):
        pixels.fill(0)
        for lane in range(len(PINS)):
            pixels[lane * LENGTH + position] = colorwheel(lane * 64)
        pixels.show()
        time.sleep(0.02)
