# SPDX-License-Identifier: MIT
"""Measures every engine of a pin, and says what it found in lines fit for a bug report."""

import math
from collections.abc import Iterator

from adafruit_stm32_ws2812 import CHIPS, Chip

from ..bridge.diagnosis import link_errors
from ..bridge.pins import Pin
from .drawing import LEGEND, draw
from .hangs import EngineHungError, noticing_hangs
from .jumper import Survey, check_jumper, label
from .trial import FRAMES, leds_that_fit, run_trial
from .verdict import Check, Figure, Fit, Verdict, judge

Line = tuple[str, str]  # a heading, and text


class Measurement:
    """Plans the measurement of a bridge's pin. `run` carries it out.

    :param chip_name: whose timing to send and to expect: a name in ``CHIPS``.
    :param far_end: where the jumper goes. By default, to the best pin for it.
    :param leds: the length of the frames. By default, as long as RAM allows, up to 96.
    :param invert: whether the pin is to drive an inverting level shifter.
    :raises ValueError: if the pin cannot be driven, or the far end cannot time it.
    """

    def __init__(
        self,
        pin: Pin,
        chip_name: str = "universal",
        far_end: Pin | None = None,
        leds: int | None = None,
        invert: bool = False,
    ) -> None:
        self.pin = pin
        self._chip_name = chip_name
        known = CHIPS[chip_name]
        timing = known.t0h_ns, known.t1h_ns, known.min_period_ns, known.min_low_ns, known.reset_us
        self._chip = Chip(*timing, inverted=invert != known.inverted)
        self._survey = Survey(pin, self._chip)
        ends = self._survey.far_ends
        if far_end and far_end not in ends:
            choices = ", ".join(label(end) for end in ends)
            raise ValueError(f"{far_end} cannot time {pin}; the jumper can go to {choices}")
        self.far_end = far_end or ends[0]
        self._leds = leds or leds_that_fit(pin.core.health().free_ram)
        #: By engine, as far as `run` has got.
        self.verdicts: dict[str, Verdict] = {}

    @property
    def passed(self) -> bool:
        return bool(self.verdicts) and not any(each.failures for each in self.verdicts.values())

    def run(self) -> Iterator[Line]:
        """Yields the report as it comes about.

        :raises JumperError: if the jumper is missing.
        """
        yield "Jumper", f"{label(self.pin)} to {label(self.far_end)}"
        check_jumper(self.pin, self.far_end)
        yield "Test signal", f"{FRAMES} frames of {self._leds} LEDs at a time, with the link busy"
        yield "Windows", f"those of the chip {self._chip_name!r}"
        if self._chip.inverted:
            yield "Inverted", "the pin idles high; names and drawings are as if it idled low"
        yield "Drawings", LEGEND
        for engine in self._survey.engines:
            yield "", ""
            try:
                yield from self._measure(engine)
            except EngineHungError as hang:
                self.verdicts[engine] = Verdict({}, [Check("hangs", str(hang), False)])
                yield engine, f"FAILED: {hang}"
        yield "", ""
        yield "Link errors", link_errors(self.pin.core)
        yield "Result", self._result()

    def _measure(self, engine: str) -> Iterator[Line]:
        if engine in self._survey.hangs:
            raise self._survey.hangs[engine]
        if obstacle := self._survey.obstacle(engine, self.far_end):
            yield engine, f"not measured: {obstacle}"
            return
        with noticing_hangs(self.pin.core):
            trial = run_trial(self.pin, self.far_end, engine, self._chip, self._leds)
        verdict = self.verdicts[engine] = judge(trial, self._chip)
        t0h_ns, t1h_ns, period_ns, _ = trial.planned
        yield engine, f"planned: 0 is {t0h_ns} ns, 1 is {t1h_ns} ns, of {period_ns} ns"
        if verdict.figures:
            yield "", _columns("shortest", "longest", "window", "resolution", "")
        for figure in verdict.figures.values():
            yield f"  {figure.name}", _describe(figure)
        for name, finding, passed in verdict.checks:
            yield f"  {name}", f"{finding:<52} {'ok' if passed else 'FAILED'}"
        if drawing := draw(verdict.figures):
            yield "", ""
            yield from ((f"  {heading}", text) for heading, text in drawing)

    def _result(self) -> str:
        verdicts = self.verdicts.items()
        if not self.passed:
            failed = [f"{engine}: {', '.join(v.failures)}" for engine, v in verdicts if v.failures]
            return f"FAILED ({'; '.join(failed)})"
        result = f"passed: {', '.join(self.verdicts)}"
        if skipped := [engine for engine in self._survey.engines if engine not in self.verdicts]:
            result += f"; not measured: {', '.join(skipped)}"
        if any(f.fit is Fit.BORDERLINE for _, v in verdicts for f in v.figures.values()):
            result += "; a borderline figure is outside by no more than its resolution"
        return result


def _columns(shortest: str, longest: str, window: str, resolution: str, fit: str) -> str:
    return f"{shortest:>8}{longest:>10}   {window:<18}{resolution:>10}    {fit}"


def _describe(figure: Figure) -> str:
    unit, scale = ("us", 1000) if figure.name == "reset" else ("ns", 1)
    shortest, longest, least, most, tick = (ns / scale for ns in figure[1:])
    window = f"{least:g} {unit} or more" if math.isinf(most) else f"{least:g} to {most:g} {unit}"
    measured = (f"{shortest:.0f} {unit}", f"{longest:.0f} {unit}")
    return _columns(*measured, window, f"{tick:.0f} {unit}", figure.fit.value)
