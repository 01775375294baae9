# SPDX-License-Identifier: MIT
"""Adafruit's NeoPixel API, judged by what the LEDs on a virtual board show."""

import subprocess
import sys

import adafruit_pixelbuf
import pytest
from hypothesis import given, settings

import adafruit_stm32_ws2812 as neopixel
from stm32_ws2812_host import VirtualBoard

from ..speedups.test_pixelbuf import Adafruits, N, scripts
from ..support import ROOT, noise, sent, show


@pytest.mark.parametrize(
    ("keywords", "wire"),
    [
        ({}, [2, 1, 3]),
        ({"pixel_order": neopixel.RGB}, [1, 2, 3]),
        ({"pixel_order": neopixel.BGR}, [3, 2, 1]),
        ({"pixel_order": "brg"}, [3, 1, 2]),
        ({"pixel_order": (1, 0, 2)}, [2, 1, 3]),
        ({"bpp": 4}, [2, 1, 3, 4]),
        ({"pixel_order": neopixel.RGBW}, [1, 2, 3, 4]),
        ({"pixel_order": neopixel.GRBW}, [2, 1, 3, 4]),
        ({"pixel_order": (3, 2, 1, 0)}, [4, 3, 2, 1]),
    ],
)
def test_channels_go_out_in_the_pixel_order(board, keywords, wire):
    pixels = neopixel.NeoPixel(board.pins.PA7, 1, **keywords)
    pixels[0] = (1, 2, 3, 4)
    pixels.wait()
    assert sent(board.leds("PA7")) == [bytes(wire)]
    assert pixels.bpp == len(wire)


def test_a_strip_looks_like_adafruits(board):
    pixels = neopixel.NeoPixel(board.pins.PA7, 2, brightness=0.5, auto_write=False)
    pixels[1] = 0xFF8001
    assert isinstance(pixels, adafruit_pixelbuf.PixelBuf)
    assert (pixels.n, len(pixels), pixels.byteorder, pixels.brightness) == (2, 2, "GRB", 0.5)
    assert repr(pixels) == "[(0, 0, 0), (255, 128, 1)]"
    board.sleep(0.01)
    assert sent(board.leds("PA7")) == []
    pixels.write()
    pixels.wait()
    assert board.leds("PA7").pixels == [(0, 0, 0), (127, 64, 0)]


@settings(max_examples=15)
@given(scripts)
def test_any_script_puts_adafruits_bytes_on_the_wire(script):
    order, steps = script
    theirs = Adafruits(N, byteorder=order, auto_write=True)
    with VirtualBoard("blackpill") as board:
        ours = neopixel.NeoPixel(board.pins.PA7, N, pixel_order=order)
        for name, arguments in [*steps, ("show", ())]:
            getattr(ours, name)(*arguments)
            getattr(theirs, name)(*arguments)
    assert sent(board.leds("PA7")) == theirs.frames


def test_show_returns_at_once_and_busy_lasts_until_the_latch(board):
    pixels = neopixel.NeoPixel(board.pins.PA7, 300)
    before = board.now
    pixels.fill(0x010203)
    assert board.now == before
    polls = 0
    while pixels.busy:
        polls += 1
    assert polls > 10
    assert board.leds("PA7").pixels == [(1, 2, 3)] * 300
    assert board.now - board.leds("PA7").frames[0].end_ps / 1e12 < 0.001
    assert pixels.stats == (1, 0)


def test_editing_during_a_frame_changes_nothing_in_flight(board):
    pixels = neopixel.NeoPixel(board.pins.PA7, 300, auto_write=False, pixel_order="RGB")
    frames = [noise(900, seed) for seed in range(12)]
    for frame in frames:
        show(pixels, frame)
        pixels.fill(0xFFFFFF)
    pixels.wait()
    assert sent(board.leds("PA7")) == frames


def test_leaving_with_darkens_the_strip_and_frees_the_pin(board):
    with neopixel.NeoPixel(board.pins.PA7, 2) as pixels:
        pixels.fill(0xFF0000)
    assert sent(board.leds("PA7")) == [b"\0\xff\0" * 2, bytes(6)]
    pixels.deinit()
    assert neopixel.NeoPixel(board.pins.PA7, 2).engine == "spi"


@pytest.mark.parametrize(
    "use",
    [
        lambda pixels: pixels.show(),
        lambda pixels: pixels.fill(1),
        lambda pixels: pixels.__setitem__(0, 1),
        lambda pixels: pixels.wait(),
        lambda pixels: pixels.busy,
        lambda pixels: pixels.stats,
    ],
)
def test_use_after_deinit_is_refused(board, use):
    pixels = neopixel.NeoPixel(board.pins.PA7, 2, auto_write=False)
    pixels.deinit()
    with pytest.raises(ValueError, match="after deinit"):
        use(pixels)


def test_names_work_in_any_letter_case(boards):
    board = boards("BluePill")
    pixels = neopixel.NeoPixel(board.pins.pa7, 1, chip="WS2812B_Classic", engine="SPI")
    assert (pixels.engine, pixels.timing) == ("spi", (444, 778, 1222, 50))
    assert board.pins["a7"] == board.pins.PA07 == board.pins.PA7


def test_a_users_own_chip_is_met(board):
    chip = neopixel.Chip((400, 500), (1400, 1600), min_period_ns=2000, reset_us=2000)
    pixels = neopixel.NeoPixel(board.pins.PA7, 2, chip=chip, pixel_order="RGB")
    show(pixels, b"abcdef")
    show(pixels, b"ghijkl")
    pixels.wait()
    assert sent(board.leds("PA7")) == [b"abcdef", b"ghijkl"]
    assert 1400 <= pixels.timing.t1h_ns <= 1600


BAD_ARGUMENTS = [
    *(({"n": n}, "n must be 1 to 21845") for n in (0, -1, 2.5, "8", None, True, 10**9)),
    *(({"bpp": bpp}, "bpp must be 3 to 4") for bpp in (2, 5, "3")),
    *(({"pixel_order": o}, "pixel_order must") for o in ("RG", "RRB", "RGBP", (0, 1, 4), 5)),
    *(({"brightness": b}, "brightness must") for b in ("half", None, float("nan"))),
    ({"chip": "ws2899"}, "chip must be one of universal, .*sk6812"),
    ({"engine": "i2s"}, "engine must be one of spi, pwm, uart, gpio, bitbang"),
    ({"chip": neopixel.Chip((301, 302), (700, 701))}, "the nearest are"),
    ({"n": 6000}, "6000 LEDs need .* RAM .* about 5[0-9]{3} would fit"),
    ({"gamma": 0}, "gamma must"),
    ({"color_correction": (1, 1)}, "color_correction"),
    ({"color_correction": (1, 2, 1)}, "color_correction must be 0 to 1"),
    ({"extract_white": True}, "bpp=4"),
    ({"max_current_ma": 7}, "idle draw.* must be 8 to"),
    ({"channel_ma": -1}, "channel_ma"),
    ({"power_pin": "PA0"}, "not a pin of this board"),
]


def test_a_bad_argument_is_named_and_nothing_stays_claimed(boards):
    board = boards("bluepill")
    free = board.health().free_ram, board.free_pins()
    for keywords, message in BAD_ARGUMENTS:
        with pytest.raises(ValueError, match=message):
            neopixel.NeoPixel(board.pins.PA7, **{"n": 8} | keywords)
    for pin, message in (("PA7", "PA7 is in use by the strip"), ("PA9", "serial link")):
        with pytest.raises(ValueError, match=message):
            neopixel.NeoPixel(board.pins.PA7, 8, power_pin=board.pins[pin])
    assert (board.health().free_ram, board.free_pins()) == free


def test_the_length_that_a_ram_error_suggests_fits(boards):
    board = boards("bluepill")
    with pytest.raises(MemoryError, match="would fit") as error:
        neopixel.NeoPixel(board.pins.PA7, 20000)
    suggested = int(str(error.value).split("about ")[1].split()[0])
    assert len(neopixel.NeoPixel(board.pins.PA7, suggested)) > 5000


def test_a_wrong_pin_lists_the_right_ones(boards):
    board = boards("bluepill")
    with pytest.raises(ValueError, match=r"no spi engine; pins free for spi: PA7, PB5$"):
        neopixel.NeoPixel(board.pins.PA0, 8, engine="spi")
    with pytest.raises(AttributeError, match="no pin D6; it has PA0, PA1"):
        _ = board.pins.D6


@pytest.mark.parametrize("pin", ["PA7", 7, None, ["PA7"]])
def test_something_that_is_no_pin_says_what_is(pin):
    with pytest.raises(ValueError, match=r"not a pin; use board\.X or bridge\.pins\.X"):
        neopixel.NeoPixel(pin, 8)


def test_the_driver_imports_without_a_board_or_the_simulator():
    script = (
        "import sys, adafruit_stm32_ws2812;"
        "print(*{'board', 'digitalio', 'numpy', 'unicorn'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, timeout=60) == b"\n"
