# SPDX-License-Identifier: MIT
"""Keeps a call to a bridge whole: other threads wait for its end, and so do signal handlers."""

import threading
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from .signals import handlers_held


class _ThisThread(threading.local):
    def __init__(self) -> None:
        self.in_call = False
        self.postponed: deque[Callable[[], object]] = deque()


_this_thread = _ThisThread()


def in_call() -> bool:
    """Whether the calling thread is in the middle of a call to any bridge."""
    return _this_thread.in_call


def postpone(action: Callable[[], object]) -> None:
    """Does it when this thread's call in progress has ended."""
    _this_thread.postponed.append(action)


class CallGuard:
    """Calls may nest, on one bridge or on several."""

    def __init__(self) -> None:
        self.lock = threading.RLock()
        #: Called in the caller's thread, just outside its outermost call. They may wait or raise.
        self.before_call: Callable[[], object] = lambda: None
        self.after_call: Callable[[], object] = lambda: None

    @contextmanager
    def call(self, timeout_s: float = -1) -> Iterator[bool]:
        """Gives False if another thread's call has outlasted the time-out."""
        if _this_thread.in_call:
            yield from self._locked(timeout_s)
            return
        self.before_call()
        try:
            with handlers_held():
                try:
                    _this_thread.in_call = True
                    yield from self._locked(timeout_s)
                finally:
                    self._end_call()
        finally:
            self.after_call()

    def _locked(self, timeout_s: float) -> Iterator[bool]:
        lock = self.lock  # a forked child gets a new one
        is_ours = lock.acquire(timeout=timeout_s)
        try:
            yield is_ours
        finally:
            if is_ours:
                lock.release()

    @staticmethod
    def _end_call() -> None:
        try:
            while _this_thread.postponed:
                _this_thread.postponed.popleft()()
        finally:
            _this_thread.in_call = False
