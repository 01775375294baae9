# SPDX-License-Identifier: MIT
"""The measurement catches a signal that is wrong, and says what is wrong with it."""

import re
import shutil

import pytest
from click.testing import CliRunner

from adafruit_stm32_ws2812 import CHIPS
from native import images
from stm32_ws2812_host.bridge.capture import Recording
from stm32_ws2812_host.bridge.errors import BridgeError, OldFirmwareError
from stm32_ws2812_host.cli import main
from stm32_ws2812_host.measure import trial
from stm32_ws2812_host.measure.drawing import draw
from stm32_ws2812_host.measure.hangs import EngineHungError
from stm32_ws2812_host.measure.report import Measurement
from stm32_ws2812_host.measure.verdict import Figure, Fit, judge
from stm32_ws2812_host.twin import board as twin
from stm32_ws2812_host.virtual.interrupts import HARD_FAULT

from ..compatibility.release import FIRST, Release
from ..mutants.faults import FAULTS
from ..support import PS_PER_US
from .rig import text_of, wired

UNIVERSAL = CHIPS["universal"]
NO_GUARD = "-DWS_GUARD_SLOTS=0"  # which stretches SPI's first pulse
MISTAKES = (
    "PWM's ones are short",
    "bit-banging sends the lowest bit first",
    "bit-banging's reset is short",
)


def test_wrong_firmware_fails_and_each_mistake_is_named(tmp_path, monkeypatch):
    native = shutil.copytree(images.NATIVE, tmp_path / "native")
    for name in MISTAKES:
        FAULTS[name].put_into(native)
    monkeypatch.setattr(images, "NATIVE", native)
    elf = images.build("bluepill", tmp_path / "wrong.elf", [NO_GUARD], native / "bridge/main.c")
    monkeypatch.setattr(twin, "load_elf", lambda *_: elf.read_bytes())
    monkeypatch.setattr(trial, "MOST_LEDS", 2)

    result = CliRunner().invoke(main, ["doctor", "--virtual", "bluepill", "--measure", "PA7"])
    lines = [" ".join(line.split()) for line in result.output.splitlines()]
    assert result.exit_code == 1
    named = "spi: zero, first pulse; pwm: one; bitbang: first pulse, reset, bits"
    assert lines[-1] == f"Result FAILED ({named})"
    assert "one 583 ns 583 ns 650 to 850 ns 14 ns OUTSIDE" in lines


def disturbed(board, disturb):
    """A trial in which something happens once, early in its first frame."""
    board.jumper("PA7", "PA8")
    fill = trial._keep_busy

    def once(link, seconds):
        trial._keep_busy = fill
        board.sleep(0.002)
        disturb(board.machine)
        fill(link, seconds)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(trial, "_keep_busy", once)
        return judge(
            trial.run_trial(board.pins.PA7, board.pins.PA8, "spi", UNIVERSAL, 60), UNIVERSAL
        )


def test_a_late_refill_fails(boards):
    verdict = disturbed(boards("bluepill"), lambda machine: machine.stall(1500 * PS_PER_US))
    assert verdict.failures == ["bits", "late refills"]


def test_a_restart_fails_though_the_signal_is_then_measured(boards):
    verdict = disturbed(boards("bluepill"), lambda machine: machine.reset())
    assert verdict.failures == ["restarts"]
    assert "reset button" in verdict.checks[-1].finding


def break_engine(board, engine, mishap, spared=0):
    """From the engine's strip number `spared` on, `mishap` happens as each frame starts."""
    opened, open_strip = [], board.open_strip

    def note_engine(request, route, plan):
        opened.append(board.routes(request.pins[0])[route].engine)
        return open_strip(request, route, plan)

    def start(*registers):
        if opened[-1] == engine and opened.count(engine) > spared:
            mishap(board.machine)

    board.open_strip = note_engine
    board.machine.on_execute(board.machine.symbols["ws_port_start"], start)


def lose_dma(machine):
    """Only the line to which SPI1 sends its requests: the link has others."""
    machine.write32(0x4002_0030, 0)


def crash(machine):
    machine.fabric.interrupts.pend(HARD_FAULT)


@pytest.mark.parametrize(
    ("link", "mishap", "spared", "cause"),
    [
        ("uart", lose_dma, 0, "watchdog"),
        ("uart", lose_dma, 1, "watchdog"),
        ("usb", lose_dma, 1, "watchdog"),
        ("uart", crash, 1, "a crash at the instruction 0x0800"),
        ("usb", crash, 0, "a crash at the instruction 0x0800"),
    ],
)
def test_an_engine_that_hangs_fails_by_name_and_the_others_are_measured(
    boards, link, mishap, spared, cause
):
    board = boards("bluepill", link=link)
    break_engine(board, "spi", mishap, spared)
    text = text_of(measurement := wired(board, far_end=board.pins.PA8))
    assert re.search(f"^spi FAILED: .*{cause}", text, re.MULTILINE), text
    assert text.endswith("Result FAILED (spi: hangs)")
    assert list(measurement.verdicts) == ["spi", "pwm", "gpio", "bitbang"]
    assert "cable" not in text


def test_a_cable_that_comes_out_is_not_blamed_on_the_engine_even_after_an_earlier_crash(boards):
    board = boards("bluepill", link="usb")
    board.machine.hard_fault()
    board.sleep(1)
    break_engine(board, "pwm", lambda machine: board.usb.unplug(), spared=1)
    with pytest.raises(BridgeError, match="plug") as raised:
        text_of(wired(board))
    assert not isinstance(raised.value, EngineHungError)


def test_a_jumper_that_falls_out_loses_pulses(board):
    measurement = wired(board)
    lines = measurement.run()
    next(line for line in lines if line[0] == "Test signal")
    board.jumper("PA7", None)
    assert "0 pulses came of the 96 sent" in " ".join(text for _, text in lines)
    assert not measurement.passed


def test_released_firmware_is_told_to_flash_again(boards):
    board = boards("bluepill", firmware=Release(FIRST).image("bluepill").read_bytes())
    with pytest.raises(OldFirmwareError, match="no capture command; flash it again"):
        text_of(Measurement(board.pins.PA7))


def invented(**changes):
    """The verdict on two dark frames of one byte each, with some recordings changed."""

    def recording(ns, reset_ns=0, tick_ns=10):
        return Recording([ns] * 7 + [reset_ns or ns] + [ns] * 7, 0, 16, tick_ns, False)

    sound = {
        "highs": recording(300),
        "lows": recording(950, 20),  # which wrapped around
        "periods": recording(1250, 320),
        "pauses": recording(1000, 400_000, 1000),
    }
    changed = {name: sound[name]._replace(**fields) for name, fields in changes.items()}
    found = trial.Trial(None, [b"\0", b"\0"], **sound | changed, late_refills=0, restarts=0)
    return judge(found, UNIVERSAL)


@pytest.mark.parametrize(
    ("changes", "failures"),
    [
        ({}, []),
        ({"highs": {"missed": True}}, ["bits"]),
        ({"periods": {"pulses": 17}}, ["bits"]),
        ({"periods": {"times_ns": [1250] * 14 + [1100]}}, ["period"]),
        ({"lows": {"times_ns": [250] + [950] * 14}}, ["low"]),
        ({"pauses": {"times_ns": [1000] * 7 + [400_000] + [1000] * 6 + [900_000]}}, ["pause"]),
    ],
)
def test_one_bad_bit_among_many_fails(changes, failures):
    assert invented(**changes).failures == failures


@pytest.mark.parametrize(
    ("shortest", "longest", "fit"),
    [
        (250, 380, Fit.INSIDE),
        (240, 390, Fit.BORDERLINE),
        (239, 300, Fit.OUTSIDE),
        (300, 391, Fit.OUTSIDE),
    ],
)
def test_a_figure_fails_only_beyond_its_resolution(shortest, longest, fit):
    assert Figure("zero", shortest, longest, 250, 380, tick=10).fit is fit


def test_the_drawing_shows_how_far_an_edge_moves():
    figures = [
        Figure("zero", 175, 450, 250, 380, 14),
        Figure("period", 1150, 1250, 1200, 5000, 14),
    ]
    assert [text for _, text in draw({figure.name: figure for figure in figures})] == [
        "0         250       500       750       1000      1250",
        " ______",
        "|      XXXXXXXXXXXX___________________________XXXXX",
        "          [----]                                [->",
    ]
