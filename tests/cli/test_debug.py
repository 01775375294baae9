# SPDX-License-Identifier: MIT
"""What there is to see when something goes wrong."""

import logging
import os
import subprocess
import sys

import pytest
from click.testing import CliRunner

from stm32_ws2812_host import debugging
from stm32_ws2812_host.cli import main

from ..bridge.rig import Cable, show_noise, strip
from ..support import ROOT


@pytest.fixture(autouse=True)
def not_debugging(monkeypatch):
    monkeypatch.delenv(debugging.VARIABLE, raising=False)


def test_the_log_tells_of_refusals_resends_restarts_and_unplugging(boards, caplog):
    caplog.set_level(logging.DEBUG, "stm32_ws2812_host")
    board = boards("bluepill", link="usb")
    pixels = strip(board)
    with pytest.raises(ValueError, match="in use"):
        strip(board, pin="PA13")
    Cable(board).damage_next("to_board", lambda data: data[1:])
    show_noise(pixels, 0)
    pixels.wait()
    board.usb.unplug()
    board.sleep(0.2)
    board.usb.plug()
    board.close()
    text = caplog.text
    for event in (
        "greeted over USB: a bluepill at 72000000 Hz from the crystal",
        "-> IN_USE b'PA13 is in use",
        "the board missed a packet, so sending",
        "link lost: the virtual bluepill has left USB",
        "still away",
        "restored 1 strips and pins",
        "closed after 1 resends",
    ):
        assert event in text
        text = text[text.index(event) :]
    assert max(record.levelno for record in caplog.records) == logging.INFO


def test_frames_and_heartbeats_are_not_logged(board, caplog):
    pixels = strip(board)
    caplog.set_level(logging.DEBUG, "stm32_ws2812_host")
    show_noise(pixels, 0)
    board.sleep(2.5)
    assert caplog.text == ""


def test_debug_adds_the_traceback_and_changes_nothing_else(tmp_path):
    arguments = ["doctor", "--port", str(tmp_path / "none")]
    debugged = CliRunner().invoke(main, ["--debug", *arguments])
    plain = CliRunner().invoke(main, arguments)
    assert (plain.exit_code, plain.stderr.count("\n")) == (1, 1)
    assert (debugged.exit_code, debugged.stdout) == (1, plain.stdout)
    assert debugged.stderr.endswith(plain.stderr)
    for part in ("Python 3.", "Traceback", "transport.py", "SerialException"):
        assert part in debugged.stderr
    assert debugging.VARIABLE not in os.environ


@pytest.mark.parametrize(("value", "greetings"), [("1", 1), ("0", 0)])
def test_the_variable_shows_each_event_once_in_a_program_that_logs_too(value, greetings):
    program = "import logging, stm32_ws2812_host as h; logging.basicConfig(); h.VirtualBoard()"
    result = subprocess.run(
        [sys.executable, "-c", program],
        env=os.environ | {debugging.VARIABLE: value},
        capture_output=True,
        text=True,
        timeout=60,
        cwd=ROOT,
    )
    assert (result.returncode, result.stdout) == (0, "")
    assert result.stderr.count("greeted over 2000000 baud") == greetings
