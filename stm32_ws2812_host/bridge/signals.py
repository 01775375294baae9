# SPDX-License-Identifier: MIT
"""Makes signal handlers wait, as they do while Python is in a function written in C."""

import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from importlib import import_module
from signal import default_int_handler, valid_signals
from types import FrameType

# `signal` wraps these functions to return enums, which would cost more than sending a frame.
_signal = import_module("_signal")
_NUMBERS = sorted(map(int, valid_signals()))

Handler = Callable[[int, FrameType | None], object]


@contextmanager
def handlers_held() -> Iterator[None]:
    """The handlers of signals that arrive in the block run after it, once each.

    A second Ctrl-C does not wait. Masking the signals would not do: the system would give them to
    another thread, and Python would still run the handler in this one.
    """
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    handlers: dict[int, Handler] = {
        number: handler for number in _NUMBERS if callable(handler := _signal.getsignal(number))
    }
    arrived: dict[int, FrameType | None] = {}
    holder: int | None = threading.get_ident()

    def note(number: int, frame: FrameType | None) -> None:
        insists = number in arrived and handlers[number] is default_int_handler
        # It outlives the block in a child that another thread forks, or if a handler raises below.
        if insists or holder != threading.get_ident():
            arrived.pop(number, None)
            handlers[number](number, frame)
        else:
            arrived[number] = frame

    try:
        for number in handlers:
            _signal.signal(number, note)
        yield
    finally:
        holder = None
        with ExitStack() as calls:  # which makes them all, even if one raises
            for number, frame in reversed(list(arrived.items())):
                calls.callback(handlers[number], number, frame)
            for number, handler in handlers.items():
                if _signal.getsignal(number) is note:
                    _signal.signal(number, handler)
