# SPDX-License-Identifier: MIT
"""What programs for Adafruit's class on a computer count on: any number, and any subclass."""

import re
from decimal import Decimal
from fractions import Fraction

import adafruit_pixelbuf
import numpy as np
import pytest

import adafruit_stm32_ws2812 as neopixel

from ..support import sent


@pytest.mark.parametrize("real", [np.float32, np.float64, np.array, Decimal, Fraction])
@pytest.mark.parametrize("whole", [np.int64, np.uint8, np.array])
def test_any_real_number_or_index_will_do(board, real, whole):
    with neopixel.NeoPixel(board.pins.PA7, whole(2), bpp=whole(3), brightness=real(0.5)) as pixels:
        pixels.auto_write = False
        pixels.fill((real(200), whole(0), 0))
        pixels[whole(1)] = whole(100)
        pixels.show()
        assert (type(pixels.brightness), pixels[whole(0)]) == (float, (200, 0, 0))
    assert sent(board.leds("PA7"))[0] == bytes([0, 100, 0, 0, 0, 50])


def test_every_option_takes_numpys_numbers_and_arrays(board):
    options = {
        "pixel_order": (1, 0, 2),
        "gamma": 2,
        "color_correction": (1, 0.5, 0.25),
        "max_current_ma": 50,
        "channel_ma": (16, 11, 15),
        "idle_ma": 0.5,
        "white_mix": 0.25,
        "power_settle_ms": 1,
    }
    as_numpy = {name: np.array(value)[()] for name, value in options.items()}
    as_numpy["pixel_order"] = tuple(as_numpy["pixel_order"])
    chip = neopixel.Chip(tuple(np.array([250, 380])), (650, 850), reset_us=np.uint16(300))
    neopixel.ParallelNeoPixel([board.pins.PB12, board.pins.PB13], np.uint8(200)).deinit()
    neopixel.NeoPixel(board.pins.PA7, 4, **options).fill((255, 200, 100))
    neopixel.NeoPixel(board.pins.PB15, 4, chip=chip, **as_numpy).fill(np.array([255, 200, 100]))
    board.wait()
    assert sent(board.leds("PB15")) == sent(board.leds("PA7")) != []


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"brightness": "dim"}, "brightness must be 0 to 1, not 'dim'"),
        ({"brightness": np.float32("nan")}, "brightness must be 0 to 1, not nan"),
        ({"max_current_ma": -1}, "must be 2 to 1000000000, not -1"),
        ({"n": np.float32(2)}, "a whole number, not 2.0"),
    ],
)
def test_a_wrong_number_gets_a_range_that_makes_sense(board, options, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        neopixel.NeoPixel(board.pins.PA7, **{"n": 2, **options})


def test_iterating_and_printing_follow_a_subclasses_indexing(board):
    class Backwards(neopixel.NeoPixel):
        def __getitem__(self, index):
            return super().__getitem__(len(self) - 1 - range(len(self))[index])

    pixels = Backwards(board.pins.PA7, 2)
    pixels[0] = (0, 0, 9)
    assert list(pixels) == [(0, 0, 0), (0, 0, 9)]
    assert repr(pixels) == "[(0, 0, 0), (0, 0, 9)]"


@pytest.mark.parametrize("when", ["before", "after"])
def test_a_subclass_may_use_every_ordinary_name_that_adafruits_class_leaves_free(board, when):
    options = {"gamma": 1, "power_pin": board.pins.PB0}
    with neopixel.NeoPixel(board.pins.PA7, 1, **options) as plain:
        ours = {name for name in dir(plain) if not re.match("_ws2812|__|_PixelBuf__", name)}
    theirs = {*dir(adafruit_pixelbuf.PixelBuf(1)), "pin", "n", "write", "deinit", "white_mix"}
    names = ours - theirs | {"_colors", "_order", "_output", "_light", "_lanes"}
    assert {"busy", "engine", "stats", "timing", "wait"} < names

    class Mine(neopixel.NeoPixel):
        def __init__(self):
            if when == "after":
                super().__init__(board.pins.PA7, 1, **options)
            for name in names:
                setattr(self, name, "mine")
            if when == "before":
                super().__init__(board.pins.PA7, 1, **options)

    with Mine() as pixels:
        pixels.fill((1, 2, 3))
        pixels.brightness = 0
        assert {getattr(pixels, name) for name in names} == {"mine"}
    assert sent(board.leds("PA7"))[0] == bytes([2, 1, 3])
