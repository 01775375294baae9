# SPDX-License-Identifier: MIT
"""Every example runs, and lights what it says."""

import os
import subprocess
import sys

import pytest

from .bridge.test_serial_port import virtual_bridge
from .support import ROOT, cli, frames_in_vcd

EXAMPLES = ROOT / "examples"
# For a board: the pin, the bytes in a frame, and how its first frame starts.
ON_A_BOARD = {
    "simpletest": ("PA7", 90, b"\0\x33\0"),
    "board": ("PA7", 180, b"\0\0\x28"),
    "rainbow": ("PA7", 432, b"\0\x4c\0"),
    "rgbw": ("PA7", 120, bytes([18, 102, 0, 26])),
    "parallel": ("PB12", 180, b"\0\x7f\0\0\0\0"),
    "button_and_knob": ("PA7", 24, b"\0\x33\0"),
    "battery": ("PA7", 90, None),
}
ON_A_COMPUTER = {"bridge", "virtual", "sync", "spi_bus"}


def example(name):
    return EXAMPLES / f"stm32_ws2812_{name}.py"


def run_python(*arguments, **options):
    return subprocess.check_output(
        [sys.executable, *arguments], text=True, timeout=120, cwd=ROOT, **options
    )


def test_no_example_is_left_out():
    assert set(EXAMPLES.glob("*.py")) == set(map(example, [*ON_A_BOARD, *ON_A_COMPUTER]))


@pytest.mark.parametrize("name", ON_A_BOARD)
def test_a_script_for_a_board_lights_its_strip(name, tmp_path):
    pin, length, start = ON_A_BOARD[name]
    vcd = tmp_path / "pins.vcd"
    result = cli("run", example(name), "--virtual", "blackpill", "--seconds", 0.06, "--vcd", vcd)
    assert (result.returncode, result.stderr) == (0, "")
    first, *_ = frames_in_vcd(vcd, pin)
    assert len(first) == length
    assert first.startswith(start) if start else 0 < 30 + sum(first) * 20 / 255 <= 300


def test_the_virtual_board_example_prints_what_the_leds_show():
    assert run_python(example("virtual")).startswith("[(255, 0, 0), (0, 0, 0), (0, 0, 255)]\n")


def test_the_sync_example_starts_its_boards_together():
    assert 0 <= float(run_python(example("sync")).split()[-3]) <= 10


def test_the_bridge_example_lights_a_strip_through_a_serial_port(tmp_path):
    with virtual_bridge("--vcd", tmp_path / "pins.vcd") as server:
        run_python(example("bridge"), env=os.environ | {"STM32_WS2812_PORT": server.port})
    assert frames_in_vcd(tmp_path / "pins.vcd", "PA7")[-1] == b"\x10\x33\0" * 60


def test_the_spi_bus_example_lights_a_strip(monkeypatch):
    import runpy
    from types import SimpleNamespace

    from .speedups.bus import Bus

    bus = Bus()
    monkeypatch.setitem(sys.modules, "board", SimpleNamespace(SPI=lambda: bus))
    runpy.run_path(str(example("spi_bus")))
    assert bus.leds(300, "GRB", "universal").pixels == [(0, 16, 51)] * 300
