# SPDX-License-Identifier: MIT
"""A sound board measures its own signal, and finds what is really on the pin."""

from itertools import pairwise

import pytest
from click.testing import CliRunner

import adafruit_stm32_ws2812 as neopixel
from stm32_ws2812_host.bridge.capture import Part, capture_pins, record
from stm32_ws2812_host.cli import main
from stm32_ws2812_host.measure import trial
from stm32_ws2812_host.measure.jumper import JumperError
from stm32_ws2812_host.measure.report import Measurement

from ..bridge.rig import Cable
from ..support import BOARDS, Edges
from .rig import text_of, wired

UNIVERSAL = neopixel.CHIPS["universal"]


@pytest.mark.parametrize("name", BOARDS)
def test_every_engine_passes_with_the_times_that_it_planned(boards, name):
    board = boards(name)
    measurement = wired(board)
    free_ram = board.health().free_ram
    text = text_of(measurement)
    assert measurement.passed, text
    assert list(measurement.verdicts) == list({r.engine: 0 for r in board.routes(board.pins.PA7)})
    assert board.health().free_ram == free_ram
    for engine, verdict in measurement.verdicts.items():
        with neopixel.NeoPixel(board.pins.PA7, 1, engine=engine) as pixels:
            planned = dict(zip(("zero", "one", "period"), pixels.timing, strict=False))
        for kind, ns in planned.items():
            figure = verdict.figures[kind]
            assert figure.shortest - figure.tick - 1 <= ns <= figure.longest + figure.tick + 1


@pytest.mark.parametrize("engine", ["spi", "gpio"], ids=["at rising edges", "at falling edges"])
def test_each_recorded_time_is_that_of_its_own_pulse(boards, engine):
    board = boards("bluepill")
    board.jumper("PA7", "PA8")
    pixels = neopixel.NeoPixel(board.pins.PA7, 1, engine=engine)
    pixels.wait()

    def send():
        pixels.fill(0x35C90F)
        pixels.wait()

    for part, first_edge, edges_apart in ((Part.HIGH, 0, 1), (Part.LOW, 1, 1), (Part.PERIOD, 0, 2)):
        edges = Edges(board, "PA7")
        recording = record(board.session.link, board.pins.PA8.number, part, 99, send)
        times = [ps / 1000 for ps, _ in edges.changes[1:]]
        spans = zip(times[first_edge::2], times[first_edge + edges_apart :: 2], strict=False)
        truth = [end - start for start, end in spans][recording.first_pulse :][:23]
        assert recording.pulses == 24
        assert recording.times_ns == pytest.approx(truth, abs=recording.tick_ns + 0.1)
        assert recording.first_pulse == (part is Part.HIGH and engine == "gpio")


@pytest.mark.parametrize("name", ["bluepill", "blackpill", "nucleo_g0b1"])
def test_an_inverted_signal_gives_the_figures_of_an_upright_one(boards, name):
    board = boards(name)
    upright, inverted = wired(board), wired(board, invert=True)
    text_of(upright)
    assert board.level("PA7") is False
    assert "Inverted the pin idles high" in (text := text_of(inverted))
    assert board.level("PA7") is True
    assert inverted.passed, text
    assert list(inverted.verdicts) == list(upright.verdicts)
    for engine, verdict in inverted.verdicts.items():
        for kind in ("zero", "one", "first pulse"):
            figure, expected = verdict.figures[kind], upright.verdicts[engine].figures[kind]
            assert figure[1:3] == pytest.approx(expected[1:3], abs=2 * figure.tick + 1), engine


@pytest.mark.parametrize(
    ("options", "inverted"),
    [(["--invert"], True), (["--chip", "tm1814"], True), (["--chip", "tm1814", "--invert"], False)],
)
def test_the_chip_or_the_flag_inverts_the_signal_and_both_cancel(monkeypatch, options, inverted):
    monkeypatch.setattr(trial, "MOST_LEDS", 1)
    result = doctor("--virtual", "--measure", "PA7", *options)
    assert result.exit_code == 0, result.output
    assert ("the pin idles high" in result.output) == inverted


def test_the_link_is_busy_while_the_frames_go_out(boards, monkeypatch):
    board, leds = boards("bluepill"), 30
    board.jumper("PA7", "PA8")
    fill, spells = trial._keep_busy, []

    def watched(link, seconds):
        started = board.now
        fill(link, seconds)
        link.flush()
        spells.append((started, board.now))

    monkeypatch.setattr(trial, "_keep_busy", watched)
    trial.run_trial(board.pins.PA7, board.pins.PA8, "spi", UNIVERSAL, leds)
    frames = list(board.leds("PA7").frames)[:8]
    for (start_s, end_s), first, second in zip(spells, frames[::2], frames[1::2], strict=True):
        assert start_s < first.start_ps / 1e12 < second.start_ps / 1e12 + leds * 30e-6 < end_s


def test_a_missing_jumper_is_named_with_the_boards_own_labels(boards):
    measurement = Measurement(boards("nucleo_g0b1").pins.D11)
    with pytest.raises(JumperError, match=r"missing: join PA7 \(marked D11\) to PC7 \(marked D9\)"):
        text_of(measurement)
    assert not measurement.passed


@pytest.mark.parametrize("level", [0, 1])
def test_a_far_end_that_is_tied_to_a_rail_is_no_jumper(board, level):
    measurement = Measurement(board.pins.PA7)
    board.drive(measurement.far_end, level)
    with pytest.raises(JumperError):
        text_of(measurement)


def test_an_engine_that_needs_the_jumper_elsewhere_says_where(boards):
    board = boards("bluepill")
    first = wired(board, "PB15")
    text = text_of(first)
    assert "spi not measured: cannot drive PB15: DMA1 channel 5 is in use" in text
    elsewhere = text.partition("run this again with --jumper ")[2].split()[0]
    second = wired(board, "PB15", far_end=board.pins[elsewhere])
    text_of(second)
    assert first.passed
    assert second.passed
    assert {*first.verdicts, *second.verdicts} == {"pwm", "gpio", "bitbang"}


def test_a_slow_and_lossy_link_does_not_spoil_the_figures(boards):
    board = boards("blackpill", baudrate=115200, latency_s=0.016)
    board.jumper("PA7", "PB7")
    Cable(board).damage_one_byte_in(700)
    found = trial.run_trial(board.pins.PA7, board.pins.PB7, "spi", UNIVERSAL, 8)
    assert board.session.link.parser.damaged
    assert {round(ns / 50) * 50 for ns in found.highs.times_ns} == {350, 750}
    first, second = list(board.leds("PA7").frames)[6:8]
    rest_ns = (second.start_ps - first.start_ps) / 1000 - 8 * 24 * found.planned.period_ns
    assert max(found.pauses.times_ns) == pytest.approx(rest_ns, abs=3000)


def test_a_capture_that_is_left_behind_gives_way_to_the_next_strip(boards):
    board = boards("bluepill")
    link, free_ram = board.session.link, board.health().free_ram

    def interrupt():
        assert board.health().free_ram == free_ram - 2 * 5000 - 72
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        record(link, board.pins.PA8.number, Part.HIGH, 5000, interrupt)
    pixels = neopixel.NeoPixel(board.pins.PA8, 4000, engine="pwm", auto_write=False)
    assert board.pins.PA8.number not in capture_pins(link)
    with pytest.raises(MemoryError, match="close the other strips"):
        record(link, board.pins.PA6.number, Part.HIGH, 5000, pixels.show)


def test_the_frames_would_draw_little_current_and_fit_a_small_board():
    for frame in trial.known_frames(trial.MOST_LEDS):
        assert sum(frame) / 255 * 20 < 450  # mA
    assert trial.leds_that_fit(16_000) == trial.MOST_LEDS
    assert 50 < trial.leds_that_fit(11_000) < trial.MOST_LEDS


def doctor(*arguments):
    return CliRunner().invoke(main, ["doctor", *arguments])


def test_the_command_prints_a_plain_report(monkeypatch):
    monkeypatch.setattr(trial, "MOST_LEDS", 2)
    options = ("--link", "usb", "--chip", "SK6812", "--jumper", "pb6")
    result = doctor("--virtual", "--measure", "a7", *options)
    assert result.exit_code == 0, result.output
    assert result.output.isascii()
    lines = [" ".join(line.split()) for line in result.output.splitlines()]
    assert "Jumper PA7 to PB6" in lines
    assert "zero 333 ns 333 ns 200 to 400 ns 10 ns ok" in lines
    assert ("zero |" + " " + "|" + "_" * 36 + "|", "[-------] [->") in pairwise(lines)
    assert lines[-1] == "Result passed: spi, pwm, gpio, bitbang"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--measure", "PZ9"], "this board has no pin PZ9"),
        (["--measure", "PA2"], "PA2 is in use by the serial link"),
        (["--measure", "PA7", "--jumper", "PA7"], "PA7 cannot time PA7; the jumper can go to PB7"),
        (["--jumper", "PB7"], "belong to --measure"),
        (["--port", "COM3"], "not both"),
    ],
)
def test_the_command_explains_what_it_cannot_do(arguments, message):
    result = doctor("--virtual", *arguments)
    assert result.exit_code != 0
    assert message in result.output
