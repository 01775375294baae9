# SPDX-License-Identifier: MIT
"""For stock CircuitPython, a Raspberry Pi or an FT232H: the strip is on MOSI."""

import board

import adafruit_stm32_ws2812 as neopixel

pixels = neopixel.NeoPixel_SPI(board.SPI(), 300, brightness=0.2)
pixels.fill((0, 80, 255))
