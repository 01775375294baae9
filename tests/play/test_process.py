# SPDX-License-Identifier: MIT
"""The command as a process, with real pipes, signals and a serial port."""

import os
import signal
import subprocess
import sys
from contextlib import contextmanager

import pytest

from ..support import ROOT, command, frames_in_vcd
from .media import counting_video

pytestmark = pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs POSIX")

PIPES = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
WITHOUT_UNICORN = (
    "import sys; sys.modules['unicorn'] = None; from stm32_ws2812_host.cli import main; main()"
)
PATIENCE_S = 60


@contextmanager
def running(arguments):
    with subprocess.Popen(arguments, cwd=ROOT, **PIPES) as process:
        try:
            yield process
        finally:
            process.kill()


def test_a_bridge_on_a_port_needs_no_emulator_and_a_stalled_pipe_keeps_the_time_limit(tmp_path):
    vcd = tmp_path / "pins.vcd"
    with running(command("virtual", "blackpill", "--vcd", vcd)) as bridge:
        port = bridge.stdout.readline().decode().strip()
        options = f"play - --size 2x1 --pin PA7 --port {port} --fps 50 --seconds 1.5".split()
        with running([sys.executable, "-c", WITHOUT_UNICORN, *options]) as player:
            player.stdin.write(counting_video(3, 2))
            player.stdin.flush()
            assert player.wait(PATIENCE_S) == 0, player.stderr.read()
            assert b"of 3 frames" in player.stderr.read()
        bridge.send_signal(signal.SIGINT)
        bridge.wait(PATIENCE_S)
    assert frames_in_vcd(vcd, "PA7")[-1] == bytes([3] * 6)


def test_ctrl_c_leaves_whole_frames_on_the_leds_and_a_complete_recording(tmp_path):
    vcd = tmp_path / "pins.vcd"
    options = ["--size", "1x1", "--video-size", "200x200", "--virtual", "--vcd", vcd]
    with running(command("play", "-", *options)) as player:
        # More than the pipe and the player can hold, so by the end it must be playing.
        player.stdin.write(counting_video(60, 200 * 200))
        player.stdin.flush()
        player.send_signal(signal.SIGINT)
        assert player.wait(PATIENCE_S) == 130
        assert b"Traceback" not in player.stderr.read()
    frames = frames_in_vcd(vcd, "PA7")
    assert len(frames) >= 10
    assert frames == [bytes([k + 1] * 3) for k in range(len(frames))]
