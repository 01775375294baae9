# SPDX-License-Identifier: MIT
"""For a computer with no hardware: asks the LED models what they show."""

import adafruit_stm32_ws2812 as neopixel
from stm32_ws2812_host import VirtualBoard

with VirtualBoard("bluepill") as board:
    pixels = neopixel.NeoPixel(board.pins.PA7, 3)
    pixels[::2] = [0xFF0000, 0x0000FF]
    pixels.wait()
    print(board.leds("PA7").pixels)
    print(pixels.engine, pixels.timing)
