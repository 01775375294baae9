# SPDX-License-Identifier: MIT
"""Keeps this package out of a script's tracebacks: its errors say all in their own message."""

import os
import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from types import TracebackType
from typing import Any

import adafruit_stm32_ws2812

from .. import debugging
from .libraries import advice_for

OUR_FOLDERS = tuple(
    f"{Path(file).parents[depth]}{os.sep}"
    for file, depth in ((__file__, 1), (adafruit_stm32_ws2812.__file__, 0))
)


def shorten_tracebacks() -> None:
    """Python's own hooks still do the printing."""
    in_main, in_thread, elsewhere = sys.excepthook, threading.excepthook, sys.unraisablehook

    def thread_failed(failure: threading.ExceptHookArgs) -> None:
        if not isinstance(failure.exc_value, SystemExit):
            in_thread(_shortened(failure))
            print(advice_for(failure.exc_value), end="", file=sys.stderr)

    sys.excepthook, threading.excepthook = partial(report, in_main), thread_failed
    sys.unraisablehook = lambda failure: elsewhere(_shortened(failure))


def report(excepthook: Callable[..., object], *failure: Any) -> None:
    """Ctrl-C gets no traceback."""
    if debugging.wanted() or not isinstance(failure[1], KeyboardInterrupt):
        excepthook(*_shortened(failure))
        print(advice_for(failure[1]), end="", file=sys.stderr)


def report_briefly(error: Exception) -> None:
    """As the command line does, for what goes wrong before or after the script."""
    if debugging.wanted():
        traceback.print_exception(error)
    if not isinstance(error, BrokenPipeError):
        print(f"Error: {error}", file=sys.stderr)


def _shortened(failure: Any) -> Any:
    """Takes and gives the arguments of a hook. It changes the error, and those that it carries."""
    if debugging.wanted():
        return failure
    kind, error, trace, *rest = failure
    seen, waiting = set(), [error]
    while waiting:
        if (each := waiting.pop()) is None or id(each) in seen:
            continue
        seen.add(id(each))
        steps = list(_steps(each.__traceback__))
        if steps and _file_of(steps[-1]).startswith(OUR_FOLDERS):
            each.__cause__ = each.__context__ = None
        each.__traceback__ = _without_ours(each.__traceback__)
        waiting += [each.__cause__, each.__context__]
        waiting += each.exceptions if isinstance(each, BaseExceptionGroup) else ()
    return type(failure)((kind, error, _without_ours(trace), *rest))


def _without_ours(trace: TracebackType | None) -> TracebackType | None:
    shorter, is_ours = None, False
    for step in reversed(list(_steps(trace))):
        file = _file_of(step)
        # Python hides the steps of an import, unless they lead to a file that it does not know.
        is_ours = file.startswith(OUR_FOLDERS) or (is_ours and file.startswith("<"))
        if not is_ours:
            shorter = TracebackType(shorter, step.tb_frame, step.tb_lasti, step.tb_lineno)
    return shorter


def _steps(trace: TracebackType | None) -> Iterator[TracebackType]:
    while trace:
        yield trace
        trace = trace.tb_next


def _file_of(step: TracebackType) -> str:
    return step.tb_frame.f_code.co_filename
