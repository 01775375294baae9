# SPDX-License-Identifier: MIT
import re
import shutil

import pytest

from ..play.media import BLACK, WHITE, counting_video, counts, listed, png, random_picture
from ..support import PS_PER_US, ROOT
from .layouts import layout


def snake(rows):
    return [pixel for k, row in enumerate(rows) for pixel in listed(row[:: -1 if k % 2 else 1])]


# The picture is   1 2 3
#                  4 5 6
@pytest.mark.parametrize(
    ("wiring", "chain"),
    [
        ("", "123654"),
        ("--progressive", "123456"),
        ("--flip", "321456"),
        ("--rotate 90", "365214"),
        ("--rotate 90 --progressive", "362514"),
        ("--rotate 90 --flip", "145236"),
        ("--rotate 180", "654123"),
        ("--rotate 180 --flip", "456321"),
        ("--rotate 270", "412563"),
        ("--rotate 270 --flip", "632541"),
    ],
)
def test_leds_follow_the_wiring_of_their_panel(play, wiring, chain):
    (board,) = play(png([[1, 2, 3], [4, 5, 6]]), f"--size 3x2 --pin pb0 {wiring}")
    assert "".join(str(red) for red, _, _ in board.leds("PB0").pixels) == chain


def test_the_example_wall_shows_the_picture_on_both_boards_at_once(play):
    picture = random_picture(32, 16)
    shutil.copy(ROOT / "examples" / "wall.toml", ".")
    left, right = play(png(picture), "--layout wall.toml")
    upper, lower, whole = left.leds("PB0"), left.leds("PB1"), right.leds("PA7")
    upside_down = picture[::-1, 15::-1]
    assert upper.pixels == snake(picture[:8, :8]) + snake(picture[:8, 8:16])
    assert lower.pixels == snake(upside_down[:8, :8]) + snake(upside_down[:8, 8:])
    assert whole.pixels == snake([picture[:, x] for x in range(31, 15, -1)])
    assert abs(upper.frames[0].start_ps - whole.frames[0].start_ps) < 10 * PS_PER_US
    assert upper.violations + lower.violations + whole.violations == []
    assert (left.machine.board, right.machine.board) == ("blackpill", "bluepill")


@pytest.mark.parametrize("kind", ["bluepill", "blackpill", "feather_f405", "nucleo_g0b1"])
def test_unequal_lanes_on_two_ports_each_show_their_part_around_a_gap(play, kind):
    row = listed(random_picture(10, 1))
    wall = layout((f'type = "{kind}"', ("PA7", 1, 2), ("PB0", 3, 5), ("PB1", 9, 2)))
    (board,) = play(png([row]), wall)
    assert board.leds("PA7").pixels == row[:2]
    assert board.leds("PB0").pixels == row[2:7]
    assert board.leds("PB1").pixels[:2] == row[8:]
    assert set(board.leds("PB1").pixels[2:]) <= {BLACK}


@pytest.mark.parametrize(("top", "settings"), [("sync = false", ""), ("", 'sync_pin = "PB5"')])
def test_boards_show_every_frame_with_another_sync_pin_or_none(play, top, settings):
    wall = layout((settings, ("PA4", 0, 2)), (settings, ("PA4", 2, 2)), top=top)
    first, second = (board.leds("PA4") for board in play("-", wall, counting_video(9, 4)))
    assert counts(first) == counts(second) == list(range(1, 10))
    assert abs(first.frames[-1].start_ps - second.frames[-1].start_ps) < 1000 * PS_PER_US


def test_brightness_dims_the_leds_after_gamma(panel):
    leds = panel(png([[(255, 128, 0)]]), "1x1", "--gamma 2 --brightness 0.25")
    assert leds.pixels == [(64, 16, 0)]


def test_rgbw_leds_make_their_grey_with_white(panel):
    leds = panel(png([[(50, 20, 30)]]), "1x1", "--pixel-order grbw --chip SK6812 --engine pwm")
    assert leds.frames[0].data == bytes((0, 30, 10, 20))


def test_the_hungriest_board_keeps_its_current_limit_and_the_wall_has_no_seam(play, refusal):
    wall = layout(("", ("PA7", 0, 1)), ("", ("PB0", 1, 6), ("PB1", 7, 1), ("PA7", 8, 3)))
    small, large = play(png([[WHITE] * 11]), f"{wall} --max-current-ma 200")
    assert 195 < 10 + sum(sum(leds.shown) for leds in large.strips.values()) * 20 / 255 <= 200
    assert small.leds("PA7").pixels[0] == large.leds("PB0").pixels[0]
    assert "10 mA while dark" in refusal("picture.png", f"{wall} --max-current-ma 5")


@pytest.mark.parametrize(
    ("boards", "words"),
    [
        ([("", ("PZ9", 0, 1))], "board 1 (virtual blackpill): this board has no pin PZ9"),
        ([("", ("PA7", 0, 1), ("A7", 1, 1))], "two lanes name the same pin"),
        ([("", ("PA7", 0, 1)), ("", ("PA4", 1, 1))], "set another sync_pin"),
    ],
)
def test_a_wall_that_its_boards_cannot_drive_stays_dark(refusal, opened, boards, words):
    assert words in refusal(png([[WHITE]]), layout(*boards), early=False)
    assert not any(leds.frame_count for board in opened for leds in board.strips.values())


def test_a_lane_that_is_too_long_for_the_boards_ram_asks_for_more_boards(refusal):
    message = refusal(png([[WHITE]]), "--size 100x100 --virtual bluepill", early=False)
    advice = re.search(r"10000 LEDs need .* about (\d+) would fit, or use more boards$", message)
    assert 1000 < int(advice[1]) < 20 * 1024 / 3
