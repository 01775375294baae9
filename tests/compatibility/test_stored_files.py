# SPDX-License-Identifier: MIT
"""Each release's example scripts and layout file, on today's code."""

import json
import runpy
import sys
from types import SimpleNamespace

import pytest
from click.testing import CliRunner

import stm32_ws2812_host
from stm32_ws2812_host.cli import main

from ..play.conftest import opened, play
from ..play.media import listed, png, random_picture
from ..speedups.bus import Bus
from ..support import frames_in_vcd
from .release import FIRST, SECOND

__all__ = ["opened", "play"]

PLACES = """
import json, pathlib, sys
from stm32_ws2812_host.play.layout_file import read_layout
wall = read_layout(pathlib.Path(sys.argv[1]))
lanes = [{l.pin: wall.places(l).tolist() for l in board.lanes} for board in wall.boards]
print(json.dumps([wall.size, lanes]))
"""


# As in the second release's page about `serve`.
PLAIN_STRIPS = """version = 1
[[boards]]
lanes = [{ pin = "PB0", leds = 55 }, { pin = "PB1", leds = 30 }]
"""


def run_example(release, name):
    runpy.run_path(str(release.root / "examples" / f"stm32_ws2812_{name}.py"))


def test_its_scripts_for_a_board_light_their_strips(release, tmp_path):
    scripts = [
        script
        for script in release.root.glob("examples/*.py")
        if "board.SPI()" not in (text := script.read_text()) and "stm32_ws2812_host" not in text
    ]
    assert len(scripts) == (5 if release.commit == FIRST else 6)
    vcd = tmp_path / "pins.vcd"
    for script in scripts:
        options = ["--virtual", "blackpill", "--seconds", "0.03", "--vcd", str(vcd)]
        result = CliRunner().invoke(main, ["run", str(script), *options])
        assert (result.exit_code, result.stderr) == (0, ""), script.name
        assert any(frames_in_vcd(vcd, "PB12" if "parallel" in script.name else "PA7")[0])


def test_its_scripts_for_virtual_boards_print_what_they_did(release, capsys):
    run_example(release, "virtual")
    assert capsys.readouterr().out.startswith("[(255, 0, 0), (0, 0, 0), (0, 0, 255)]\n")
    run_example(release, "sync")
    assert 0 <= float(capsys.readouterr().out.split()[-3]) <= 10


def test_its_script_for_a_bridge_lights_the_strip(release, board, monkeypatch):
    monkeypatch.setattr(stm32_ws2812_host, "Bridge", lambda: board)
    run_example(release, "bridge")
    assert board.leds("PA7").pixels == [(51, 16, 0)] * 60


def test_its_script_for_an_spi_bus_lights_the_strip(release, monkeypatch):
    bus = Bus()
    monkeypatch.setitem(sys.modules, "board", SimpleNamespace(SPI=lambda: bus))
    run_example(release, "spi_bus")
    assert bus.leds(300, "GRB", "universal").pixels == [(0, 16, 51)] * 300


@pytest.mark.parametrize(
    ("release", "text"),
    [(FIRST, None), (SECOND, None), (SECOND, PLAIN_STRIPS)],
    ids=["first", "second", "plain strips"],
    indirect=["release"],
)
def test_its_layouts_put_every_pixel_where_the_release_put_it(release, text, play, tmp_path):
    layout = tmp_path / "wall.toml"
    layout.write_text(text or (release.root / "examples" / "wall.toml").read_text())
    size, lanes_by_board = json.loads(release.python("-c", PLACES, layout))
    picture = random_picture(*size)
    boards = play(png(picture), "--layout wall.toml")
    for board, lanes in zip(boards, lanes_by_board, strict=True):
        for pin, places in lanes.items():
            assert board.leds(pin).pixels[: len(places)] == listed(picture.reshape(-1, 3)[places])
