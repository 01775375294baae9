# SPDX-License-Identifier: MIT
"""`run` and `demo`, as a user's shell would start them."""

import json
import os
import re
import select
import signal
import subprocess
import sys
from functools import partial

import pytest
from PIL import Image, ImageSequence

from ..support import ROOT, cli, command, frames_in_vcd
from .rig import launched

START = "import board, neopixel, time\npixels = neopixel.NeoPixel(board.A7, 2)\n"


@pytest.fixture
def run(tmp_path):
    def run(source, *options, board="blackpill", start=launched):
        (script := tmp_path / "code.py").write_bytes(
            source if isinstance(source, bytes) else source.encode()
        )
        return start(script, "--virtual", board, *options)

    return run


def test_the_last_frame_of_a_script_that_just_ends_is_sent_and_stays_lit(run, tmp_path):
    vcd, stats = tmp_path / "pins.vcd", tmp_path / "stats.json"
    result = run(START + "time.sleep(3)\npixels.fill(0x102030)", "--vcd", vcd, "--stats", stats)
    assert (result.returncode, result.stderr) == (0, "")
    assert "PA7: 2 LEDs, showing #102030 #102030" in result.stdout
    assert "\x1b" not in result.stdout
    assert frames_in_vcd(vcd, "PA7") == [b"\x20\x10\x30" * 2]
    assert re.findall(r"\$var wire 1 \S+ (\S+)", vcd.read_text()) == ["PA7"]
    figures = json.loads(stats.read_text())
    assert (figures["cpu_hz"], figures["late_refills"], figures["frames"]) == (96_000_000, 0, 1)
    assert 3.0e9 < figures["virtual_ns"] < 3.1e9
    assert 1000 < figures["instructions"] < 1_000_000


def test_runs_repeat_exactly(run, tmp_path):
    script = (
        START
        + "import random\n"
        + "while True:\n pixels.fill(random.getrandbits(24)); time.sleep(.01)"
    )
    for name in "ab":
        run(script, "--no-display", "--seconds", 0.2, "--vcd", tmp_path / name)
    assert (tmp_path / "a").read_text() == (tmp_path / "b").read_text()
    assert len(frames_in_vcd(tmp_path / "a", "PA7")) == 20


def test_time_stands_still_while_a_script_computes_and_moves_while_it_polls(run):
    script = (
        "import time\nstart = time.monotonic()\nsum(range(10**6))\n"
        "print(time.monotonic() - start)\n"
        "while time.monotonic() < start + 0.5: pass\nprint('late')"
    )
    assert run(script, "--no-display").stdout == "0.0\nlate\n"


def test_every_clock_and_calendar_follows_the_board(run, monkeypatch):
    monkeypatch.setenv("TZ", "UTC")
    script = """
import time
def clocks():
    ids = time.CLOCK_REALTIME, time.CLOCK_MONOTONIC
    return [time.time(), time.perf_counter(), time.monotonic_ns() / 1e9, time.process_time(),
            *map(time.clock_gettime, ids), time.clock_gettime_ns(ids[0]) / 1e9]
before = clocks()
time.sleep(3)
print([round(now - then) for now, then in zip(clocks(), before)])
print(time.localtime().tm_sec, time.gmtime(None).tm_sec, time.strftime("%Y %S"))
print(time.ctime() == time.asctime() == "Sat Jan  1 00:00:03 2000")
while time.thread_time() < 1: pass
print(time.strftime("%S"))
"""
    lines = run(script, "--no-display").stdout.splitlines()
    assert lines == ["[3, 3, 3, 0, 3, 3, 3]", "3 3 2000 03", "True", "04"]


def test_own_modules_of_any_name_do_not_reach_the_driver_or_the_recordings(run, tmp_path):
    names = sys.stdlib_module_names - {"time", "code"} | {"numpy", "PIL", "serial", "neopixel"}
    for name in names:
        (tmp_path / f"{name}.py").write_text("raise SystemExit(__name__)")
    files = ("--gif", tmp_path / "a.gif", "--vcd", tmp_path / "a.vcd")
    result = run(START + "import rpi_ws281x, keypad\npixels.fill(1); time.sleep(0.1)", *files)
    assert (result.stderr, "#000001" in result.stdout) == ("", True)


def test_a_script_does_not_hide_the_module_that_it_is_named_after(tmp_path):
    (tmp_path / "code.py").write_text("raise SystemExit('code.py ran')")
    (script := tmp_path / "colorsys.py").write_text("import colorsys, pdb; colorsys.hsv_to_rgb")
    assert launched(script, "--virtual").stderr == ""


def test_a_recording_does_not_overwrite_a_file_that_the_script_is_given(run, tmp_path):
    (gif := tmp_path / "in.gif").write_text("precious")
    result = run("", "--gif", gif, "--", gif, "x" * 300, start=partial(cli, "run"))
    assert (result.returncode, gif.read_text()) == (2, "precious")


def test_the_link_and_the_failsafe_reach_the_bridge_and_debug_shows_all(run, monkeypatch):
    monkeypatch.setenv("STM32_WS2812_DEBUG", "1")
    script = "import board; bridge = board.A7.core\n"
    script += "print(bridge.usb.wire.packets > 0, bridge.session.failsafe_s); board.D18"
    result = run(script, "--link", "usb", "--failsafe", 2, "--no-display")
    assert result.stdout == "True 2.0\n"
    assert "target.py" in result.stderr


def test_an_empty_endless_loop_still_shows_its_frame_and_stops(run):
    result = run(START + "pixels.fill(255)\nwhile True: pass", "--seconds", 1)
    assert (result.returncode, "#0000ff" in result.stdout) == (0, True)


def test_the_gif_has_the_colours_and_the_timing(run, tmp_path):
    script = START + "for c in 0xff0000, 0x00ff00, 0x123456:\n pixels.fill(c); time.sleep(0.3)"
    run(script, "--gif", tmp_path / "leds.gif")
    with Image.open(tmp_path / "leds.gif") as gif:
        frames = [
            (frame.convert("RGB").getpixel((8, 8)), frame.info["duration"])
            for frame in ImageSequence.Iterator(gif)
        ]
    assert [color for color, _ in frames] == [(255, 0, 0), (0, 255, 0), (0x12, 0x34, 0x56)]
    assert [duration for _, duration in frames] == pytest.approx([300] * 3, abs=20)


def test_a_feather_has_circuitpythons_pin_names_and_a_lib_folder(run, tmp_path):
    (tmp_path / "lib").mkdir()
    (tmp_path / "lib" / "palette.py").write_text("RED = 0xff0000")
    script = "from board import *\nimport neopixel, palette\n"
    script += "neopixel.NeoPixel(NEOPIXEL, 1).fill(palette.RED)"
    assert "PC0: 1 LED, showing #ff0000" in run(script, board="Feather-F405").stdout


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_script_as_windows_saves_it_runs(run, encoding):
    script = (START + "pixels.fill(1)  # grün\n").replace("\n", "\r\n")
    assert "#000001" in run(script.encode(encoding)).stdout


def test_modules_in_lib_light_the_leds_however_they_were_saved(run, tmp_path):
    (tmp_path / "Lib").mkdir()
    (tmp_path / "Lib/red.py").write_bytes("RED = len('grün')\r\n".encode("utf-16"))
    (tmp_path / "blue.py").write_bytes("BLUE = 2  # für\r\n".encode("cp1252"))
    script = START + "import red, blue  # 20 °C\npixels.fill((red.RED, 0, blue.BLUE))"
    assert "#040002" in run(script.encode("cp1252")).stdout


@pytest.mark.parametrize("name", ["code.py", "words.py"])
def test_text_in_a_legacy_encoding_is_refused_by_its_line(run, tmp_path, name):
    source = "# für\nprint('''\ngrün''')".encode("cp1252")
    (tmp_path / "words.py").write_bytes(source)
    result = run(source if name == "code.py" else "import words", start=partial(cli, "run"))
    assert result.returncode == 1
    assert f"line 3 of {tmp_path / name} is not UTF-8 text; save it as UTF-8" in result.stderr


def test_a_mistake_shows_the_scripts_own_line_and_the_earlier_frame_stays(run):
    result = run(START + "pixels.fill(7)\nneopixel.NeoPixel(board.D6, 2)")
    assert result.returncode == 1
    assert re.findall(r'File ".*/(.*)", line (\d)', result.stderr) == [("code.py", "4")]
    assert "no pin D6; it has PA0" in result.stderr
    assert "#000007" in result.stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("--virtual", "--port", "nowhere"), "either --virtual or --port"),
        (("--virtual", "uno"), "use one of bluepill, blackpill"),
        (("--port", "nowhere"), "no such port"),
        (("--port", "nowhere", "--vcd", "pins.vcd"), "use it with --virtual"),
        (("--virtual", "bluepill", "--seconds", "nan"), "--seconds"),
        (("--virtual", "bluepill", "--gif", "no/folder.gif"), "does not exist"),
    ],
)
def test_a_wrong_option_is_one_clear_error(arguments, message):
    result = cli("run", "examples/stm32_ws2812_simpletest.py", *arguments)
    assert result.returncode in (1, 2)
    assert message in result.stderr
    assert "Traceback" not in result.stderr


def test_a_traceback_has_the_scripts_own_causes_and_none_of_this_package(run):
    handler = "except Exception as error: raise KeyError('second') from error"
    errors = run(f"import board\ntry: board.D18\n{handler}").stderr
    assert errors.count("Traceback") == errors.count('File "') == errors.count('code.py"') == 2
    assert errors.index("has no pin D18") < errors.index("KeyError: 'second'")


def test_the_demo_ends_by_itself_with_a_rainbow(tmp_path):
    result = cli("demo", "--seconds", 0.1, "--vcd", tmp_path / "pins.vcd")
    first, second, *_ = frames_in_vcd(tmp_path / "pins.vcd", "PA7")
    assert (result.returncode, len(first), first[:3]) == (0, 3 * 144, b"\0\xff\0")
    assert first != second


def test_a_terminal_gets_true_colour_and_ctrl_c_leaves_it_clean(tmp_path):
    near, far = os.openpty()
    environment = {k: v for k, v in os.environ.items() if k != "NO_COLOR"} | {"TERM": "xterm"}
    arguments = command("demo", "--seconds", 1000, "--vcd", tmp_path / "pins.vcd")
    output = b""
    with subprocess.Popen(arguments, stdout=far, stderr=far, env=environment, cwd=ROOT) as demo:
        try:
            interrupted = False
            for _ in range(6000):
                if select.select([near], [], [], 0.01)[0]:
                    output += os.read(near, 1 << 16)
                elif demo.poll() is not None:
                    break
                if not interrupted and re.search(rb" [3-9] frames", output):
                    interrupted = True
                    demo.send_signal(signal.SIGINT)
        finally:
            demo.kill()
    assert demo.returncode == 130
    assert len(set(re.findall(rb"38;2;\d+;\d+;\d+", output))) > 100
    assert b"Traceback" not in output
    assert b"\x1b[?25h" in output  # the cursor is back
    assert len(frames_in_vcd(tmp_path / "pins.vcd", "PA7")) >= 3
