# SPDX-License-Identifier: MIT
"""Children of a script can import the stand-ins, and are told if the LEDs are not theirs."""

import os
import sys
from textwrap import dedent

import pytest
from click.testing import CliRunner

from stm32_ws2812_host.cli import main

from ..bridge.rig import virtual_bridge
from ..support import ROOT, cli, frames_in_vcd
from .rig import finished, launched

POOL = """
import multiprocessing, board, neopixel, rpi_ws281x
from board import D18
pixels = neopixel.NeoPixel(D18, 1)  # which each worker makes too

def render(step):
    return rpi_ws281x.Color(0, 0, step)

def show(colour):
    pixels.fill(colour)

if __name__ == "__main__":
    with multiprocessing.get_context({method!r}).Pool(1) as pool:
        for colour in pool.map(render, (1, 2)):
            pixels.fill(colour)
        print(pool.apply_async(show, [3]).get())
"""
#: As Flask's does, it starts the script again and waits.
RELOADER = """
import os, subprocess, sys, board, neopixel
def light(colour):
    neopixel.NeoPixel(board.A7, 1).fill(colour)
if {at_the_top}:
    light(1)
if "IS_CHILD" not in os.environ:
    sys.exit(subprocess.call([sys.executable, *sys.argv], env=os.environ | {{"IS_CHILD": "1"}}))
light(2)
"""


@pytest.fixture
def script(tmp_path):
    def script(source, encoding="utf-8"):
        (path := tmp_path / "code.py").write_text(dedent(source), encoding)
        return path

    return script


@pytest.fixture
def vcd(tmp_path):
    return tmp_path / "pins.vcd"


def blues(vcd):
    return [frame[2] for frame in frames_in_vcd(vcd, "PA7")]


def test_a_spawned_pool_computes_colours_and_cannot_show_them(script, vcd):
    path = script(POOL.format(method="spawn"), "utf-16")
    result = launched(path, "--virtual", "--pin=D18=PA7", "--vcd", vcd)
    assert (result.returncode, blues(vcd)) == (1, [1, 2])
    assert "belongs to the parent process" in result.stderr.splitlines()[-1]


def test_on_a_port_the_leds_go_to_the_process_that_first_uses_them(script, vcd):
    with virtual_bridge("--vcd", vcd) as server:
        pool, late, early = (
            launched(script(source), "--port", server.port, "--pin=D18=PA7")
            for source in (
                POOL.format(method="forkserver"),
                RELOADER.format(at_the_top=False),
                RELOADER.format(at_the_top=True),
            )
        )
    assert blues(vcd) == [1, 2, 2, 1]
    assert "belongs to the parent process" in pool.stderr.splitlines()[-1]
    assert (late.returncode, late.stderr, early.returncode) == (0, "", 1)
    assert "this one's parent process" in early.stderr
    assert "use_reloader=False" in early.stderr


def test_a_forked_child_that_ends_as_a_program_leaves_the_recording_alone(script, vcd):
    source = """
        import board, neopixel, os, sys, warnings
        warnings.simplefilter("ignore", DeprecationWarning)
        pixels = neopixel.NeoPixel(board.A7, 1)
        pixels.fill(1)
        if not os.fork():
            sys.exit()
        os.wait()
        pixels.fill(2)
    """
    result = launched(script(source), "--virtual", "--vcd", vcd)
    assert (result.stdout.count("showing"), result.stderr, blues(vcd)) == (1, "", [1, 2])


def test_a_child_of_plain_python_finds_the_stand_ins_and_its_bridge(script, vcd):
    source = """
        import multiprocessing, stm32_ws2812_host
        def light():
            import board, neopixel
            neopixel.NeoPixel(board.A7, 1).fill(7)
            board.A7.core.close()
        if __name__ == "__main__":
            with stm32_ws2812_host.Bridge() as bridge:
                bridge.install_modules()
            multiprocessing.get_context("spawn").Process(target=light).start()
    """
    with virtual_bridge("--vcd", vcd) as server:
        environment = os.environ | {"STM32_WS2812_PORT": server.port, "PYTHONPATH": str(ROOT)}
        assert finished([sys.executable, script(source)], env=environment).stderr == ""
    assert blues(vcd) == [7]


def test_an_own_sitecustomize_still_runs(script, tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text("print('customized')")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    assert launched(script("print(1)"), "--virtual", "--no-display").stdout == "customized\n1\n"


def test_a_program_that_calls_the_command_gets_its_output_and_lives_on(script):
    path = script("import sys; print(sys.argv[1:]); sys.exit('no')")
    result = CliRunner().invoke(main, ["run", "--virtual", "--no-display", str(path), "--", "-a"])
    assert (result.exit_code, result.stdout, result.stderr) == (1, "['-a']\n", "no\n")


def test_a_script_may_come_through_a_pipe():
    assert cli("run", "/dev/stdin", "--virtual", "--no-display", input="print(1)").stdout == "1\n"
