# SPDX-License-Identifier: MIT
"""Gamma, the current limit, dithering and the power switch, on the real interpreter."""

import numpy as np
import pytest

from stm32_ws2812_host.virtual.clock import PS_PER_MS
from stm32_ws2812_host.virtual.leds import LedStrip

from ..support import Levels
from .rig import BOARDS, SPI_PIN, Rig, pattern, sent

pytestmark = pytest.mark.circuitpython


def shown_with(options, build="module"):
    """The bytes that 20 RGBW LEDs get for one pattern, and the script's estimate of the draw."""
    strip = LedStrip(20, "RGBW")
    script = f"""
        pixels = neopixel.NeoPixel(board.A7, 20, pixel_order="RGBW", auto_write=False, {options})
        pixels[:] = pattern(80)
        pixels.show()
        pixels.wait()
        report(pixels[1], pixels.current_ma)
    """
    read_back, current_ma = Rig("blackpill", script, {"PA7": strip}, build=build, cost=1).finish()
    assert read_back == tuple(pattern(80)[4:8])
    return np.frombuffer(strip.shown, np.uint8).reshape(20, 4).astype(int), current_ma


COLOURS = np.frombuffer(pattern(80), np.uint8).reshape(20, 4).astype(int)


@pytest.mark.parametrize("engine", ["spi", "pwm", "gpio", "bitbang"])
def test_gamma_shapes_the_colour_and_brightness_stays_linear(engine):
    options = f"gamma=2.2, brightness=0.3, color_correction=(1, 0.5, 0.8, 1), engine='{engine}'"
    exact = (COLOURS / 255) ** 2.2 * 255 * 0.3 * [1, 0.5, 0.8, 1]
    assert np.abs(shown_with(options)[0] - exact).max() < 0.52


def test_white_takes_what_the_three_colours_share():
    shared = np.minimum(COLOURS[:, :3].min(axis=1), 255 - COLOURS[:, 3])
    expected = COLOURS + np.outer(shared, [-1, -1, -1, 1])
    assert shown_with("extract_white=True")[0].tolist() == expected.tolist()


def test_a_bright_frame_is_dimmed_to_just_under_the_current_limit():
    shown, estimate = shown_with("max_current_ma=300")
    drawn = 20 + shown.sum() * 20 / 255
    assert 285 < drawn <= 300
    assert estimate == pytest.approx(drawn, abs=0.1)


@pytest.mark.parametrize(
    "options",
    [
        "gamma=2.2, brightness=0.1",
        "color_correction=(1, 0.7, 0.9), extract_white=True",
        "gamma=1.8, extract_white=True, max_current_ma=150",
    ],
)
@pytest.mark.parametrize("build", ["stock", "loader"])
def test_stock_firmware_shows_the_same_bytes_as_the_module(options, build):
    with_module, on_stock = shown_with(options)[0], shown_with(options, build)[0]
    assert with_module.tolist() == on_stock.tolist() != COLOURS.tolist()


@pytest.mark.parametrize("board", BOARDS)
@pytest.mark.parametrize("engine", ["spi", "pwm", "gpio"])
def test_dithering_shows_levels_between_steps_while_python_sleeps(board, engine):
    strip = LedStrip(2, "RGB")
    script = f"""
        pixels = neopixel.NeoPixel(pin("{SPI_PIN[board]}"), 2, pixel_order="RGB", dither=True,
                                   brightness=0.1, engine="{engine}")
        pixels[:] = bytes((0, 3, 13, 27, 101, 255))
        time.sleep(0.2)
    """
    rig = Rig(board, script, {SPI_PIN[board]: strip})
    rig.finish()
    means = np.mean([list(frame) for frame in sent(strip)[:256]], axis=0)
    assert strip.frame_count >= 256
    assert means[0] == 0
    assert means == pytest.approx([0, 0.3, 1.3, 2.7, 10.1, 25.5], abs=1 / 16)
    refreshes = strip.frame_count
    rig.run_ms(20)
    assert strip.frame_count == refreshes  # the script has ended, and DMA with it


def test_dithering_is_refused_where_it_would_flicker_or_starve_python():
    script = """
        report(refusal(neopixel.NeoPixel, board.A7, 1000, dither=True))
        report(refusal(neopixel.NeoPixel, board.A7, 10, dither=True, engine="bitbang"))
    """
    too_long, bit_banged = Rig("blackpill", script).finish()
    assert "at most" in too_long
    assert "bitbang cannot dither" in bit_banged


@pytest.mark.parametrize("build", ["module", "stock"])
@pytest.mark.parametrize("active_low", [False, True])
def test_the_supply_is_on_only_while_something_is_lit(build, active_low):
    strip, supply = LedStrip(4), Levels()
    script = f"""
        with neopixel.NeoPixel(board.A7, 4, power_pin=board.B0, power_active_low={active_low}) as p:
            p.fill(0)
            p.fill(0x070707)
            p.wait()
            p.fill(0)
            p.fill(0x090909)
            p.wait()
    """
    Rig("blackpill", script, {"PA7": strip, "PB0": supply}, build=build, cost=1).finish()
    on, off = int(not active_low), int(active_low)
    switched = [change for change in supply.changes if change[1] in (on, off)][-5:]
    assert [level for _, level in switched] == [off, on, off, on, off]
    lit = [frame for frame in strip.frames if any(frame.data)]
    assert [frame.data[0] for frame in lit] == [7, 9]
    for frame, (on_ps, _), (off_ps, _) in zip(lit, switched[1::2], switched[2::2], strict=True):
        assert on_ps + 9 * PS_PER_MS < frame.start_ps < frame.end_ps < off_ps


@pytest.mark.parametrize(("ending", "level"), [("pass", 1), ("pixels.deinit()", 0)])
def test_the_supply_stays_as_the_script_left_it(ending, level):
    supply = Levels()
    script = f"""
        pixels = neopixel.NeoPixel(board.A7, 4, power_pin=board.B0)
        pixels.fill(0x070707)
        {ending}
    """
    Rig("blackpill", script, {"PB0": supply}).finish()
    assert [level for _, level in supply.changes][1:] == ([0, 1] if level else [0, 1, 0])
