# SPDX-License-Identifier: MIT
"""What a beginner types either works, or gets the advice that does."""

import os
import re
import subprocess
import sys
import tomllib

import pytest
from click.testing import CliRunner

from stm32_ws2812_host import extras
from stm32_ws2812_host.bridge import ports
from stm32_ws2812_host.cli import main
from stm32_ws2812_host.firmware.scripts import missing_script_warnings

from ..support import ROOT


def typed(line):
    return CliRunner().invoke(main, line.split(), terminal_width=78)


@pytest.mark.parametrize("program", ["mine.py", "code.py"])
def test_a_program_beside_a_code_py_does_not_run_it(program, tmp_path):
    (tmp_path / "code.py").write_text("raise SystemExit('code.py ran')")
    (tmp_path / program).write_text(
        "import sys; from stm32_ws2812_host import VirtualBoard; print(sys.path[0])"
    )
    options = {"env": os.environ | {"PYTHONPATH": str(ROOT)}, "capture_output": True, "text": True}
    result = subprocess.run([sys.executable, tmp_path / program], timeout=60, **options)
    assert (result.stdout, result.stderr) == (f"{tmp_path}\n", "")


@pytest.mark.parametrize("extra", ["sim", "play", "video"])
def test_a_missing_extra_names_what_pip_can_install_without_a_clone(extra, monkeypatch):
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"][
        "optional-dependencies"
    ]
    needed = {name for name in listed[extra] + listed["play"] if "[" not in name}
    monkeypatch.setattr(extras, "find_spec", lambda module: None)
    with pytest.raises(ImportError, match="pip install") as error:
        extras.require(extra)
    assert set(re.findall(r'"(.+?)"', str(error.value))) == needed


def test_the_list_of_commands_cuts_no_sentence_short():
    assert "...\n" not in typed("--help").output.partition("Commands:")[2]


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ("doctor", "With no hardware, use --virtual"),
        ("serve --size 300 --virtual", "300x1 for a strip"),
        ("serve --max-current-ma 2A", "'2A' is not a valid number"),
        ("demo --seconds 2s", "'2s' is not a valid number"),
        ("serve --size 8x8", "name the data pin"),
        ("serve --size 8x8 --virtual --port 4049", "--protocol ddp:4049"),
    ],
)
def test_a_slip_gets_its_remedy(line, advice, monkeypatch):
    monkeypatch.delenv(ports.PORT_VARIABLE, raising=False)
    monkeypatch.setattr(ports, "usb_bridges", list)
    monkeypatch.setattr(ports, "likely_ports", list)
    result = typed(line)
    assert (result.exit_code, advice in result.stderr) == (1 if line == "doctor" else 2, True)


@pytest.mark.parametrize(
    ("line", "board"),
    [
        ("demo --virtual", "blackpill"),
        ("demo --virtual bluepill", "bluepill"),
        ("demo --board bluepill", "bluepill"),
    ],
)
def test_demo_chooses_a_board_as_the_other_commands_do(line, board):
    name, *arguments = line.split()
    assert main.commands[name].make_context(name, arguments).params["board"].name == board


@pytest.mark.parametrize(
    ("names", "warns"),
    [
        (["blink.py", "lib/code.py"], True),
        (["blink.py", "Code.py"], False),
        (["blink.py", "main.py.txt"], False),
        (["lib/driver.py"], False),
    ],
)
def test_a_script_that_circuitpython_will_not_start_is_named(names, warns):
    warnings = list(missing_script_warnings(names))
    assert ["runs code.py, not 'blink.py'" in text for text in warnings] == [True] * warns


@pytest.mark.parametrize(
    ("module", "advice"),
    [
        ("compiled", r"Only a board can load .*compiled.mpy. Install the library with pip"),
        ("bundle.color", r"Only a board can load .*color.mpy. Install the library with pip"),
        ("adafruit_absent", "Install the library with pip"),
        ("mistyped", "ModuleNotFoundError"),
    ],
)
def test_a_library_that_only_the_board_has_gets_advice(module, advice, tmp_path):
    (tmp_path / "lib/bundle").mkdir(parents=True)
    for name in ("compiled.mpy", "bundle/color.mpy"):
        (tmp_path / "lib" / name).write_bytes(b"C\6")
    (script := tmp_path / "code.py").write_text(f"import {module}")
    result = CliRunner().invoke(main, ["run", str(script), "--virtual"])
    assert re.match(advice, result.stderr.splitlines()[-1])


def test_one_frame_on_one_led_is_summed_up_in_the_singular(tmp_path):
    (script := tmp_path / "one.py").write_text(
        "import board, neopixel; neopixel.NeoPixel(board.A7, 1).fill(0x010203)"
    )
    result = CliRunner().invoke(main, ["run", str(script), "--virtual"])
    assert result.output.startswith("PA7: 1 LED, showing #010203\n1 frame in ")
