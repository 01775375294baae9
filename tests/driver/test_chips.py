# SPDX-License-Identifier: MIT
"""Chips with a format of their own: other orders, two whites, 16 bits and a header."""

import pytest
from adafruit_led_animation.animation.rainbow import Rainbow

import adafruit_stm32_ws2812 as neopixel
from stm32_ws2812_host.preview.scene import colors_of

from ..formats import COLORS, TM1814_HEADER, WIRE
from ..support import BOARD_ENGINES, Edges, sent


def strip(board, chip, n=1, pin="PA7", **options):
    return neopixel.NeoPixel(board.pins[pin], n, chip=chip, **options)


def shown(pixels, board, color):
    pixels.fill(color)
    pixels.wait()
    return board.leds("PA7").pixels[0]


@pytest.mark.parametrize(("name", "engine"), BOARD_ENGINES)
def test_each_chip_gets_its_format_from_its_name_alone(boards, name, engine):
    board = boards(name)
    for chip, frame in WIRE.items():
        pixels = strip(board, chip, 2, engine=engine)
        pixels[:] = [color[: pixels.bpp] for color in COLORS]
        pixels.deinit()
        assert sent(board.leds("PA7"))[-2] == frame, chip
        assert board.level("PA7") == (chip == "tm1814")


def test_the_strip_stays_rgb_or_rgbw_and_reads_back_what_was_written(board):
    for chip, bpp in zip(WIRE, (3, 4, 4, 3, 3, 4), strict=True):
        with strip(board, chip, brightness=0.5) as pixels:
            pixels[0] = (1, 2, 3, 4)[:bpp]
            assert (pixels.bpp, tuple(pixels[0])) == (bpp, (1, 2, 3, 4)[:bpp])


@pytest.mark.parametrize("chip", WIRE)
def test_led_animation_paints_a_rainbow_on_each(board, chip):
    pixels = strip(board, chip, 6)
    Rainbow(pixels, speed=0.01).animate()
    pixels.wait()
    colors = colors_of(board.leds("PA7")).tolist()
    assert colors == [list(color[:3]) for color in pixels]
    assert len(set(map(tuple, colors))) == 6


def test_pixel_order_overrules_the_chips_but_cannot_drop_a_channel(board):
    for order, wire in (("GRBW", [2, 1, 3, 30, 10]), ("bgrcw", [3, 2, 1, 10, 30])):
        with strip(board, "ws2805", pixel_order=order, white_mix=0.25) as pixels:
            pixels.fill((1, 2, 3, 40))
        assert list(sent(board.leds("PA7"))[0]) == wire
    with pytest.raises(ValueError, match="pixel_order must be WRGB in any order, not 'GRB'"):
        strip(board, "ws2814", pixel_order="GRB")
    with pytest.raises(ValueError, match="RGB or RGBW in any order"):
        strip(board, "ws2812b", pixel_order="RGBWC")


def test_white_mix_shares_white_and_takes_effect_at_once(board):
    pixels = strip(board, "ws2805", white_mix=0)
    assert shown(pixels, board, (0, 0, 9, 200)) == (0, 0, 9, 200, 0)
    for mix, whites in ((1, (0, 200)), (0.3, (140, 60))):
        pixels.white_mix = mix
        pixels.wait()
        assert board.leds("PA7").pixels[0][3:] == whites
    with pytest.raises(ValueError, match=r"white_mix must be 0 to 1, not 1\.5"):
        pixels.white_mix = 1.5
    assert pixels.white_mix == 0.3


def test_extracted_white_is_shared_too(board):
    pixels = strip(board, "ws2805", extract_white=True, white_mix=0.25)
    assert shown(pixels, board, (200, 100, 120, 0)) == (100, 0, 20, 75, 25)


@pytest.mark.parametrize(("gamma", "brightness"), [(None, 1), (2.2, 1), (None, 0.004), (2.2, 0.3)])
def test_sixteen_bits_are_exact_to_the_last_step(board, gamma, brightness):
    pixels = strip(board, "ucs8903", 86, gamma=gamma, brightness=brightness)
    values = [*range(256), 255, 255]
    pixels[:] = bytes(values)
    pixels.wait()
    exact = [65535 * (value / 255) ** (gamma or 1) * brightness for value in values]
    assert board.leds("PA7").channels.ravel().tolist() == pytest.approx(exact, abs=1.2)
    assert brightness < 1 or board.leds("PA7").pixels[-1] == (65535,) * 3


def test_a_dim_fade_of_brightness_moves_at_every_step(board):
    pixels = strip(board, "ws2816")
    pixels.fill((255, 0, 0))
    for step in range(20):
        pixels.brightness = step / 65535
    pixels.wait()
    assert [int.from_bytes(frame[2:4]) for frame in sent(board.leds("PA7"))[1:]] == [*range(20)]


def test_with_white_a_ucs8903_is_a_ucs8904(board):
    assert shown(strip(board, "ucs8903", bpp=4), board, (1, 2, 3, 255)) == (257, 514, 771, 65535)


@pytest.mark.parametrize(("chip", "full"), [("ws2805", 255), ("ws2816", 65535), ("tm1814", 255)])
def test_the_current_limit_counts_the_channels_that_are_sent(board, chip, full):
    pixels = strip(board, chip, 10, max_current_ma=200)
    shown(pixels, board, (255,) * pixels.bpp)
    drawn_ma = 10 + 20 * board.leds("PA7").channels.sum() / full
    assert 195 < drawn_ma <= 200
    assert pixels.current_ma == pytest.approx(drawn_ma)


def test_channel_ma_sets_a_tm1814s_currents_and_the_estimate(board):
    pixels = strip(board, "tm1814", channel_ma=(6.5, 10, 22.5, 38))
    shown(pixels, board, (255, 0, 255, 0))
    assert board.leds("PA7").header == bytes([63, 0, 7, 32, 192, 255, 248, 223])
    assert pixels.current_ma == 1 + 6.5 + 22.5
    with pytest.raises(ValueError, match=r"channel_ma must be 6\.5 to 38, not 5"):
        strip(board, "tm1814", pin="PB0", channel_ma=5)
    assert board.level("PB0") is None


def test_a_shifter_and_a_tm1814_cancel(board):
    edges = Edges(board, "PA7")
    assert shown(strip(board, "tm1814", invert=True), board, (1, 2, 3, 4)) == (1, 2, 3, 4)
    assert (edges.levels[1], edges.levels[-1]) == (0, 0)


@pytest.mark.parametrize("dither", [False, True])
def test_every_lane_starts_with_the_header(board, dither):
    pins = [board.pins.PB0, board.pins.PB1]
    pixels = neopixel.ParallelNeoPixel(pins, 2, chip="tm1814", dither=dither)
    pixels[:] = [(1, 2, 3, 4), (5, 6, 7, 8)]
    board.sleep(0.01)
    assert [sent(board.leds(pin))[-1] for pin in pins] == [
        TM1814_HEADER + b"\4\1\2\3",
        TM1814_HEADER + b"\10\5\6\7",
    ]


def test_a_chip_of_ones_own_needs_only_data(board):
    header = b"\xff\xff\xf5\0\0\x0a"
    chip = neopixel.Chip(
        (300, 420), (650, 800), order="cwbgr", bits=16, header=header, inverted=True
    )
    shown(strip(board, chip, white_mix=1), board, (1, 2, 3, 4))
    assert sent(board.leds("PA7")) == [header + b"\4\4\0\0\3\3\2\2\1\1"]
    assert board.level("PA7")


@pytest.mark.parametrize(
    ("field", "message"),
    [
        ({"order": "RGBC"}, "order must be RGB, RGBW or RGBWC in any order"),
        ({"order": "RG"}, "order must be"),
        ({"bits": 12}, "bits must be 8 or 16"),
        ({"header": "abc"}, "header must be up to 64 bytes"),
        ({"header": bytes(65)}, "header must be up to 64 bytes"),
        ({"timeout_ms": 5}, "timeout_ms must be 20 to 60000"),
        ({"timeout_ms": None}, "timeout_ms must be 20 to 60000"),
    ],
)
def test_a_format_that_makes_no_sense_is_refused(field, message):
    with pytest.raises(ValueError, match=message):
        neopixel.Chip((250, 380), (650, 850), **field)


def test_lengths_and_options_that_a_format_rules_out_are_refused(board):
    for chip, most in (("ws2805", 13107), ("ws2816", 10922), ("tm1814", 16381)):
        with pytest.raises(ValueError, match=f"n must be 1 to {most},"):
            strip(board, chip, most + 1)
    with pytest.raises(ValueError, match="dither has nothing to add to 16 bits"):
        strip(board, "ws2816", dither=True)


def test_previews_scale_sixteen_bits_and_tint_the_two_whites(board):
    with strip(board, "ws2816") as pixels:
        shown(pixels, board, (255, 100, 1))
        assert colors_of(board.leds("PA7")).tolist() == [[255, 100, 1]]
    pixels = strip(board, "ws2805", white_mix=0)
    shown(pixels, board, (0, 0, 0, 200))
    red, _, blue = colors_of(board.leds("PA7"))[0]
    pixels.white_mix = 1
    pixels.wait()
    cold_red, _, cold_blue = colors_of(board.leds("PA7"))[0]
    assert blue < red == 200 == cold_blue > cold_red
