# SPDX-License-Identifier: MIT
"""Formats are made on the host, so the oldest bridge lacks only inversion and resending."""

import pytest

import adafruit_stm32_ws2812 as neopixel
from stm32_ws2812_host import BridgeError

from ..formats import COLORS, WIRE
from ..support import sent


def require_sends(board, chips):
    for chip in chips:
        with neopixel.NeoPixel(board.pins.PA7, 2, chip=chip) as pixels:
            pixels[:] = [color[: pixels.bpp] for color in COLORS]
        assert WIRE[chip] in sent(board.leds("PA7"))


def test_the_first_sends_every_format_but_says_what_it_lacks(first_release, flashed_with):
    board = flashed_with(first_release)
    for options in ({"invert": True}, {"chip": "tm1814"}, {"chip": "tm1814", "invert": True}):
        with pytest.raises(BridgeError, match="no inverted or resent frames; flash it again"):
            neopixel.NeoPixel(board.pins.PA7, 2, **options)
    assert board.level("PA7") is None
    require_sends(board, WIRE.keys() - {"tm1814"})


def test_the_second_sends_them_all(second_release, flashed_with):
    require_sends(flashed_with(second_release), WIRE)
