# SPDX-License-Identifier: MIT
"""What each kind of LED accepts, and the planner that meets it from a real clock.

A plan is ``(divider, t0h, t1h, period)``, the last three in ticks of the divided clock. Times are
floats, because some boards have no integers beyond 31 bits.
"""

from collections import namedtuple

try:
    from typing import Any
except ImportError:
    pass

#: What is really sent.
Timing = namedtuple("Timing", "t0h_ns t1h_ns period_ns reset_us")


def number(name: str, value: "Any", low: float, high: float, kind: "Any" = float) -> "Any":
    """Returns the argument if it is in range."""
    if isinstance(value, (int, kind)) and value is not True and low <= value <= high:
        return value
    raise ValueError(f"{name} must be {low} to {high} ({kind.__name__}), not {value!r}")


def choice(name: str, value: "Any", names: "Any") -> str:
    """Returns the argument in lower case, if it is one of `names`."""
    if str(value).lower() in names:
        return value.lower()
    raise ValueError(f"{name} must be one of {', '.join(names)}, not {value!r}")


class Chip:
    """The timing that a kind of LED accepts. Pass one as ``chip`` for LEDs not in `CHIPS`.

    :param t0h_ns: the shortest and longest high time of a zero.
    :param t1h_ns: the same for a one, up to 3000.
    :param min_period_ns: the shortest bit, 500 to 4000.
    :param min_low_ns: the shortest low time, up to 1900.
    :param reset_us: the low time that latches a frame, 10 to 5000.
    """

    def __init__(
        self,
        t0h_ns: "tuple[int, int]",
        t1h_ns: "tuple[int, int]",
        min_period_ns: int = 1200,
        min_low_ns: int = 300,
        reset_us: int = 300,
    ) -> None:
        low = 50
        for name, limits in (("t0h_ns", t0h_ns), ("t1h_ns", t1h_ns)):
            if not isinstance(limits, (tuple, list)) or len(limits) != 2:
                raise ValueError(name + " must be (shortest, longest)")
            low = number(name, limits[1], number(name, limits[0], low, 3000), 3000) + 1
        self.t0h_ns = t0h_ns
        self.t1h_ns = t1h_ns
        self.min_period_ns = number("min_period_ns", min_period_ns, 500, 4000)
        self.min_low_ns = number("min_low_ns", min_low_ns, 50, 1900)
        self.reset_us = number("reset_us", reset_us, 10, 5000, int)


#: The chips known by name. ``universal`` suits WS2812, WS2812B, WS2815 and SK6812 alike.
CHIPS = {
    "universal": Chip((250, 380), (650, 850)),
    "ws2811": Chip((100, 400), (450, 750), 1200, 500),
    "ws2811_400": Chip((350, 650), (1050, 1350), 2400, 1150),
    "ws2812": Chip((200, 500), (550, 850), 1200, 450, 50),
    "ws2812b": Chip((250, 380), (650, 950)),
    "ws2812b_classic": Chip((250, 550), (650, 950), 1200, 300, 50),
    "ws2813": Chip((300, 380), (750, 1000)),
    "ws2815": Chip((220, 380), (580, 1600), 1200, 220),
    "sk6812": Chip((200, 400), (580, 750), 1200, 450, 80),
}


def find_chip(chip: "str | Chip") -> Chip:
    return chip if isinstance(chip, Chip) else CHIPS[choice("chip", chip, CHIPS)]


def _ticks(ns: float, tick: float) -> int:
    """The fewest that last `ns`. A pulse exactly on a limit must not fail by rounding."""
    return int((ns - 0.01) / tick) + 1


def _error(ns: float, limits: "tuple[float, float]") -> int:
    return int(max(limits[0] - ns, ns - limits[1], 0) + 0.99)


def timing_of(plan: "tuple[int, ...]", hz: float, reset_us: int) -> Timing:
    tick = plan[0] * 1e9 / hz
    return Timing(round(plan[1] * tick), round(plan[2] * tick), round(plan[3] * tick), reset_us)


def misfit(chip: Chip, plan: "tuple[int, ...]", hz: float) -> int:
    """By how many nanoseconds the plan misses the chip's timing."""
    tick = plan[0] * 1e9 / hz
    period = max(chip.min_period_ns, plan[2] * tick + chip.min_low_ns)
    error = _error(plan[1] * tick, chip.t0h_ns) + _error(plan[2] * tick, chip.t1h_ns)
    return error + _error(plan[3] * tick, (period, 5000))


def check(chip: Chip, plan: "tuple[int, ...]", hz: float) -> "tuple[int, ...]":
    """Returns the plan if it meets the chip's timing."""
    if misfit(chip, plan, hz):
        near = timing_of(plan, hz, 0)
        raise ValueError(
            f"the chip needs pulses of {chip.t0h_ns} and {chip.t1h_ns} ns, "
            f"but the nearest are {near[0]} and {near[1]} in {near[2]}"
        )
    return plan


def plan_ticks(chip: Chip, hz: float) -> "tuple[int, ...]":
    """For timers and the CPU: the shortest period, with each pulse in the middle of its room."""
    tick = 1e9 / hz
    low, high = chip.t1h_ns
    room = min(high, chip.min_period_ns - chip.min_low_ns)
    one = max(round((low + room) / 2 / tick), _ticks(low, tick))
    period = _ticks(max(chip.min_period_ns, one * tick + chip.min_low_ns), tick)
    return check(chip, (1, round(sum(chip.t0h_ns) / 2 / tick), one, period), hz)


def plan_spi(
    chip: Chip,
    hz: float,
    dividers: "tuple[int, ...]" = (2, 4, 8, 16, 32, 64, 128, 256),
    widths: "range | tuple[int, ...]" = range(3, 17),
    high: int = 15,
) -> "tuple[int, ...]":
    """The narrowest symbol with a brisk period; failing that, the shortest period.

    No pulse is longer than `high` bits.
    """
    best: Any = (1e9,)
    for divider in dividers:
        tick = divider * 1e9 / hz
        # The fewest bits within each window; if there are none, the nearest.
        zero, one = [
            min(_ticks(limits[0], tick), round(sum(limits) / 2 / tick) or 1, high)
            for limits in (chip.t0h_ns, chip.t1h_ns)
        ]
        for width in widths:
            plan = (divider, zero, one, width)
            period = width * tick
            rank = width if period <= chip.min_period_ns * 1340 / 1200 else period
            best = min(best, (misfit(chip, plan, hz), rank, period, plan))
    return check(chip, best[3], hz)


def plan_for(engine: str, chip: Chip, hz: float) -> "tuple[int, ...]":
    return (plan_spi if engine == "spi" else plan_ticks)(chip, hz)
