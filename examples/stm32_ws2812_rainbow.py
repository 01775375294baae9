# SPDX-License-Identifier: MIT
"""Each frame is drawn while DMA is still sending the one before."""

import board
from rainbowio import colorwheel

import adafruit_stm32_ws2812 as neopixel

pixels = neopixel.NeoPixel(board.A7, 144, brightness=0.3, auto_write=False)

while True:
    for shift in range(256):
        for i in range(len(pixels)):
            pixels[i] = colorwheel((i * 256 // len(pixels) + shift) % 256)
        pixels.show()
