# SPDX-License-Identifier: MIT
"""Decodes ahead in a thread, so that a stalled pipe blocks neither Ctrl-C nor the time limit."""

import threading
from collections.abc import Iterator
from contextlib import suppress
from queue import Empty, Full, Queue
from typing import Self

from .sources import Frame

FRAMES_AHEAD = 32
POLL_S = 0.05


class Feed:
    def __init__(self, frames: Iterator[Frame]) -> None:
        #: Whether every frame has been taken.
        self.ended = False
        self._next: Frame | None = None
        self._queue: Queue[Frame | Exception | None] = Queue(FRAMES_AHEAD)
        self._closed = threading.Event()
        self._thread = threading.Thread(target=self._decode, args=(frames,), daemon=True)
        self._thread.start()

    def ready(self, timeout_s: float = POLL_S) -> bool:
        """Whether there is a frame to `take`. Raises what the source raised."""
        if self._next is None and not self.ended:
            with suppress(Empty):
                item = self._queue.get(timeout=timeout_s)
                self.ended = not isinstance(item, Frame)
                if isinstance(item, Exception):
                    raise item
                self._next = item
        return self._next is not None

    def wait(self) -> None:
        """Returns when a frame is ready, or none will come."""
        while not (self.ready() or self.ended):
            pass

    def take(self) -> Frame:
        frame, self._next = self._next, None
        assert frame is not None, "ask ready() first"
        return frame

    def _decode(self, frames: Iterator[Frame]) -> None:
        try:
            for frame in frames:
                if not self._put(frame):
                    return
            self._put(None)
        except Exception as error:
            self._put(error)

    def _put(self, item: Frame | Exception | None) -> bool:
        while not self._closed.is_set():
            with suppress(Full):
                self._queue.put(item, timeout=POLL_S)
                return True
        return False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._closed.set()
        self._thread.join(2 * POLL_S)  # a read from a silent pipe may never return
