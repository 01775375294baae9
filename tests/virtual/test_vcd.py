# SPDX-License-Identifier: MIT
"""Captures, read back with pyvcd's tokenizer and with sigrok."""

import shutil
import subprocess

import pytest
from vcd.reader import TokenKind, tokenize

from stm32_ws2812_host.virtual.bench import Bench
from stm32_ws2812_host.virtual.vcd import VcdRecorder

from .rig import MS, NS, US, Probe, Rig
from .test_spi import send, spi, symbols
from .test_timers import CR1, Timer


def read(path):
    """Each wire's changes, and the last timestamp."""
    names, wires, now = {}, {}, 0
    with path.open("rb") as file:
        for token in tokenize(file):
            if token.kind is TokenKind.VAR:
                names[token.var.id_code] = token.var.reference
            elif token.kind is TokenKind.CHANGE_TIME:
                assert token.time_change >= now
                now = token.time_change
            elif token.kind is TokenKind.CHANGE_SCALAR:
                change = token.scalar_change
                wires.setdefault(names[change.id_code], []).append((now, change.value))
    return wires, now


def test_only_pins_that_were_driven_get_a_wire(tmp_path):
    rig = Rig("blackpill")
    with VcdRecorder(rig, tmp_path / "pins.vcd"):
        rig.pin_mode("PB0", "pull-up")
        rig.pin_mode("PA2", "alternate", 7)
        rig.write32(rig.clock("USART2") + 0x0C, 1 << 13 | 1 << 3)
        for mode in ("output", "input"):
            rig.run(1 * US)
            rig.pin_mode("PA7", mode)
        rig.run(1 * US)
    assert rig.pins["PA2"].level == 1
    assert read(tmp_path / "pins.vcd") == ({"PA7": [(0, "z"), (1000, "0"), (2000, "z")]}, 3000)


def test_long_captures_of_two_boards_are_merged_in_order(tmp_path):
    rigs = {"left_": Rig("bluepill"), "right_": Rig("blackpill")}
    for compare, rig in enumerate(rigs.values(), 3):
        Timer(rig, compare=compare).write(CR1, 1)
    probes = {f"{prefix}PA0": Probe(rig.pins["PA0"]) for prefix, rig in rigs.items()}
    with VcdRecorder(rigs, tmp_path / "long.vcd"):
        Bench(rigs.values()).run_until(100 * MS)
    wires, _ = read(tmp_path / "long.vcd")
    for name, probe in probes.items():
        assert len(probe.changes) > 20_000
        assert wires[name] == [(time // NS, str(level)) for time, level in probe.changes]


@pytest.mark.skipif(not shutil.which("sigrok-cli"), reason="needs sigrok-cli")
def test_sigrok_reads_the_colours_from_a_capture(tmp_path):
    rig, _ = spi("bluepill")
    with VcdRecorder(rig, tmp_path / "leds.vcd"):
        rig.run(100 * US)
        send(rig, b"\0" + symbols([0x34, 0x12, 0x56]))
    decoder = ["-P", "rgb_led_ws281x:din=PA7", "-A", "rgb_led_ws281x=rgb"]
    command = ["sigrok-cli", "-I", "vcd", "-i", tmp_path / "leds.vcd", *decoder]
    assert "#123456" in subprocess.run(command, capture_output=True, text=True, timeout=60).stdout
