# SPDX-License-Identifier: MIT
"""Gives a script the time of its virtual board."""

import operator
import time
from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import partial
from typing import Any

from .patches import replacing_when

#: A script that reads the clock again and again is waiting, so after this many reads time moves.
FREE_READS = 16
POLLED_STEP_S = 0.001
EPOCH_S = 946_684_800  # CircuitPython's clock starts in 2000
LONGEST_SLEEP_S = 2**63 / 1e9

#: The built-in functions, before any is replaced.
_REAL: dict[str, Any] = dict(vars(time))


def sleep_length(seconds: Any) -> float:
    """Refuses what ``time.sleep()`` does, with its own error."""
    is_number = isinstance(seconds, float) or hasattr(seconds, "__index__")
    if not (is_number and 0 <= seconds < LONGEST_SLEEP_S):
        _REAL["sleep"](seconds)
    return float(seconds) if isinstance(seconds, float) else operator.index(seconds)


class ScriptClock:
    def __init__(self, now: Callable[[], float], sleep: Callable[[float], None]) -> None:
        self._now = now
        self._sleep = sleep
        self._last_read = -1.0
        self._reads = 0
        self._cpu_reads = 0

    def monotonic(self) -> float:
        self._reads = self._reads + 1 if self._now() == self._last_read else 0
        if self._reads >= FREE_READS:
            self._reads = 0
            self._sleep(POLLED_STEP_S)
        self._last_read = self._now()
        return self._last_read

    def _time(self) -> float:
        return EPOCH_S + self.monotonic()

    def _cpu_time(self) -> float:
        """Computing takes no virtual time, so all that counts is the polling of this clock."""
        self.monotonic()
        self._cpu_reads += 1
        return self._cpu_reads * POLLED_STEP_S / FREE_READS

    def _clock_gettime(self, clock: int, /) -> float:
        _REAL["clock_gettime"](clock)  # for its errors
        names = [name for name in _REAL if name.startswith("CLOCK_") and _REAL[name] == clock]
        if not names or "CPUTIME" in names[0]:
            return self._cpu_time()
        return self._time() if names[0] in ("CLOCK_REALTIME", "CLOCK_TAI") else self.monotonic()

    def _convert(self, name: str, seconds: float | None = None, /) -> Any:
        return _REAL[name](self._time() if seconds is None else seconds)

    def _format(self, name: str, count: int, *arguments: Any) -> Any:
        """The last of its `count` arguments is a time, which may be left out."""
        now = [self._convert("localtime")] if len(arguments) == count - 1 else []
        return _REAL[name](*arguments, *now)

    def sleep(self, seconds: float, /) -> None:
        seconds = sleep_length(seconds)
        if seconds == 0:  # in a loop, this is polling too
            self.monotonic()
        self._sleep(seconds)

    def functions(self) -> dict[str, Callable[..., Any]]:
        """Each function of `time` that reads a clock."""
        seconds: dict[str, Callable[..., float]] = {
            "monotonic": self.monotonic,
            "perf_counter": self.monotonic,
            "time": self._time,
            "process_time": self._cpu_time,
            "thread_time": self._cpu_time,
            "clock_gettime": self._clock_gettime,
        }
        functions: dict[str, Callable[..., Any]] = {
            "sleep": self.sleep,
            **seconds,
            **{f"{name}_ns": partial(_in_ns, read) for name, read in seconds.items()},
            **{name: partial(self._convert, name) for name in ("ctime", "gmtime", "localtime")},
            "asctime": partial(self._format, "asctime", 1),
            "strftime": partial(self._format, "strftime", 2),
        }
        return {name: function for name, function in functions.items() if name in _REAL}


def _in_ns(read: Callable[..., float], *arguments: Any) -> int:
    return round(read(*arguments) * 1e9)


def replacing_time(
    functions: dict[str, Callable[..., Any]], for_script: Callable[[], bool]
) -> AbstractContextManager[None]:
    """Replaces functions of the `time` module, for the calls during which `for_script()`."""
    return replacing_when(for_script, time, **functions)
