# SPDX-License-Identifier: MIT
"""Gamma, correction, white, the current limit, dithering and the power switch, on the wire."""

import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import adafruit_stm32_ws2812 as neopixel
from adafruit_stm32_ws2812.current import Meter
from adafruit_stm32_ws2812.light import Light

from ..support import DESIGN_ENGINES, ENGINES, Edges, noise, sent, show

RAMP = bytes(range(255))


def wire(board, data, order="RGB", **keywords):
    with neopixel.NeoPixel(
        board.pins.PA7, len(data) // len(order), pixel_order=order, **keywords
    ) as p:
        show(p, data)
        assert bytes(channel for color in p for channel in color) == data
    return list(sent(board.leds("PA7"))[0])


@pytest.mark.parametrize("engine", ENGINES)
def test_gamma_bends_the_colour_and_brightness_stays_linear(board, engine):
    exact = [255 * (value / 255) ** 2.2 * 0.1 for value in RAMP]
    shown = wire(board, RAMP, gamma=2.2, brightness=0.1, engine=engine)
    assert shown == pytest.approx(exact, abs=0.51)
    assert len(set(shown)) == 26


def test_a_brightness_change_is_shown_and_read_back(board):
    pixels = neopixel.NeoPixel(board.pins.PA7, 1, gamma=2)
    pixels.fill((255, 128, 0))
    pixels.brightness = 0.5
    pixels.wait()
    assert (pixels.brightness, pixels[0]) == (0.5, (255, 128, 0))
    assert board.leds("PA7").pixels == [(128, 32, 0)]


def test_correction_scales_each_channel_whatever_the_order(board):
    assert wire(board, b"\xc8" * 3, "BRG", color_correction=(1, 0.5, 0.25)) == [50, 200, 100]
    assert wire(board, b"\xc8" * 4, "WRGB", color_correction=(1, 1, 0, 0.1)) == [20, 200, 200, 0]


def test_the_common_part_moves_to_white_as_far_as_it_fits(board):
    colors = bytes([200, 100, 50, 0, 90, 80, 70, 200, 9, 0, 9, 1])
    shown = wire(board, colors, "GRBW", extract_white=True)
    assert shown == [50, 150, 0, 50, 25, 35, 15, 255, 0, 9, 9, 1]


def test_a_bright_frame_is_dimmed_to_the_limit_and_keeps_its_hue(board):
    pixels = neopixel.NeoPixel(board.pins.PA7, 60, max_current_ma=500, pixel_order="RGB")
    pixels.fill((240, 120, 60))
    pixels.wait()
    red, green, blue = board.leds("PA7").pixels[0]
    assert pixels.current_ma == pytest.approx(60 + 60 * (red + green + blue) * 20 / 255)
    assert 480 < pixels.current_ma <= 500
    assert (green, blue) == pytest.approx((red / 2, red / 4), abs=1)
    pixels.fill((24, 12, 6))
    pixels.wait()
    assert board.leds("PA7").pixels[0] == (24, 12, 6)


def test_the_estimate_is_there_without_a_limit_and_takes_the_users_figures(board):
    pixels = neopixel.NeoPixel(board.pins.PA7, 10, channel_ma=(16, 11, 15), idle_ma=0.5)
    assert pixels.current_ma == 5
    pixels.fill((255, 0, 51))
    assert pixels.current_ma == pytest.approx(5 + 160 + 30)


@given(
    st.binary(min_size=24, max_size=24) | st.integers(0, 255).map(lambda v: bytes([v] * 24)),
    st.floats(0, 500),
    st.floats(0, 1),
    st.booleans(),
    st.booleans(),
)
def test_no_frame_ever_exceeds_the_limit(data, spare_ma, brightness, white, dither):
    light = Light(
        Meter(6, "GRBW"), gamma=2.2, extract_white=white, max_current_ma=6 + spare_ma, dither=dither
    )
    light.brightness = brightness
    largest = [-(-level // 16) if dither else level for level in light.render(data)]
    assert sum(largest) * 20 / 255 <= spare_ma + 1e-9


def refreshes(board, pin, count):
    board.wait()
    leds = board.leds(pin)
    first = leds.frame_count
    for _ in range(10 * count):
        if leds.frame_count >= first + count:
            break
        board.sleep(0.002)
    return np.array([list(frame) for frame in sent(leds)[first : first + count]])


@pytest.mark.parametrize(("name", "engine"), DESIGN_ENGINES)
def test_dithering_averages_to_the_exact_level_without_the_host(boards, name, engine):
    board = boards(name)
    values = bytes([0, 30, 61, 97, 180, 255])
    pixels = neopixel.NeoPixel(
        board.pins.PA7, 2, engine=engine, pixel_order="RGB", gamma=2.2, brightness=0.3, dither=True
    )
    show(pixels, values)
    packets = board.health().packets
    frames = refreshes(board, "PA7", 256)
    exact = [255 * (value / 255) ** 2.2 * 0.3 for value in values]
    assert frames.mean(0).tolist() == pytest.approx(exact, abs=1 / 16)
    assert not frames[:, 0].any()
    assert np.ptp(frames, axis=0).max() == 1
    assert board.health().packets - packets < 5
    assert (pixels.busy, pixels.stats) == (False, (1, 0))


def test_every_lane_is_dithered_across_refills(boards):
    board = boards("bluepill", link="usb")
    pins = [board.pins[f"PB{number}"] for number in range(16)]
    pixels = neopixel.ParallelNeoPixel(
        pins, 16 * 25, pixel_order="RGB", brightness=0.3, dither=True
    )
    show(pixels, data := noise(1200))
    for k in (0, 9, 15):
        exact = [value * 0.3 for value in data[75 * k : 75 * k + 75]]
        assert refreshes(board, pins[k], 16).mean(0).tolist() == pytest.approx(exact, abs=1 / 16)
    assert pixels.stats.late_refills == 0


@pytest.mark.parametrize("engine", ENGINES)
def test_a_new_frame_never_tears_a_dithered_one(board, engine):
    pixels = neopixel.NeoPixel(board.pins.PA7, 150, engine=engine, brightness=0.33, dither=True)
    for step, value in enumerate((250, 10, 130, 40)):
        pixels.fill((value,) * 3)
        board.sleep(0.003 + step * 0.0017)
    pixels.deinit()
    frames = sent(board.leds("PA7"))
    assert all(max(frame) - min(frame) <= 1 for frame in frames)
    assert list(dict.fromkeys(min(frame) for frame in frames)) == [82, 3, 42, 13, 0]


@pytest.mark.parametrize(("name", "engine"), [*DESIGN_ENGINES, ("blackpill", None)])
def test_dithering_is_refused_beyond_the_longest_length_that_keeps_100_hz(boards, name, engine):
    board = boards(name)
    with pytest.raises(ValueError, match="100 Hz") as error:
        neopixel.NeoPixel(board.pins.PA7, 5000, engine=engine, dither=True)
    longest = int(re.search(r"at most (\d+) LEDs", str(error.value))[1])
    with pytest.raises(ValueError, match=f"at most {longest} LEDs"):
        neopixel.NeoPixel(board.pins.PA7, longest + 1, engine=engine, dither=True)
    neopixel.NeoPixel(board.pins.PA7, longest, engine=engine, dither=True).fill(1)
    refreshes(board, "PA7", 2)
    *_, before, last = board.leds("PA7").frames
    assert 100 <= 1e12 / (last.start_ps - before.start_ps) < 107


@pytest.mark.parametrize("dither", [False, True])
@pytest.mark.parametrize("active_low", [False, True])
def test_the_supply_is_on_only_while_something_is_lit(board, active_low, dither):
    pixels = neopixel.NeoPixel(
        board.pins.PA7,
        2,
        power_pin=board.pins.PB0,
        power_active_low=active_low,
        power_settle_ms=5,
        dither=dither,
    )
    supply, data = Edges(board, "PB0"), Edges(board, "PA7")
    for color in (0, 0x010101, 0x020202, 0, 0):
        pixels.fill(color)
        board.sleep(0.003)
    assert pixels.current_ma == 0
    pixels.fill(0x030303)
    pixels.deinit()
    board.sleep(0.003)
    off, on = int(active_low), int(not active_low)
    assert supply.levels == [off, on, off, on, off]
    times = [time for time, _ in supply.changes]
    settled = [(times[1] + 5e9, times[2] - 3e8), (times[3] + 5e9, times[4] - 3e8)]
    assert all(any(start <= time <= end for start, end in settled) for time, _ in data.changes[1:])
    assert data.levels[-1] == 0
    assert {frame[0] for frame in sent(board.leds("PA7"))} == {0, 1, 2, 3}
