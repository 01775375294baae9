# SPDX-License-Identifier: MIT
"""Gives a script the time of its virtual board."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

#: A script that reads the clock again and again is waiting, so after this many reads time moves.
FREE_READS = 16
POLLED_STEP_S = 0.001
EPOCH_S = 946_684_800  # CircuitPython's clock starts in 2000


class ScriptClock:
    def __init__(self, now: Callable[[], float], sleep: Callable[[float], None]) -> None:
        self._now = now
        self._sleep = sleep
        self._last_read = -1.0
        self._reads = 0

    def monotonic(self) -> float:
        self._reads = self._reads + 1 if self._now() == self._last_read else 0
        if self._reads >= FREE_READS:
            self._reads = 0
            self._sleep(POLLED_STEP_S)
        self._last_read = self._now()
        return self._last_read

    def sleep(self, seconds: float) -> None:
        if seconds == 0:  # in a loop, this is polling too
            self.monotonic()
        self._sleep(seconds)

    def functions(self) -> dict[str, Callable[..., Any]]:
        seconds: dict[str, Callable[[], float]] = {
            "monotonic": self.monotonic,
            "perf_counter": self.monotonic,
            "time": lambda: EPOCH_S + self.monotonic(),
        }
        nanoseconds = {
            f"{name}_ns": lambda read=read: round(read() * 1e9) for name, read in seconds.items()
        }
        return {"sleep": self.sleep, **seconds, **nanoseconds}


@contextmanager
def replacing_time(
    functions: dict[str, Callable[..., Any]], for_script: Callable[[], bool]
) -> Iterator[None]:
    """Replaces functions of the `time` module, for this thread and while `for_script()`."""
    thread = threading.get_ident()
    originals = {name: getattr(time, name) for name in functions}

    def switch(name: str) -> Callable[..., Any]:
        def call(*arguments: Any) -> Any:
            ours = threading.get_ident() == thread and for_script()
            return (functions if ours else originals)[name](*arguments)

        return call

    for name in functions:
        setattr(time, name, switch(name))
    try:
        yield
    finally:
        for name, original in originals.items():
            setattr(time, name, original)
