# SPDX-License-Identifier: MIT
"""The standard library's ways to wait, in a `Scheduler`'s time.

Events, conditions, timers, queues and thread pools are all built on a lock, and asyncio on a
selector, so these few replacements cover them.
"""

import _thread
import math
import select
import selectors
import signal
import subprocess  # noqa: F401  (now, so that its time-outs keep the real clock)
import sys
import time
from _thread import allocate_lock
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from threading import Event, Thread
from typing import Any, ClassVar

from . import cpython
from .clock import ScriptClock, replacing_time
from .interruptions import Interruptions
from .patches import replacing, replacing_when
from .scheduler import Scheduler

SELECTORS = ("SelectSelector", "PollSelector", "EpollSelector", "DevpollSelector", "KqueueSelector")


class Lock(cpython.ForkableLock):
    """A ``threading.Lock``, which is an ordinary one to whoever is not the script."""

    scheduler: ClassVar[Scheduler]

    def __init__(self) -> None:
        self._lock = allocate_lock()
        self._waiting = 0

    def acquire(self, blocking: bool = True, timeout: float = -1) -> bool:
        if not (blocking and (timeout == -1 or timeout > 0) and self.scheduler.governs()):
            return self._lock.acquire(blocking, timeout)
        if not self._waiting and self._lock.acquire(False):
            return True
        until = math.inf if timeout == -1 else self.scheduler.after(timeout)
        self._waiting += 1
        try:
            while self.scheduler.wait(lambda: not self.locked(), until):
                if self._lock.acquire(False):
                    return True
            return False
        finally:
            self._waiting -= 1

    def release(self) -> None:
        self._lock.release()

    def locked(self) -> bool:
        return self._lock.locked()

    __enter__ = acquire

    def __exit__(self, *exception: object) -> None:
        self.release()


@contextmanager
def waiting_in_virtual_time(scheduler: Scheduler, interruptions: Interruptions) -> Iterator[None]:
    clock = ScriptClock(scheduler.now, scheduler.sleep)
    lock = type("Lock", (Lock,), {"scheduler": scheduler})
    for_script = partial(replacing_when, scheduler.governs)

    def is_set(event: Event, original: Callable[[Event], bool] = Event.is_set) -> bool:
        clock.monotonic()  # in a loop this is polling, and so is is_alive(), which calls it
        return original(event)

    def pause() -> None:
        before = interruptions.signals
        scheduler.wait(
            lambda: interruptions.signals > before or interruptions.is_pending(main), math.inf
        )

    main = interruptions.main.ident
    with ExitStack() as stack:
        use = stack.enter_context
        use(replacing_time(clock.functions(), scheduler.governs))
        use(replacing(_thread, allocate_lock=lock))
        use(cpython.threads_built_on(lock, time.monotonic))
        use(for_script(Event, is_set=is_set))
        use(for_script(Thread, start=partial(_start, scheduler, Thread.start)))
        use(for_script(Thread, join=partial(_join, scheduler, Thread.join)))
        use(for_script(select, select=partial(_select_files, scheduler, select.select)))
        for selector in _selector_classes():
            use(for_script(selector, select=partial(_select, scheduler, selector.select)))
        if hasattr(signal, "pause"):
            use(for_script(signal, pause=pause))
        yield


def _start(scheduler: Scheduler, original: Callable[[Thread], None], thread: Thread) -> None:
    def launch(take_turns: Callable[[], None]) -> None:
        with cpython.replacing_body(thread, take_turns):
            original(thread)

    scheduler.start(launch, cpython.body_of(thread), is_gone=lambda: not thread.is_alive())


def _join(
    scheduler: Scheduler, original: Callable[..., None], thread: Thread, timeout: Any = None
) -> None:
    original(thread, 0)  # for its errors
    scheduler.wait(lambda: not thread.is_alive(), scheduler.after(timeout))


def _selector_classes() -> Iterator[Any]:
    yield from (getattr(selectors, name) for name in SELECTORS if hasattr(selectors, name))
    if sys.platform == "win32":  # where asyncio waits on something else, with the same method
        from asyncio import IocpProactor

        yield IocpProactor


def _select(
    scheduler: Scheduler, original: Callable[..., Any], selector: Any, timeout: float | None = None
) -> Any:
    look = partial(original, selector, 0)
    if timeout is None or timeout > 0:
        on_real_world = cpython.waits_for_files(selector)
        scheduler.wait(look, scheduler.after(timeout), on_real_world=on_real_world)
    return look()


def _select_files(
    scheduler: Scheduler,
    original: Callable[..., Any],
    readers: Any,
    writers: Any,
    others: Any,
    timeout: float | None = None,
) -> Any:
    files = [list(readers), list(writers), list(others)]
    look = partial(original, *files, 0)
    scheduler.wait(lambda: any(look()), scheduler.after(timeout), on_real_world=any(files))
    return look()
