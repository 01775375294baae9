# SPDX-License-Identifier: MIT
"""Runs signal handlers and raises exceptions in a script's threads, at moments when that is safe.

It is not safe in the middle of a frame, inside the emulator, or while another thread has the turn.
"""

import _thread
import signal
import threading
from collections import Counter, defaultdict, deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from threading import Thread, get_ident
from types import FrameType
from typing import Any

from ..bridge.guard import in_call
from .patches import like, replacing

#: Makes the main thread look at what it was sent. Scripts have no use for these signals.
NUDGE = getattr(signal, "SIGURG", signal.SIGABRT)


class Interruptions:
    def __init__(self) -> None:
        self.main = threading.current_thread()
        #: How many signals the script has handled.
        self.signals = 0
        self._holds: Counter[int] = Counter()
        self._pending: defaultdict[int | None, deque[tuple[Thread, Callable[[], object]]]]
        self._pending = defaultdict(deque)

    def send(self, thread: Thread, action: Callable[[], object]) -> None:
        """The main thread runs `action` at once, and another at its next sleep or bridge call."""
        self._pending[thread.ident].append((thread, action))
        if thread is threading.main_thread() and thread.ident:
            if hasattr(signal, "pthread_kill"):  # which also cuts a system call short
                signal.pthread_kill(thread.ident, NUDGE)
            else:
                _thread.interrupt_main(NUDGE)

    def is_pending(self, ident: int | None) -> bool:
        return bool(self._pending.get(ident))

    @property
    def held(self) -> bool:
        """Whether the calling thread must not be interrupted now."""
        return self._holds[get_ident()] > 0 or in_call()

    def hold(self) -> None:
        self._holds[get_ident()] += 1

    def release(self) -> None:
        self._holds[get_ident()] -= 1
        self.deliver()

    @contextmanager
    def holding(self) -> Iterator[None]:
        self.hold()
        try:
            yield
        finally:
            self.release()

    def deliver(self) -> None:
        pending = self._pending.get(get_ident())
        while pending and not self.held:
            try:
                thread, action = pending.popleft()
            except IndexError:  # a nudge came in between, and has delivered it
                return
            if thread is threading.current_thread():  # not a new thread with an old one's number
                action()

    @contextmanager
    def taking_signals(self) -> Iterator[None]:
        """Makes every handler an interruption, also those that the script installs later."""
        if self.main is not threading.main_thread():
            yield
            return
        install, look_up = signal.signal, signal.getsignal
        before: dict[int, Any] = {n: signal.getsignal(n) for n in signal.valid_signals()}
        handlers = before.copy()  # as the script sees them

        def handle(number: int, frame: FrameType | None) -> None:
            self.signals += 1
            if callable(handlers[number]):
                handlers[number](number, frame)

        def receive(number: int, frame: FrameType | None) -> None:
            if number != NUDGE:
                action = partial(handle, number, frame)
                self._pending[get_ident()].append((threading.current_thread(), action))
            self.deliver()

        def set_handler(number: int, handler: Any) -> Any:
            install(number, receive if callable(handler) or number == NUDGE else handler)
            old, handlers[number] = handlers[number], handler
            return old

        def get_handler(number: int) -> Any:
            return handlers.get(number, look_up(number))

        for number, handler in before.items():
            if callable(handler) or number == NUDGE:
                install(number, receive)
        try:
            with replacing(
                signal, signal=like(install, set_handler), getsignal=like(look_up, get_handler)
            ):
                yield
        finally:
            for number, handler in before.items():
                if handler is not None and signal.getsignal(number) != handler:
                    install(number, handler)
