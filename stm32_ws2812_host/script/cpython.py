# SPDX-License-Identifier: MIT
"""All that `run` needs of CPython's private names and habits. Try a new Python here first."""

import atexit
import queue
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from typing import Any

from .patches import replacing

# The start and the end of a program.


def interpreter_options() -> list[str]:
    """Those that this Python was given, except what would keep sitecustomize.py from running."""
    given = vars(subprocess)["_args_from_interpreter_flags"]()
    unbuffered = ["-u"] if getattr(sys.__stdout__, "write_through", False) else []
    return [option for option in given if option not in ("-E", "-I", "-S")] + unbuffered


def is_worker_importing_main() -> bool:
    processes = sys.modules.get("multiprocessing.process")
    return bool(processes and getattr(processes.current_process(), "_inheriting", False))


def wrap_wait_for_threads(wrapper: Callable[[Callable[[], None]], None]) -> None:
    """Python waits for threads right after a program's last line. `wrapper` gets that function."""
    vars(threading)["_shutdown"] = partial(wrapper, vars(threading)["_shutdown"])


def release_workers_of_pools() -> None:
    for release in reversed(vars(threading)["_threading_atexits"]):
        release()


def run_exit_handlers() -> None:
    atexit._run_exitfuncs()


def call_when_finalized(action: Callable[[], object]) -> None:
    """When the program's output and files are closed: `sys` is the last module to be emptied."""
    vars(sys)["_stm32_ws2812"] = type("Last", (), {"__del__": staticmethod(action)})()


# Waiting in virtual time.


@contextmanager
def threads_built_on(lock: type, monotonic: Callable[[], float]) -> Iterator[None]:
    """Makes all of `threading` and `queue` use these. What is written in C would not."""
    with (
        replacing(threading, Lock=lock, _allocate_lock=lock, _CRLock=None, _time=monotonic),
        replacing(queue, time=monotonic, SimpleQueue=vars(queue)["_PySimpleQueue"]),
    ):
        yield


class ForkableLock:
    """In a forked child, the standard library makes its locks anew."""

    def _at_fork_reinit(self) -> None:
        type(self).__init__(self)


def body_of(thread: Any) -> Callable[[], None]:
    """All that runs in the new thread, with Python's own bookkeeping."""
    return thread._bootstrap


def replacing_body(thread: Any, body: Callable[[], None]) -> AbstractContextManager[None]:
    return replacing(thread, _bootstrap=body)


def waits_for_files(selector: Any) -> bool:
    """An event loop always listens to a socket of its own, which does not count."""
    files = selector.get_map() if hasattr(selector, "get_map") else selector._cache
    asyncio = sys.modules.get("asyncio")
    loop = asyncio and asyncio._get_running_loop()
    own = 1 if getattr(loop, "_selector", None) is selector else 0
    return len(files or ()) > own
