# SPDX-License-Identifier: MIT
"""Shows each frame at its time. Times count from the start, so errors do not add up."""

import threading
from collections.abc import Callable

from ..wall.wall import Wall
from .feed import POLL_S, Feed

SLEEP_SLICE_S = 0.01
#: Sums of delays are not exact, and no clock here is finer.
ROUNDING_S = 1e-6


class Player:
    """It follows the first board's clock, which on a virtual board is virtual time.

    :param stop: ends the playing once it is set.
    :param seconds: the longest that it plays.
    """

    def __init__(
        self, wall: Wall, feed: Feed, stop: threading.Event, seconds: float | None
    ) -> None:
        self.shown = 0
        self.dropped = 0
        self.elapsed_s = 0.0
        self.limit_s = float("inf") if seconds is None else seconds
        #: Called many times a second while playing.
        self.on_progress: Callable[[], None] = lambda: None
        self._wall = wall
        self._feed = feed
        self._stop = stop
        self._clock = wall.bridges[0]
        self._started = 0.0

    def play(self, hold: bool = False) -> None:
        """:param hold: waits for the time limit or Ctrl-C after the last frame."""
        self._started = self._clock.now
        frame_s = self._wall.frame_s
        ends_s = 0.0
        while self._await_frame():
            frame = self._feed.take()
            ends_s += frame.seconds
            # A late frame is still shown if there is no newer one to show in its place.
            if ends_s <= self._update_time() + ROUNDING_S and self._has_newer_frame():
                self.dropped += 1
                continue
            # Sending faster than the wall shows would only fill the link's queue with old frames.
            free_s = self._update_time() + frame_s
            self._wall.show(frame.picture)
            self.shown += 1
            self._sleep_until(max(ends_s, free_s))
        if hold:
            self._sleep_until(self.limit_s)
        self._wall.wait()

    def _update_time(self) -> float:
        self.elapsed_s = self._clock.now - self._started
        return self.elapsed_s

    def _going(self) -> bool:
        in_time = self._update_time() + ROUNDING_S < self.limit_s or not self.shown
        self.on_progress()
        return in_time and not self._stop.is_set()

    def _await_frame(self) -> bool:
        while self._going() and not self._feed.ended:
            if self._feed.ready(POLL_S):
                return True
        return False

    def _has_newer_frame(self) -> bool:
        # Virtual time stands still while a frame is decoded, so runs repeat exactly.
        return self._feed.ready(0) if self._clock.real_time else self._await_frame()

    def _sleep_until(self, time_s: float) -> None:
        while self._going() and (left := min(time_s, self.limit_s) - self.elapsed_s) > ROUNDING_S:
            self._clock.sleep(min(left, SLEEP_SLICE_S))
