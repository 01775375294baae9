# SPDX-License-Identifier: MIT
"""A night light on a battery: it stays under 300 mA, fades smoothly, then cuts the supply."""

import time

import board

import adafruit_stm32_ws2812 as neopixel

pixels = neopixel.NeoPixel(
    board.A7,
    30,
    gamma=2.2,
    dither=True,
    max_current_ma=300,
    power_pin=board.B0,
    power_active_low=True,  # it drives the gate of a P-channel MOSFET
)

pixels.fill((255, 170, 90))
print("About", round(pixels.current_ma), "mA")

for percent in range(100, -1, -1):
    time.sleep(0.05)
    pixels.brightness = (percent / 100) ** 2
# All is black now, so the supply is off: the strip no longer draws even its idle 30 mA.
