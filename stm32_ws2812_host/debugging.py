# SPDX-License-Identifier: MIT
"""``--debug``: shows what this package logs, which is otherwise for ``logging`` to decide."""

import logging
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

VARIABLE = "STM32_WS2812_DEBUG"
LINE = "%(asctime)s.%(msecs)03d %(name)s: %(message)s"

_log = logging.getLogger(__package__)
_handler = logging.StreamHandler()
_handler.setFormatter(logging.Formatter(LINE, "%H:%M:%S"))


def wanted() -> bool:
    """Whether errors should come with their whole tracebacks."""
    return os.environ.get(VARIABLE, "").strip().lower() not in ("", "0", "no", "off", "false")


def enable() -> None:
    """Sends every event to standard error, here and in any Python that this process starts."""
    os.environ[VARIABLE] = "1"
    _handler.stream = sys.stderr
    _log.addHandler(_handler)
    _log.setLevel(logging.DEBUG)
    _log.propagate = False  # or a program that logs too would show each event twice


@contextmanager
def enabled() -> Iterator[None]:
    """The same, for the length of a ``with`` block."""
    with ExitStack() as undo:
        if not wanted():
            undo.callback(os.environ.pop, VARIABLE)
        if _handler not in _log.handlers:
            undo.callback(_log.removeHandler, _handler)
        undo.callback(_log.setLevel, _log.level)
        undo.callback(setattr, _log, "propagate", _log.propagate)
        enable()
        yield
