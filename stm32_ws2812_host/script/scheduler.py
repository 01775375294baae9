# SPDX-License-Identifier: MIT
"""Lets a script's threads take turns, and moves virtual time only while they all wait.

One thread runs at a time, until it waits or calls the bridge, and turns go in the order in which
they were asked for. So a run repeats exactly. The turns are given out by a thread of their own,
the conductor, which also runs the board in between.

A thread may also wait for the real world, or never wait at all. Once it has held everything up for
too long it is "outside": it runs on by itself, and virtual time keeps pace with the wall clock.
"""

import math
import os
import sys
from _thread import allocate_lock, get_ident, start_new_thread  # by name: these get replaced
from collections.abc import Callable
from dataclasses import dataclass, field
from time import perf_counter, process_time, sleep, thread_time
from typing import Any, Self

from .interruptions import Interruptions

#: For how long virtual time stands still for the real world, and for a thread that computes.
PATIENCE_S = 1.0
STUCK_AFTER_S = 5.0
#: A script that has used less CPU time than this is blocked.
BUSY_S = 0.03
TICK_S = 0.01
LONGEST_STEP_S = 0.02
SHORTEST_STEP_S = 2e-9
#: Each call into the emulator has to win Python's lock back from a thread that spins outside.
SWITCH_INTERVAL_S = 0.00005


def _never() -> bool:
    return False


def _taken_lock() -> Any:
    lock = allocate_lock()
    lock.acquire()
    return lock


@dataclass(eq=False)
class Turn:
    """A thread's place in the queue, and what it is waiting for."""

    ident: int | None = None
    ready: Callable[[], object] = _never
    until: float = -math.inf
    on_real_world: bool = False
    was_ready: bool = False
    go: Any = field(default_factory=_taken_lock)


class Scheduler:
    """:param advance: lets the board's time pass."""

    def __init__(
        self,
        now: Callable[[], float],
        advance: Callable[[float], None],
        interruptions: Interruptions,
    ) -> None:
        self.now = now
        self._advance = advance
        self._interruptions = interruptions
        self._mutex = allocate_lock()  # for the next three
        self._holder: Turn | None = Turn(get_ident())
        self._queue: list[Turn] = []
        self._outside: set[Turn] = set()
        self._turns = {get_ident(): self._holder}
        self._handed_back = _taken_lock()
        self._is_gone: Callable[[], bool] | None = None
        self._patience_s = PATIENCE_S
        self._process: int | None = None  # while it runs; a forked child is on real time
        self._switch_interval_s = sys.getswitchinterval()

    def __enter__(self) -> Self:
        self._process = os.getpid()
        start_new_thread(self._conduct, ())
        return self

    def __exit__(self, *exception: object) -> None:
        """Threads that are still waiting never wake."""
        try:
            self.give_way()
        finally:
            self._process = None
            sys.setswitchinterval(self._switch_interval_s)

    # What the script's threads call.

    def governs(self) -> bool:
        """Whether the caller is the script, as opposed to the emulator or a stranger's thread."""
        return (
            get_ident() in self._turns
            and not self._interruptions.held
            and self._process == os.getpid()
        )

    def after(self, timeout_s: float | None) -> float:
        return math.inf if timeout_s is None else self.now() + timeout_s

    def wait(
        self, ready: Callable[[], object], until: float, *, on_real_world: bool = False
    ) -> bool:
        """Lets the others run, and returns whether `ready()` came true in time.

        `ready` is asked often, and from any thread.
        """
        turn = self._turns[get_ident()]
        while True:
            with self._interruptions.holding():
                turn.ready, turn.until, turn.on_real_world = ready, until, on_real_world
                turn.was_ready = False
                self._hand_back(turn, again=True)
                while not turn.go.acquire(timeout=PATIENCE_S / 10):
                    pass  # Windows takes in Ctrl-C only between waits
                was_ready = turn.was_ready
            if was_ready or self.now() >= until:
                return was_ready

    def sleep(self, seconds: float) -> None:
        if not 0 <= seconds < math.inf:
            raise ValueError(f"sleep length must be 0 or more, not {seconds}")
        self.wait(_never, self.after(seconds))

    def give_way(self) -> None:
        """Lets those run who could, and returns when the caller has the turn."""
        if not self.governs():
            return
        with self._interruptions.holding(), self._mutex:
            alone = self._holder is self._turns[get_ident()] and not self._first_ready()
        if not alone:
            self.sleep(0)

    def start(
        self,
        launch: Callable[[Callable[[], None]], object],
        body: Callable[[], None],
        is_gone: Callable[[], bool] | None = None,
    ) -> None:
        """Adds a thread that runs `body`.

        :param launch: calls its argument in a new thread.
        :param is_gone: tells when Python too counts that thread as ended.
        """
        turn = Turn()

        def take_turns() -> None:
            turn.ident = get_ident()
            self._turns[turn.ident] = turn
            turn.go.acquire()
            try:
                body()
            finally:
                del self._turns[turn.ident]
                self._is_gone = is_gone
                self._hand_back(turn, again=False)

        with self._mutex:
            self._queue.append(turn)
        try:
            launch(take_turns)
        except RuntimeError:  # there is no such thread after all
            with self._mutex:
                if turn.ident is None:
                    self._queue.remove(turn)
            raise

    def _hand_back(self, turn: Turn, *, again: bool) -> None:
        with self._mutex:
            self._outside.discard(turn)
            if again:
                self._queue.append(turn)
            if self._holder is turn:
                self._holder = None
                self._handed_back.release()

    def _first_ready(self) -> Turn | None:
        now = self.now()
        for turn in self._queue:
            try:
                turn.was_ready = turn.was_ready or bool(turn.ready())
            except Exception:  # such as a closed file, which the thread will now find out itself
                turn.was_ready = True
            interrupted = self._interruptions.is_pending(turn.ident)
            if turn.was_ready or now >= turn.until or interrupted:
                return turn
        return None

    # The conductor.

    def _conduct(self) -> None:
        self._await_holder()
        while self._process:
            with self._mutex:
                self._holder = turn = self._first_ready()
                if turn:
                    self._queue.remove(turn)
            if turn:
                turn.go.release()
                self._await_holder()
                self._await_ended_thread()
            else:
                self._let_time_pass()

    def _await_holder(self) -> None:
        """Returns when the running thread waits, or has been found to be outside."""
        seen = self.now()
        moved_at = worked_at = perf_counter()
        cpu_s = process_time() - thread_time()
        while not self._handed_back.acquire(timeout=TICK_S) and self._process:
            if self.now() != seen:  # it is talking to the board
                seen, moved_at = self.now(), perf_counter()
                worked_at = moved_at
                continue
            if process_time() - thread_time() > cpu_s + BUSY_S:
                worked_at, cpu_s = perf_counter(), process_time() - thread_time()
            if perf_counter() > min(worked_at + self._patience_s, moved_at + STUCK_AFTER_S):
                with self._mutex:
                    if self._holder:
                        self._outside.add(self._holder)
                        self._holder, self._patience_s = None, 0
                        sys.setswitchinterval(SWITCH_INTERVAL_S)
                        return

    def _await_ended_thread(self) -> None:
        """Or is_alive() would be a matter of luck for the next one."""
        is_gone, self._is_gone = self._is_gone, None
        give_up_at = perf_counter() + PATIENCE_S
        while is_gone and not is_gone() and perf_counter() < give_up_at:
            sleep(SWITCH_INTERVAL_S)

    def _let_time_pass(self) -> None:
        with self._mutex:
            left_s = min((turn.until for turn in self._queue), default=math.inf) - self.now()
            on_real_world = self._outside or any(turn.on_real_world for turn in self._queue)
        if on_real_world and self._patience_s > 0:
            self._patience_s -= TICK_S / 10
            sleep(TICK_S / 10)
            return
        paced = on_real_world or left_s == math.inf
        step_s = min(max(left_s, SHORTEST_STEP_S), TICK_S if paced else LONGEST_STEP_S)
        due = perf_counter() + (step_s if paced else 0)
        try:
            self._advance(step_s)
        except BaseException as error:  # or all threads would wait for ever
            self._report(error)
            due += TICK_S
        if (ahead_s := due - perf_counter()) > 0:
            sleep(ahead_s)

    def _report(self, error: BaseException) -> None:
        def raise_it() -> None:
            raise error

        main = self._interruptions.main
        if not self._interruptions.is_pending(main.ident):
            self._interruptions.send(main, raise_it)
