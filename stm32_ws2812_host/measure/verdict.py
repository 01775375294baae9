# SPDX-License-Identifier: MIT
"""Holds what was recorded against a chip's timing, as an LED would."""

import math
from collections.abc import Sequence
from enum import Enum
from typing import NamedTuple

from adafruit_stm32_ws2812 import Chip

from ..bridge.capture import Recording
from .trial import Trial

LATCH_NS = 5000  # some LEDs take a longer pause for a reset
ROUNDING_NS = 0.01


class Fit(Enum):
    INSIDE = "ok"
    #: Outside by no more than a tick, which the measurement itself may have added.
    BORDERLINE = "borderline"
    OUTSIDE = "OUTSIDE"


class Figure(NamedTuple):
    """The shortest and longest of one kind of time, and its window. All are in nanoseconds."""

    name: str
    shortest: float
    longest: float
    least: float
    most: float
    tick: float

    @property
    def fit(self) -> Fit:
        excess = max(self.least - self.shortest, self.longest - self.most) - ROUNDING_NS
        return Fit.INSIDE if excess <= 0 else Fit.BORDERLINE if excess <= self.tick else Fit.OUTSIDE


class Check(NamedTuple):
    name: str
    finding: str
    passed: bool


class Verdict(NamedTuple):
    #: A figure is absent if there was nothing to take it from. A check then says why.
    figures: dict[str, Figure]
    checks: list[Check]

    @property
    def failures(self) -> list[str]:
        outside = [name for name, figure in self.figures.items() if figure.fit is Fit.OUTSIDE]
        return outside + [check.name for check in self.checks if not check.passed]


def judge(trial: Trial, chip: Chip) -> Verdict:
    bits = [byte >> shift & 1 for byte in b"".join(trial.frames) for shift in range(7, -1, -1)]
    frame_bits = 8 * len(trial.frames[0])
    threshold_ns = (chip.t0h_ns[1] + chip.t1h_ns[0]) / 2

    def by_pulse(recording: Recording) -> dict[int, float]:
        """Empty if pulses were lost or added: then nobody knows which is which."""
        whole = recording.pulses == len(bits) and not recording.missed
        return dict(enumerate(recording.times_ns, recording.first_pulse)) if whole else {}

    def after_pulses(recording: Recording, ending_a_frame: bool) -> list[float]:
        times = by_pulse(recording).items()
        return [ns for pulse, ns in times if ((pulse + 1) % frame_bits == 0) == ending_a_frame]

    highs, lows, periods, pauses = trial.highs, trial.lows, trial.periods, trial.pauses
    firsts = [ns for pulse, ns in by_pulse(highs).items() if pulse % frame_bits == 0]
    rows = (
        ("zero", highs, [ns for ns in highs.times_ns if ns < threshold_ns], chip.t0h_ns),
        ("one", highs, [ns for ns in highs.times_ns if ns >= threshold_ns], chip.t1h_ns),
        ("first pulse", highs, firsts, chip.t0h_ns),
        ("low", lows, after_pulses(lows, False), (chip.min_low_ns, LATCH_NS)),
        ("period", periods, after_pulses(periods, False), (chip.min_period_ns, LATCH_NS)),
        ("reset", pauses, after_pulses(pauses, True), (1000 * chip.reset_us, math.inf)),
    )
    figures = {
        name: Figure(name, min(times), max(times), least, most, recording.tick_ns)
        for name, recording, times, (least, most) in rows
        if times
    }

    read = {pulse: int(ns >= threshold_ns) for pulse, ns in by_pulse(highs).items()}
    checks = [
        _check_count((highs, lows, periods, pauses), bits) or _check_bits(read, bits),
        Check("late refills", str(trial.late_refills), not trial.late_refills),
    ]
    # In the fine ticks of the low times, a long pause may have wrapped around.
    pause_ns = max(after_pulses(pauses, False), default=0)
    if pause_ns > LATCH_NS + pauses.tick_ns:
        checks.append(Check("pause", f"{pause_ns / 1000:.0f} us inside a frame", False))
    if trial.restarts:
        checks.append(Check("restarts", f"{trial.restarts}; the last: {trial.reset}", False))
    return Verdict(figures, checks)


def _check_count(recordings: Sequence[Recording], bits: list[int]) -> Check | None:
    """None if every recording has one pulse for each bit."""
    for recording in recordings:
        if recording.pulses > len(bits):
            finding = f"more pulses than the {len(bits)} sent: a frame sent twice, or ringing"
        elif recording.missed:
            finding = "edges came too close together to be timed: a glitch, or ringing"
        elif recording.pulses < len(bits):
            finding = f"{recording.pulses} pulses came of the {len(bits)} sent"
        else:
            continue
        return Check("bits", finding, False)
    return None


def _check_bits(read: dict[int, int], bits: list[int]) -> Check:
    wrong = [pulse for pulse, bit in read.items() if bit != bits[pulse]]
    if wrong:
        finding = f"{len(wrong)} of {len(read)} read back wrong, from bit {wrong[0]} on"
        return Check("bits", finding, False)
    return Check("bits", f"all {len(read)} that were timed read back right", True)
