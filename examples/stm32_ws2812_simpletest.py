# SPDX-License-Identifier: MIT
"""Red, green, blue. Only the import differs from a script for Adafruit's driver."""

import time

import board

import adafruit_stm32_ws2812 as neopixel

pixels = neopixel.NeoPixel(board.A7, 30, brightness=0.2)

while True:
    for color in (0xFF0000, 0x00FF00, 0x0000FF):
        pixels.fill(color)
        time.sleep(0.5)
