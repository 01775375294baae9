# SPDX-License-Identifier: MIT
"""Lanes of any shape, from the layout to the LEDs and the previews."""

import math
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from stm32_ws2812_host.preview.scene import BACKGROUND
from stm32_ws2812_host.preview.shape import Shape
from stm32_ws2812_host.wall.layout_file import read_layout

from ..play.media import BLACK, BLUE, GREEN, RED, WHITE, listed, png, random_picture
from ..support import ROOT
from .layouts import wall

QUARTERS = np.array([[RED, GREEN], [BLUE, WHITE]]).repeat(50, 0).repeat(50, 1)


def circle(radius, count):
    """Clockwise, from just after the top."""
    angles = [(k + 0.5) * math.tau / count for k in range(count)]
    return [[radius * math.sin(angle), -radius * math.cos(angle)] for angle in angles]


def test_each_led_shows_the_pixel_nearest_to_its_point(play):
    picture = random_picture(4, 3)
    points = "points = [[-1, -2], [0.6, -1.4], [], [2, 0], [2, 0], ['0', 0.0, 9]]"
    (board,) = play(png(picture), wall(points))
    first, second, corner, last = listed(picture[[0, 1, 2, 2], [0, 2, 3, 1]])
    assert board.leds("PB0").pixels == [first, second, BLACK, corner, corner, last]


def test_points_panels_strips_and_a_dark_lane_share_one_picture(play):
    lanes = "leds = 2", "points = [[-1, 1], [1, 0]]", "panels = [{ width = 2, height = 1 }]"
    (board,) = play(png([[1, 2, 3], [4, 5, 6], [7, 8, 9]]), wall(*lanes, "points = [[], []]"))
    reds = [[red for red, _, _ in board.leds(f"PB{k}").pixels] for k in range(4)]
    assert reds == [[7, 8], [4, 3], [2, 3], [0, 0]]


@pytest.mark.parametrize("radius", [0.01, 1, 8, 500])
def test_a_ring_shows_the_same_whatever_its_unit(play, radius):
    (board,) = play(png(QUARTERS), wall(f"points = {circle(radius, 40)}"))
    shown = board.leds("PB0").pixels
    for quarter, colour in enumerate((GREEN, WHITE, BLUE, RED)):
        assert shown[10 * quarter + 1 : 10 * quarter + 9] == [colour] * 8


def test_pairs_that_almost_coincide_do_not_make_the_picture_huge(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    wall(f"points = {[[x + side / 1000, x] for x in range(150) for side in (0, 1)]}")
    assert max(read_layout(Path("wall.toml")).size) <= 300


def test_the_example_rings_gif_has_each_led_on_a_circle_in_its_colour(play):
    (board,) = play(png(QUARTERS), f"--layout {ROOT / 'examples' / 'ring.toml'} --gif ring.gif")
    with Image.open("ring.gif") as gif:
        gif.seek(gif.n_frames - 1)
        image = gif.convert("RGB")
    middle = (image.width - 1) / 2

    def at(turns, radius=middle - 7.5):
        x, y = math.sin(turns * math.tau), -math.cos(turns * math.tau)
        return image.getpixel((round(middle + radius * x), round(middle + radius * y)))

    ring = board.leds("PA7").pixels
    assert ring[3::6] == [GREEN, WHITE, BLUE, RED]
    assert [at(k / 24) for k in range(24)] == ring
    assert {at((k + 0.5) / 24) for k in range(24)} | {at(0, middle / 2)} == {BACKGROUND}
    assert [at(0, 0)] == board.leds("PB0").pixels


@pytest.mark.parametrize("radius", [1, 500])
def test_a_terminal_shows_every_led_of_a_ring_within_its_width(radius):
    positions = np.array([*circle(radius, 60), [np.nan, np.nan]])
    strip = np.arange(100, 161, dtype=np.uint8).repeat(3).reshape(1, -1, 3)
    picture = Shape(positions, radius * math.tau / 60).picture(strip, 40)
    assert max(picture.shape) <= 40
    assert set(picture[..., 0].flat) == {BACKGROUND[0], *range(100, 160)}
    assert 100 in picture[0]


@pytest.mark.parametrize(
    ("lane", "words"),
    [
        ("points = []", "points of board 1, lane 1: there are no points"),
        ("points = [[], []]", "every LED of the wall is dark"),
        ("points = [0, 1]", "point 1 must be [x, y], or [] for an LED that stays dark, not 0"),
        ("points = [[0, 1], [true, 2]]", "point 2 must be [x, y]"),
        ("points = [[0, 1], [2]]", "point 2 must be [x, y]"),
        ("points = [[0, nan]]", "point 1 is out of range"),
        (f"points = [[0, {10**400}]]", "point 1 is out of range"),
        ("points = [[-600, 0], [600, 0]]", "point 2 is 1200 from an earlier point"),
        ("points = 24", "must be a list such as"),
        ('points = "maps\\ring.csv"', "(with /)"),
        ('points = "Ring.csv"', "there is no file Ring.csv; put it beside the layout"),
        ("points = [[0, 0]]\nleds = 1", "has both leds and points"),
        (f"points = {[[0, 0]] * 22_000}", "a pin drives at most 21845"),
    ],
    ids=lambda text: text[:30],
)
def test_a_mistake_in_the_points_is_named_and_lights_nothing(refusal, lane, words):
    assert words in refusal(png([[RED]]), wall(lane))


def test_a_recording_never_overwrites_the_file_of_points(refusal):
    Path("ring.csv").write_text("0,0")
    options = wall('points = "ring.csv"') + " --stats ring.csv"
    assert "would overwrite the input ring.csv" in refusal(png([[RED]]), options)
    assert Path("ring.csv").read_text() == "0,0"
