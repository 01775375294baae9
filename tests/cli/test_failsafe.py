# SPDX-License-Identifier: MIT
"""--failsafe reaches every board that a command opens."""

import pytest
from click.testing import CliRunner
from PIL import Image

from stm32_ws2812_host.cli import main
from stm32_ws2812_host.virtual.clock import PS_PER_MS

from ..play.conftest import opened
from ..support import sent

__all__ = ["opened"]

PANEL = "--size 2x1 --virtual --no-display --seconds 0.3 --failsafe 0.1"


@pytest.mark.parametrize("command", ["play red.png", "serve --protocol ddp:0"])
def test_the_leds_go_dark_only_once_the_command_has_ended(command, opened, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    Image.new("RGB", (2, 1), "red").save("red.png")
    result = CliRunner().invoke(main, f"{command} {PANEL}")
    assert result.exit_code == 0, result.output
    (board,) = opened
    shown = sent(board.leds("PA7"))
    assert all(map(any, shown))
    board.machine.run_until(board.machine.now_ps + 150 * PS_PER_MS)
    assert sent(board.leds("PA7")) == [*shown, bytes(6)]


@pytest.mark.parametrize("seconds", ["0", "nan", "soon", "1e9"])
def test_a_bad_time_is_a_usage_error(seconds):
    result = CliRunner().invoke(main, f"serve --size 2x1 --virtual --failsafe {seconds}")
    assert (result.exit_code, "--failsafe" in result.stderr) == (2, True)
