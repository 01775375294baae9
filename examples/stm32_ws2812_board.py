# SPDX-License-Identifier: MIT
import board

import adafruit_stm32_ws2812 as neopixel

pixels = neopixel.NeoPixel(board.A7, 60)  # board.MOSI on a Feather
pixels.fill((0, 0, 40))
print(pixels.engine)
