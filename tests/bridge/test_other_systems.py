# SPDX-License-Identifier: MIT
"""Windows and macOS, imitated as the sources of pyserial and CPython describe them."""

import errno
import os
import runpy
import threading
import time
from pathlib import Path
from types import SimpleNamespace

import pytest
import serial
from serial import serialposix

from stm32_ws2812_host import Bridge, BridgeError
from stm32_ws2812_host.bridge import ports, transport
from stm32_ws2812_host.firmware import other_tools
from stm32_ws2812_host.firmware.boards import BOARDS
from stm32_ws2812_host.play.feed import Feed
from stm32_ws2812_host.play.player import Player
from stm32_ws2812_host.play.sources import Frame

from ..support import cli, frames_in_vcd

OPEN = "could not open port 'COM3': "
CONFIGURE = "Cannot configure port, something went wrong. Original message: "


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        (OPEN + "PermissionError(13, 'Access is denied.', None, 5)", "another program"),
        (OPEN + "PermissionError(13, 'Zugriff verweigert', None, 5)", "another program"),
        (OPEN + "FileNotFoundError(2, 'Fichier introuvable.', None, 2)", "no such port"),
        (CONFIGURE + "OSError(22, 'Falscher Parameter.', None, 87)", "cannot run at 2000000 baud"),
        (CONFIGURE + "PermissionError(13, 'Gerät defekt', None, 31)", "not a usable.*Gerät defekt"),
    ],
)
def test_windows_errors_get_advice_in_any_language(monkeypatch, text, advice):
    def refuse(port):
        raise serial.SerialException(text)

    monkeypatch.setattr(serial.Serial, "open", refuse)
    monkeypatch.setattr(ports.list_ports, "comports", list)
    with pytest.raises(BridgeError, match=advice):
        Bridge("COM3")


def test_a_pseudo_terminal_opens_on_macos_though_it_takes_no_high_rate(monkeypatch):
    def set_speed(port, baudrate):
        raise OSError(errno.ENOTTY, "Inappropriate ioctl for device")

    monkeypatch.setattr(serialposix.Serial, "_set_special_baudrate", set_speed)
    monkeypatch.setattr(serialposix.Serial, "BAUDRATE_CONSTANTS", {})
    monkeypatch.delattr("termios.B2000000", raising=False)
    near, far = os.openpty()
    port = transport.SerialTransport(os.ttyname(far), 2_000_000)
    port.open()
    port.write(b"hello")
    assert (os.read(near, 5), port.baudrate) == (b"hello", 2_000_000)
    port.close()
    monkeypatch.setattr(transport, "is_pseudo_terminal", lambda name: False)
    with pytest.raises(BridgeError, match="cannot run at 2000000 baud"):
        port.open()
    os.close(near)
    os.close(far)


@pytest.mark.filterwarnings("ignore:.*found in sys.modules")
def test_play_drops_no_frame_though_the_monotonic_clock_ticks_64_times_a_second(monkeypatch):
    clock = SimpleNamespace(now=0.0)
    with monkeypatch.context() as windows:
        windows.setattr(time, "perf_counter", lambda: clock.now)
        windows.setattr(time, "monotonic", lambda: clock.now // 0.015625 * 0.015625)
        port = runpy.run_module(transport.__name__)["SerialTransport"]("COM3", 2_000_000)
    bridge = Bridge.__new__(Bridge)
    bridge.session = SimpleNamespace(link=SimpleNamespace(transport=port))
    bridge.sleep = lambda seconds: setattr(clock, "now", clock.now + seconds)
    times = []
    wall = SimpleNamespace(
        bridges=[bridge], frame_s=0.008, show=lambda _: times.append(clock.now), wait=lambda: None
    )
    with Feed(iter([Frame(None, 0.01)] * 30)) as feed:
        Player(wall, feed, threading.Event(), None).play()
    assert times == pytest.approx([0.01 * index for index in range(30)], abs=1e-4)


def test_seconds_ends_a_script_with_only_the_signals_of_windows(tmp_path):
    (tmp_path / "sitecustomize.py").write_text(
        "import signal; del signal.SIGURG, signal.pthread_kill, signal.pause"
    )
    (script := tmp_path / "code.py").write_text(
        "import board, neopixel, time\npixels = neopixel.NeoPixel(board.A7, 1)\n"
        "try: time.sleep(100)\nfinally: pixels.fill(1)"
    )
    vcd = tmp_path / "pins.vcd"
    arguments = ["run", script, "--virtual", "--seconds", "0.1", "--vcd", vcd]
    assert cli(*arguments, env=os.environ | {"PYTHONPATH": str(tmp_path)}).returncode == 0
    assert frames_in_vcd(vcd, "PA7") == [b"\0\0\1"]


@pytest.mark.parametrize(("system", "quoted"), [("win32", '"a b.bin"'), ("linux", "'a b.bin'")])
def test_suggested_commands_are_quoted_for_the_systems_shell(monkeypatch, system, quoted):
    monkeypatch.setattr(other_tools, "sys", SimpleNamespace(platform=system))
    ways = other_tools.ways_to_flash(BOARDS["bluepill"], Path("a b.bin"))
    assert {quoted in command for _, command in ways} == {True}
