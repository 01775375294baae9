# SPDX-License-Identifier: MIT
"""Walls of chips with a format of their own."""

import pytest

from ..formats import TM1814_HEADER
from ..play.media import png
from ..support import sent
from .layouts import layout

TINTED = [[(200, 100, 60), (255, 255, 255)]]


def test_a_layout_needs_only_the_chips_name(play):
    tm1814 = ('chip = "TM1814"', ("PB0", 0, 1), ("PB1", 1, 1))
    ws2805 = ('chip = "ws2805"\nwhite_mix = 0.25\ninvert = true', ("PA7", 2, 1))
    first, second = play(png([[*TINTED[0], (200, 100, 60)]]), layout(tm1814, ws2805))
    assert sent(first.leds("PB0"))[-1] == TM1814_HEADER + bytes([60, 140, 40, 0])
    assert sent(first.leds("PB1"))[-1] == TM1814_HEADER + bytes([255, 0, 0, 0])
    assert sent(second.leds("PA7")) == [bytes([140, 40, 0, 45, 15])]
    assert second.level("PA7")


def test_one_panel_takes_the_same_as_options(panel):
    assert sent(panel(png(TINTED), "2x1", "--chip ws2814"))[0][:4] == bytes([60, 140, 40, 0])
    leds = panel(png(TINTED), "2x1", "--chip ws2805 --white-mix 1 --invert --pixel-order grbcw")
    assert sent(leds)[0][:5] == bytes([40, 140, 0, 60, 0])


def test_gamma_and_brightness_keep_sixteen_bits(panel):
    leds = panel(png([[(20, 21, 255)]]), "1x1", "--chip ws2816 --gamma 2.2 --brightness 0.1")
    exact = [65535 * (value / 255) ** 2.2 * 0.1 for value in (20, 21, 255)]
    assert leds.pixels[0] == pytest.approx(exact, abs=1)


@pytest.mark.parametrize(("chip", "full"), [("ws2805", 255), ("ucs8903", 65535)])
def test_the_current_limit_holds_for_what_is_sent(panel, chip, full):
    leds = panel(png([[(255, 255, 255)] * 10]), "10x1", f"--chip {chip} --max-current-ma 89.5")
    assert 87 < 10 + 20 * leds.channels.sum() / full <= 89.5


def test_what_a_chip_rules_out_is_refused_before_any_board_opens(refusal):
    picture = png(TINTED)
    for settings, message in (
        ('chip = "ws2814"\npixel_order = "GRB"', "chip of board 1, pixel_order must be WRGB in"),
        ("white_mix = 2", "white_mix of board 1 must be a number from 0 to 1"),
        ('invert = "yes"', "invert of board 1 must be true or false"),
    ):
        assert message in refusal(picture, layout((settings, ("PA7", 0, 2))))
    assert "--pixel-order must be WRGB" in refusal(
        picture, "--size 2x1 --chip tm1814 --pixel-order GRB"
    )
    assert "at most 10922" in refusal(picture, "--size 110x100 --chip ws2816")
