# SPDX-License-Identifier: MIT
from pathlib import Path

import pytest

from stm32_ws2812_host.wall.layout_file import read_layout

from ..play.media import png
from .layouts import wall


def test_plain_strips_show_the_rows_below_the_panels(play):
    options = wall("leds = 3", "panels = [{ x = 5, y = 2, width = 3, height = 1 }]", "leds = 2")
    (board,) = play(png([[1, 2, 3], [4, 5, 6], [7, 8, 9]]), options)
    reds = [[red for red, _, _ in board.leds(f"PB{k}").pixels] for k in range(3)]
    assert reds == [[4, 5, 6], [1, 2, 3], [7, 8, 0]]


def test_a_strip_that_is_longer_than_any_row_goes_on_in_the_next(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    wall("leds = 2500", "leds = 1")
    layout = read_layout(Path("wall.toml"))
    assert [layout.places(lane).tolist() for lane in layout.lanes] == [[*range(2500)], [3 * 1024]]


@pytest.mark.parametrize(
    ("lane", "reason"),
    [
        ("", "has no panels; it needs panels, or for a plain strip leds = 300"),
        ("leds = 1\npanels = [{ width = 1, height = 1 }]", "has both panels and leds"),
        ("leds = 0", "leds of board 1, lane 1 must be a whole number from 1"),
        ("leds = 30000", "a pin drives at most 21845"),
    ],
)
def test_a_lane_is_either_panels_or_a_length(refusal, lane, reason):
    assert reason in refusal(png([[1]]), wall(lane))
