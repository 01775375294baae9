# SPDX-License-Identifier: MIT
"""Sets a script's time up, real or virtual, and ends the script at its time limit."""

import logging
import math
import random
import threading
import time
from _thread import start_new_thread  # by name: these get replaced
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from time import perf_counter, sleep
from typing import TYPE_CHECKING

from ..bridge.bridge import Bridge
from .clock import sleep_length
from .interruptions import Interruptions
from .patches import like, replacing
from .scheduler import Scheduler
from .waiting import waiting_in_virtual_time

if TYPE_CHECKING:
    from ..twin.board import VirtualBoard

#: A script that catches TimeUp gets it again after this long, and after as long again is abandoned.
GRACE_S = 1.0
WARNINGS = 2
SLEEP_SLICE_S = 0.05


class TimeUp(SystemExit):
    """It passes through `except Exception` and through asyncio, and ends a thread quietly."""


def _time_up() -> None:
    raise TimeUp


def _is_not_about_time_up(record: logging.LogRecord) -> bool:
    return not (record.exc_info and record.exc_info[0] is TimeUp)


def _wait_for_ever() -> None:
    while True:
        with suppress(BaseException):
            threading.Event().wait()


class Supervisor:
    """Keeps the time limit.

    :param spawn: runs a function in a thread that is on the script's time, but hidden from it.
    """

    def __init__(
        self,
        now: Callable[[], float],
        spawn: Callable[[Callable[[], None]], object],
        interruptions: Interruptions,
        seconds: float | None,
    ) -> None:
        self.spawn = spawn
        self.time_is_up = False
        #: Called, in another thread, if the script will not stop.
        self.on_refusal: Callable[[], None] = lambda: None
        #: Waits until the last frame is on the LEDs, or with `run_on` until the time limit.
        self.finish: Callable[..., None] = lambda *, run_on: None
        self._now = now
        self._interruptions = interruptions
        self._limit = self._deadline = math.inf if seconds is None else now() + seconds
        self._warnings = 0
        self._enforcing = False
        self._closed = False
        self._changed = threading.Event()

    @property
    def left_s(self) -> float:
        """Of the time that the user gave."""
        return self._limit - self._now()

    def allow(self, seconds: float) -> None:
        """Sets a new deadline, for the next stage of the script's end."""
        self._deadline, self._warnings = self._now() + seconds, 0
        self._changed.set()

    @contextmanager
    def enforcing(self) -> Iterator[None]:
        """The main thread gets `TimeUp` only in here, and not while it tidies up."""
        self._enforcing = True
        try:
            yield
        finally:
            self._enforcing = False

    def _end_main(self) -> None:
        if self._enforcing and self._warnings:  # else there is a new deadline by now
            raise TimeUp

    def interrupt_between_calls(self, bridge: Bridge) -> None:
        guard = bridge.session.guard
        guard.before_call = guard.after_call = self._interruptions.deliver

    def end(self, thread: threading.Thread) -> None:
        self._interruptions.send(thread, _time_up)

    def freeze(self, thread: threading.Thread) -> None:
        """As Python does to daemon threads when it exits."""
        self._interruptions.send(thread, _wait_for_ever)

    def __enter__(self) -> "Supervisor":
        # For good: asyncio reports a task that TimeUp ended when it is collected, maybe at exit.
        logging.getLogger("asyncio").addFilter(_is_not_about_time_up)
        self.spawn(self._keep_watch)
        return self

    def __exit__(self, *exception: object) -> None:
        self._closed = True
        self._changed.set()

    def _keep_watch(self) -> None:
        while not self._closed:
            if (left_s := self._deadline - self._now()) > 0:
                self._changed.wait(None if left_s == math.inf else left_s)
                self._changed.clear()
            elif self._warnings < WARNINGS:
                self.time_is_up = True
                self._warnings += 1
                self._deadline = self._now() + GRACE_S
                self._interruptions.send(self._interruptions.main, self._end_main)
            else:
                self.on_refusal()
                return


@contextmanager
def supervising_real(bridge: Bridge | None, seconds: float | None) -> Iterator[Supervisor]:
    """A bridge that is opened later goes to `Supervisor.interrupt_between_calls`."""
    interruptions = Interruptions()

    def sliced_sleep(duration: float, /) -> None:  # only the main thread's can be cut short
        end = perf_counter() + sleep_length(duration)
        sleep(min(duration, SLEEP_SLICE_S))
        interruptions.deliver()
        while (left := end - perf_counter()) > 0:
            sleep(min(left, SLEEP_SLICE_S))
            interruptions.deliver()

    with (
        interruptions.taking_signals(),
        replacing(time, sleep=like(sleep, sliced_sleep)),
        Supervisor(perf_counter, _launch, interruptions, seconds) as supervisor,
    ):
        if bridge:
            supervisor.interrupt_between_calls(bridge)
        yield supervisor


@contextmanager
def supervising_virtual(board: "VirtualBoard", seconds: float | None) -> Iterator[Supervisor]:
    interruptions = Interruptions()
    scheduler = Scheduler(lambda: board.now, board.sleep, interruptions)
    spawn = partial(scheduler.start, _launch)

    def take_turn() -> None:
        scheduler.give_way()
        interruptions.deliver()

    def finish(*, run_on: bool) -> None:
        if run_on and 0 < supervisor.left_s < math.inf:
            board.sleep(supervisor.left_s)
        if board.session.usable:
            board.wait()

    guard = board.session.guard
    guard.before_call, guard.after_call = take_turn, interruptions.deliver
    with (
        interruptions.taking_signals(),
        scheduler,
        waiting_in_virtual_time(scheduler, interruptions),
        Supervisor(scheduler.now, spawn, interruptions, seconds) as supervisor,
    ):
        supervisor.finish = finish
        random.seed(0)  # so that runs repeat exactly
        yield supervisor


def _launch(function: Callable[[], None]) -> None:
    start_new_thread(function, ())
