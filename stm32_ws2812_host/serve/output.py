# SPDX-License-Identifier: MIT
"""Shows the newest frame as soon as the wall can take it, and brings back a lost bridge."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import perf_counter

from ..bridge.bridge import Bridge
from ..bridge.errors import BridgeError
from ..wall.wall import Wall
from .recovery import Recovery
from .stage import Stage

POLL_S = 0.03
RETRY_S = 1.0
#: How much of a frame may still be on its way when the next is sent. This absorbs a sender's
#: jitter, and any more would be a queue of old frames.
OVERLAP = 0.5


class Output:
    """:param tell: gets a line when the wall fails, and when it is back."""

    def __init__(self, wall: Wall, stage: Stage, tell: Callable[[str], None]) -> None:
        self.shown = 0
        self.frame_s = wall.frame_s
        #: Why the wall, or a part of it, shows nothing now.
        self.trouble: str | None = None
        self._wall = wall
        self._recovery = Recovery(wall.bridges)
        self._stage = stage
        self._tell = tell
        self._clock = wall.bridges[0]
        self._frame: bytes | None = None
        self._busy_until = 0.0
        self._retry_at = 0.0

    def step(self, timeout_s: float = POLL_S) -> None:
        """Waits for a frame and shows it."""
        started = perf_counter()
        frame = self._stage.take(timeout_s)
        self._frame = frame or self._frame
        with self._noting_trouble():
            if self.trouble:
                self._retry()
            else:
                self._go_on(frame, min(perf_counter() - started, timeout_s))
        if frame and self.trouble and (present := self._recovery.present):
            with self._noting_trouble():
                self._show(frame, present)

    def _go_on(self, frame: bytes | None, waited_s: float) -> None:
        if not self._clock.real_time:  # so that a recording has the pauses too
            self._clock.sleep(waited_s)
        if frame:
            self._show(frame)
        elif not self._recovery.complete:
            self._wall.wait()  # which says what has happened

    @contextmanager
    def _noting_trouble(self) -> Iterator[None]:
        try:
            yield
        except BridgeError as error:
            self._retry_at = perf_counter() + RETRY_S
            if not self.trouble:
                self._tell(f"Warning: {error}")
            self.trouble = str(error)

    def _show(self, frame: bytes, only_on: list[Bridge] | None = None) -> None:
        starts_at = max(self._busy_until, self._clock.now)
        self._wall.show_leds(self._stage.patch.colors(frame), only_on)
        self._busy_until = starts_at + self.frame_s
        self.shown += 1
        if (early_s := self._busy_until - OVERLAP * self.frame_s - self._clock.now) > 0:
            self._clock.sleep(early_s)

    def _retry(self) -> None:
        if perf_counter() < self._retry_at:
            return
        for bridge in self._wall.bridges:
            with self._noting_trouble():
                self._recovery.look_for(bridge)
        if not self._recovery.complete:
            return
        if self._frame:
            self._show(self._frame)
        self._wall.wait()
        self.trouble = None
        self._tell("The wall is back.")

    def finish(self, clear: bool) -> None:
        """Shows what came last, or else black."""
        if clear:
            self._stage.blank()
        self._recovery.settle()
        self._retry_at = 0
        self.step(0)
        if not self.trouble:
            with self._noting_trouble():
                self._wall.wait()
