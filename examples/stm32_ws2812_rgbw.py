# SPDX-License-Identifier: MIT
"""Warm light on an SK6812 RGBW strip: the white LED takes what red, green and blue share."""

import board

import adafruit_stm32_ws2812 as neopixel

pixels = neopixel.NeoPixel(
    board.A7, 30, pixel_order=neopixel.GRBW, chip="sk6812", brightness=0.5, extract_white=True
)
pixels.fill((255, 87, 51))
