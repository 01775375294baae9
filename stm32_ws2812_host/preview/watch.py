# SPDX-License-Identifier: MIT
"""Everything that observes a virtual run: the live picture, and the VCD, GIF and stats files."""

import json
import sys
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from pathlib import Path
from time import perf_counter, sleep  # by name: a script's view of `time` gets replaced
from typing import Self

from ..virtual.leds import LedStrip
from ..virtual.machine import Machine
from ..virtual.vcd import VcdRecorder
from .gif import GifRecorder
from .scene import Scene, scene_of
from .shape import Shape
from .terminal import TerminalPreview, counted, summarise

REDRAW_S = 1 / 30
VIOLATIONS_SHOWN = 3


class Watch:
    """Call `tick` at least every 20 ms of virtual time. The files are complete on exit.

    :param machines: by the prefix of their wires in the VCD.
    :param strips: by label. Strips may be added during the run.
    :param scene: what to draw, if not the strips as they are.
    :param shape: where the LEDs are, if the scene is one strip of them that is on no grid.
    :param late_refills: asked on exit, for the stats.
    """

    def __init__(
        self,
        machines: Mapping[str, Machine],
        strips: Mapping[str, LedStrip],
        *,
        scene: Scene | None = None,
        shape: Shape | None = None,
        late_refills: Callable[[], int | None] = lambda: None,
        display: bool = True,
        vcd: Path | None = None,
        gif: Path | None = None,
        stats: Path | None = None,
    ) -> None:
        #: Shown below the live picture.
        self.status = ""
        self._machines = list(machines.values())
        self._strips = strips
        self._scene = scene or scene_of(strips)
        self._late_refills = late_refills
        self._display = display
        preview = TerminalPreview(shape)
        self._preview = preview if display and preview.possible else None
        self._drawn_at = 0.0
        self._wall_start = perf_counter() - self._now_s
        with ExitStack() as files:
            self._stats = files.enter_context(stats.open("w")) if stats else None
            if vcd:
                files.enter_context(VcdRecorder(machines, vcd))
            self._gif = GifRecorder(gif, shape) if gif else None
            self._files = files.pop_all()

    @property
    def live(self) -> bool:
        """Whether there is a picture in the terminal."""
        return self._preview is not None

    @property
    def _now_s(self) -> float:
        return self._machines[0].now_ps / 1e12

    def tick(self) -> None:
        if self._gif and self._gif.due(self._now_s):
            self._gif.add(self._scene(), self._now_s)
        if self._preview:
            self.keep_pace()
            if perf_counter() - self._drawn_at >= REDRAW_S:
                self._draw(self._preview)

    def keep_pace(self) -> None:
        """Keeps virtual time from running ahead of the wall clock."""
        ahead_s = self._now_s - (perf_counter() - self._wall_start)
        if ahead_s > 0:
            sleep(ahead_s)
        elif ahead_s < -0.1:  # do not race to make up for a slow stretch
            self._wall_start -= ahead_s

    def _draw(self, preview: TerminalPreview) -> None:
        footer = f"virtual {self._boards}  {self._now_s:.1f} s  {counted(self._frames, 'frame')}"
        preview.update(self._scene(), f"{footer}  {self.status}")
        self._drawn_at = perf_counter()

    @property
    def _boards(self) -> str:
        return ", ".join(machine.board for machine in self._machines)

    @property
    def _frames(self) -> int:
        return max((strip.frame_count for strip in self._strips.values()), default=0)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        with self._files:
            if self._preview:
                self._draw(self._preview)
                self._preview.close()
            elif self._display:
                print(*summarise(self._scene()), self._total(), sep="\n")
            self._warn_of_violations()
            if self._gif:
                self._gif.add(self._scene(), self._now_s)
                self._gif.close(self._now_s)
                if self._gif.full:
                    print("The GIF reached its size limit and ends early.", file=sys.stderr)
            if self._stats:
                print(json.dumps(self._figures(), indent=2), file=self._stats)

    def _total(self) -> str:
        time = f"{self._now_s:.3f} s of virtual time"
        if not self._strips:  # the pins may have sent frames, which nothing has counted
            return f"{time}, with no LEDs attached"
        return f"{counted(self._frames, 'frame')} in {time}"

    def _warn_of_violations(self) -> None:
        for label, strip in self._strips.items():
            for violation in strip.violations[:VIOLATIONS_SHOWN]:
                print(f"Timing violation on {label} at {violation}", file=sys.stderr)
            if strip.demos_ps:
                print(
                    f"No frame on {label} for so long that, at {strip.demos_ps[0] / 1e12:.3f} s, "
                    "LEDs with power would start their own demo",
                    file=sys.stderr,
                )

    def _figures(self) -> dict[str, object]:
        first = self._machines[0]
        return {
            "board": self._boards,
            "cpu_hz": first.cpu_hz,
            "instructions": sum(machine.instructions for machine in self._machines),
            "virtual_ns": first.now_ps // 1000,
            "late_refills": self._late_refills(),
            "frames": self._frames,
            "timing_violations": sum(len(strip.violations) for strip in self._strips.values()),
            "resets": sum(machine.resets for machine in self._machines),
        }
