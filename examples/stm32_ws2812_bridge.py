# SPDX-License-Identifier: MIT
"""For a computer with a bridge plugged in. The strip stays lit after the script ends."""

import adafruit_stm32_ws2812 as neopixel
from stm32_ws2812_host import Bridge

with Bridge() as bridge:  # or Bridge("/dev/ttyUSB0")
    pixels = neopixel.NeoPixel(bridge.pins.PA7, 60, brightness=0.2)
    for i in range(len(pixels)):
        pixels[i] = (255, 80, 0)
