# SPDX-License-Identifier: MIT
"""Which engine and which plan a bridge chooses."""

import pytest

import adafruit_stm32_ws2812 as neopixel
from stm32_ws2812_host.bridge.diagnosis import report
from stm32_ws2812_host.firmware.boards import BOARDS

from ..support import noise, sent, show


@pytest.mark.parametrize("name", BOARDS)
def test_the_default_engine_runs_at_95_percent_of_what_the_leds_allow(boards, name):
    board = boards(name)
    pixels = neopixel.NeoPixel(board.pins.PA7, 600, pixel_order="RGB")
    frames = [noise(1800, seed) for seed in range(3)]
    for frame in frames:
        show(pixels, frame)
    pixels.wait()
    leds = board.leds("PA7")
    assert sent(leds) == frames
    shortest_ns = 600 * 24 * 1200 + 300_000
    assert leds.frames[2].start_ps - leds.frames[1].start_ps < 1000 * shortest_ns / 0.95
    assert pixels.engine == ("pwm" if name == "nucleo_f072" else "spi")


def test_a_black_pill_takes_wide_symbols_until_other_strips_need_the_time(board):
    def timing():
        with neopixel.NeoPixel(board.pins.PB15, 1, engine="spi") as pixels:
            return pixels.timing[:3]

    assert timing() == (333, 750, 1250)
    with neopixel.ParallelNeoPixel([board.pins.PA0, board.pins.PA1], 2):
        assert timing() == (333, 667, 1333)
    assert timing() == (333, 750, 1250)


def test_a_strip_gives_back_its_borrowed_table_and_ring_when_another_needs_the_ram(boards):
    board = boards("bluepill")
    wide = neopixel.NeoPixel(board.pins.PA7, 200, pixel_order="RGB")
    show(wide, noise(600, 1))
    with pytest.raises(MemoryError) as refusal:
        neopixel.NeoPixel(board.pins.PA6, 21845)
    other = neopixel.NeoPixel(board.pins.PA6, refusal.value.fitting, pixel_order="RGB")
    assert len(other) > 3800
    show(other, frame := noise(3 * len(other)))
    show(wide, noise(600, 2))
    board.wait()
    assert sent(board.leds("PA7")) == [noise(600, 1), noise(600, 2)]
    assert sent(board.leds("PA6")) == [frame]
    with pytest.raises(MemoryError, match="no strip would fit; deinit"):
        neopixel.NeoPixel(board.pins.PA0, 30)


@pytest.mark.parametrize(
    ("name", "pin", "engine"),
    [
        ("nucleo_f072", "PA14", "uart"),
        ("nucleo_f072", "PA7", "pwm"),
        ("nucleo_g0b1", "PC0", "uart"),
        ("nucleo_g0b1", "PA7", "pwm"),
        ("bluepill", "PA7", "gpio"),
    ],
)
def test_without_a_crystal_the_timing_holds_on_a_clock_that_is_one_percent_off(
    boards, name, pin, engine
):
    board = boards(name, crystal=False)
    timing = neopixel.NeoPixel(board.pins[pin], 1, engine=engine).timing
    for error in (0.99, 1.01):
        assert neopixel.CHIPS["universal"].misfit_ns(*(ns * error for ns in timing[:3])) == 0


def test_at_64_mhz_spi_keeps_a_zero_on_its_short_limit_and_not_one_near_its_long(boards):
    assert neopixel.NeoPixel(boards("nucleo_g0b1").pins.PA7, 1).timing[:3] == (250, 750, 1250)


def test_that_room_is_given_up_for_a_strip_that_could_not_be_dithered_with_it(boards):
    board = boards("nucleo_f072")
    pixels = neopixel.NeoPixel(board.pins.PA14, 300, engine="uart", dither=True)
    assert pixels.timing.period_ns == 1250


def test_an_f072_uses_spi_only_when_asked_and_says_why(boards):
    board = boards("nucleo_f072")
    for pin in board.free_pins("spi"):
        for engine in (None, "spi"):
            with neopixel.NeoPixel(pin, 1, engine=engine) as pixels:
                assert (pixels.engine == "spi") == (engine == "spi")
    assert any("SCK" in text for _, text in report(board))
