# SPDX-License-Identifier: MIT
"""What `run` adds to the end of a program: a time limit, an exit status, and closing the bridge."""

import _thread
import math
import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from typing import Any, NoReturn

from ..bridge.process import call_last_at_exit
from . import cpython
from .patches import like, replacing
from .supervisor import GRACE_S, Supervisor, TimeUp
from .termination import status_after
from .tracebacks import report_briefly

#: How long exit handlers may go on after the time limit.
EXIT_HANDLERS_S = 5.0


class Ending:
    """:param close: closes the bridge and completes the recordings."""

    def __init__(self, supervisor: Supervisor, close: Callable[[], object]) -> None:
        self._supervisor = supervisor
        self._close = close
        self._process = os.getpid()
        self._main = threading.current_thread()
        self._older_threads = set(threading.enumerate())
        self._ended = threading.Event()
        self._stage = ExitStack()
        self._is_exiting = self._is_abandoned = False
        #: Not the exception, whose traceback would keep the script's files from being closed.
        self._interrupt: type[KeyboardInterrupt] | None = None
        #: Whether something has failed that Python would not count.
        self._has_failed = False
        self._exit_code: object = None
        supervisor.on_refusal = self._abandon

    def leave_to_python(self, supervising: ExitStack) -> None:
        """Call it before the program starts. `supervising` is closed when all is over."""
        vars(sys).update(
            exit=like(sys.exit, partial(self._exit, sys.exit)),
            unraisablehook=partial(self._unraisable, sys.unraisablehook),
        )
        self._supervising = supervising
        supervising.enter_context(self._watching_threads())
        cpython.wrap_wait_for_threads(self._after_last_line)
        call_last_at_exit(self._after_exit_handlers)
        self._stage.enter_context(self._supervisor.enforcing())

    @contextmanager
    def _watching_threads(self) -> Iterator[None]:
        failed = partial(self._thread_failed, threading.excepthook)
        start = like(_thread.start_new_thread, _start_daemon)
        with (
            replacing(threading, excepthook=failed),
            replacing(_thread, start_new_thread=start),
            # To its threads, the main one ends with the script's last line.
            replacing(self._main, is_alive=lambda: not self._ended.is_set(), join=self._join_main),
        ):
            yield

    def _join_main(self, timeout: float | None = None) -> None:
        if threading.current_thread() is self._main:
            raise RuntimeError("cannot join current thread")
        self._ended.wait(timeout)

    # What Python calls.

    def _exit(self, exit: Callable[[Any], NoReturn], code: object = None, /) -> NoReturn:
        if threading.current_thread() is self._main:  # nothing else tells the status in time
            self._exit_code = code
        exit(code)

    def _thread_failed(self, report: Callable[[Any], object], failure: Any) -> None:
        if not isinstance(failure.exc_value, SystemExit):
            self._has_failed = True
            report(failure)

    def _unraisable(self, report: Callable[[Any], object], failure: Any) -> None:
        error = failure.exc_value
        if self._is_exiting and isinstance(error, KeyboardInterrupt):
            self._interrupt = type(error)
        elif not isinstance(error, TimeUp):
            self._has_failed |= self._is_exiting and not isinstance(error, SystemExit)
            report(failure)

    def _after_last_line(self, wait_for_threads: Callable[[], None]) -> None:
        if os.getpid() != self._process:  # a child of os.fork()
            self._ended.set()
            return wait_for_threads()
        self._stage.close()
        if isinstance(error := getattr(sys, "last_value", None), KeyboardInterrupt):
            self._interrupt = type(error)
        elif error:
            self._exit_code = 1
        self._finish_threads()
        if not self._lasting_threads():
            wait_for_threads()
        self._begin_exit_handlers()
        self._stage.enter_context(self._supervisor.enforcing())

    def _after_exit_handlers(self) -> None:
        if os.getpid() != self._process or self._is_abandoned:
            return
        self._stage.close()
        self._stop_threads()
        self._complete(run_on=not (self._exit_code or self._status))
        self._supervising.close()
        self._is_exiting = False
        if self._status:
            cpython.call_when_finalized(partial(os._exit, self._status))

    @property
    def _status(self) -> int:
        """0 leaves it to Python."""
        if self._interrupt:
            return status_after(self._interrupt())
        code = self._exit_code if isinstance(self._exit_code, int) else 0
        return (code or 1) if self._has_failed else 0

    # The stages.

    def _threads(self) -> list[threading.Thread]:
        return [thread for thread in threading.enumerate() if thread not in self._older_threads]

    def _lasting_threads(self) -> list[threading.Thread]:
        return [thread for thread in self._threads() if not thread.daemon and thread.is_alive()]

    def _finish_threads(self) -> None:
        """Python's own wait for them knows neither virtual time nor a limit."""
        supervisor = self._supervisor
        self._ended.set()
        if self._interrupt:  # time for threads that the script has just told to stop
            supervisor.allow(min(supervisor.left_s, GRACE_S))
        if not supervisor.time_is_up:
            self._join_threads()
        if supervisor.time_is_up or self._interrupt:
            if processes := sys.modules.get("multiprocessing"):
                for child in processes.active_children():
                    child.terminate()
            for thread in self._lasting_threads():
                supervisor.end(thread)
            supervisor.allow(GRACE_S)
            self._join_threads()

    def _join_threads(self) -> None:
        if not self._lasting_threads():
            return
        try:
            with suppress(SystemExit), self._supervisor.enforcing():
                cpython.release_workers_of_pools()
                while threads := self._lasting_threads():
                    threads[0].join(GRACE_S)  # on Windows, nothing interrupts a join()
        except KeyboardInterrupt as interrupt:
            self._interrupt = type(interrupt)

    def _begin_exit_handlers(self) -> None:
        self._supervisor.allow(max(self._supervisor.left_s, EXIT_HANDLERS_S))
        self._is_exiting = True

    def _run_exit_handlers(self) -> None:
        cpython.run_exit_handlers()

    def _stop_threads(self) -> None:
        self._supervisor.allow(math.inf)
        for thread in self._threads():
            self._supervisor.freeze(thread)

    def _complete(self, *, run_on: bool) -> None:
        """:param run_on: whether a virtual board goes on until the time limit."""
        try:
            try:
                self._supervisor.finish(run_on=run_on)
            finally:
                self._close()
        except KeyboardInterrupt as interrupt:
            self._interrupt = type(interrupt)
        except Exception as error:
            self._has_failed = True
            report_briefly(error)

    def _abandon(self) -> None:
        """Does what is left in the main thread's place."""
        print("The script went on after its time was up, and was cut off.", file=sys.stderr)
        self._is_abandoned = True
        for thread in (self._main, *self._threads()):
            self._supervisor.freeze(thread)
        done = threading.Event()

        def run_exit_handlers() -> None:
            self._run_exit_handlers()
            done.set()

        if not self._is_exiting:
            self._is_exiting = True
            self._supervisor.spawn(run_exit_handlers)
            done.wait(EXIT_HANDLERS_S)
        self._complete(run_on=False)
        leave(self._status)


def _start_daemon(function: Callable[..., Any], args: Any, keywords: Any = None) -> int | None:
    thread = threading.Thread(target=function, args=args, kwargs=keywords, daemon=True)
    thread.start()
    return thread.ident


def leave(status: int) -> NoReturn:
    for stream in (sys.stdout, sys.stderr):
        with suppress(Exception):
            stream.flush()
    os._exit(status)
