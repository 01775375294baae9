# SPDX-License-Identifier: MIT
"""Ends a script that runs inside another program, where Python would do so too late."""

import atexit
import os
import sys
from collections.abc import Callable
from functools import partial
from typing import Any

from . import cpython
from .ending import Ending, leave
from .patches import replacing
from .supervisor import Supervisor, TimeUp
from .tracebacks import report


class Lifetime(Ending):
    """:param close: completes everything if the script will not stop. The process then ends."""

    def __init__(self, supervisor: Supervisor, close: Callable[[], object]) -> None:
        super().__init__(supervisor, close)
        self._exit_handlers: list[partial[Any]] = []

    def run(self, script: Callable[[], None]) -> int:
        """Returns the exit status, or raises KeyboardInterrupt, when all is over."""
        with (
            replacing(atexit, register=self._register, unregister=self._unregister),
            self._watching_threads(),
        ):
            self._attempt(script)
            self._finish_threads()
            self._begin_exit_handlers()
            self._run_exit_handlers()
        if os.getpid() != self._process:  # the bridge and the files are not a forked child's
            leave(self._status)
        self._stop_threads()
        if self._lasting_threads():
            cpython.wrap_wait_for_threads(lambda wait: None)
        if self._interrupt:
            raise self._interrupt
        return self._status

    def _attempt(self, step: Callable[[], object]) -> None:
        try:
            with self._supervisor.enforcing():
                step()
        except TimeUp:
            pass
        except KeyboardInterrupt as interrupt:
            self._interrupt = type(interrupt)
        except SystemExit as stop:
            if not isinstance(stop.code, int | None):
                print(stop.code, file=sys.stderr)
            if stop.code:
                self._exit_code, self._has_failed = stop.code, True
        except BaseException as error:
            self._has_failed = True
            report(sys.__excepthook__, type(error), error, error.__traceback__)

    def _register(self, function: Callable[..., Any], /, *args: Any, **keywords: Any) -> Any:
        self._exit_handlers.append(partial(function, *args, **keywords))
        return function

    def _unregister(self, function: Callable[..., Any]) -> None:
        self._exit_handlers = [other for other in self._exit_handlers if other.func != function]

    def _run_exit_handlers(self) -> None:
        done = []  # kept to the end, as Python does: a Bridge closes when its handler is dropped
        while self._exit_handlers:
            done.append(self._exit_handlers.pop())
            self._attempt(done[-1])
