# SPDX-License-Identifier: MIT
"""Says who is sending, at what rate, and what was dropped and why."""

from collections import deque
from math import inf
from textwrap import fill
from time import perf_counter
from weakref import WeakKeyDictionary

from ..wall.opening import Footer
from ..wall.status_lines import StatusLines
from .network import Network
from .output import Output
from .source import Source

REDRAW_S = 0.5
RATE_SAMPLES = 4
#: A log gets the lines when a source or a reason has come or gone, but no faster than this.
LOG_AT_MOST_S = 2.0
LOG_UNCHANGED_S = 60.0
WAITING = "No source is sending."


def printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else "?" for letter in text)


class Status(StatusLines):
    """Lines that change on a terminal, and lines now and then in a log.

    :param footer: takes the lines instead, where a preview has the terminal.
    """

    def __init__(self, network: Network, output: Output, footer: Footer | None = None) -> None:
        super().__init__(footer)
        self._network = network
        self._stage = network.receiver.stage
        self._output = output
        self._samples: WeakKeyDictionary[object, deque[tuple[float, int]]] = WeakKeyDictionary()
        self._drawn_at = self._logged_at = -inf
        self._logged_subjects: set[object] | None = None

    def update(self) -> None:
        now = perf_counter()
        if now - self._drawn_at < REDRAW_S:
            return
        self._drawn_at = now
        with self._network.lock:
            lines, subjects = self.lines(now), self._subjects(now)
        if self._footer:  # a preview cuts off long lines, and the remedies are at their ends
            lines = ["", *(fill(line, max(1, self._console.width)) for line in lines)]
        if not self._is_log or self._is_news(subjects, now):
            if subjects or self._logged_subjects is not None:  # the first source need not wait
                self._logged_at = now
            self._logged_subjects = subjects
            self._write("\n".join(lines))

    def _subjects(self, now: float) -> set[object]:
        sources = self._network.receiver.sources.items()
        sending = [key for key, source in sources if not source.has_stopped(now)]
        return {*sending, *self._stage.drops}

    def _is_news(self, subjects: set[object], now: float) -> bool:
        if subjects != self._logged_subjects:
            return now - self._logged_at >= LOG_AT_MOST_S
        is_heard = bool(self._network.receiver.sources)
        return is_heard and now - self._logged_at >= LOG_UNCHANGED_S

    def lines(self, now: float) -> list[str]:
        sources = self._network.receiver.sources.values()
        lines = [self._source_line(source, now) for source in sources]
        if all(source.has_stopped(now) for source in sources):
            lines.append(WAITING)
        if sum(source.frames > 1 and not source.has_stopped(now) for source in sources) > 1:
            lines.append("Several sources are sending. Where they overlap, the LEDs flicker.")
        output = self._output
        rate = self._rate(output, output.shown, now)
        lines.append(f"Wall: {output.trouble or f'{rate:.1f} fps, {output.shown} frames'}")
        return [printable(line) for line in lines + self._drop_lines()]

    def _source_line(self, source: Source, now: float) -> str:
        name = f' "{source.name}"' if source.name else ""
        if source.has_stopped(now):
            state = f"stopped {now - source.heard_at:.0f} s ago"
        else:
            state = f"{self._rate(source, source.frames, now):.1f} fps"
        colors = "RGBW"[: source.channels]
        return (
            f"{source.protocol} from {source.host}{name}: {state}, {source.frames} {colors} frames"
        )

    def _rate(self, counter: object, count: int, now: float) -> float:
        samples = self._samples.setdefault(counter, deque([(now - REDRAW_S, 0)], RATE_SAMPLES))
        since, count_then = samples[0]
        samples.append((now, count))
        return (count - count_then) / max(now - since, REDRAW_S)

    def _drop_lines(self) -> list[str]:
        lines = [
            f"Dropped {drop.times} x {protocol} from {drop.host}: {reason.format(*drop.values)}"
            for (protocol, reason), drop in self._stage.drops.items()
        ]
        if self._stage.replaced:
            lines.append(
                f"Dropped {self._stage.replaced} x a frame: a newer one came before the wall was "
                f"free; its wires and links allow {1 / self._output.frame_s:.0f} fps"
            )
        return lines

    def summary(self) -> list[str]:
        frames = f"Showed {self._output.shown} of {self._stage.published} frames."
        return [frames, *map(printable, self._drop_lines())]
