# SPDX-License-Identifier: MIT
"""The planner, which meets a chip's timing from a real clock.

Times are floats, because some boards have no integers beyond 31 bits.
"""

from collections import namedtuple

from .names import CHIPS, Chip  # noqa: F401 (programs import them from here too)
from .strip import Timing

try:
    from typing import Any, Sequence
except ImportError:
    pass

#: The high time of a zero and of a one, and the period, in ticks of the clock after `divider`.
Plan = namedtuple("Plan", ("divider", "t0h", "t1h", "period"))


def _times_ns(plan: Plan, hz: float) -> tuple[float, float, float]:
    tick_ns = plan.divider * 1e9 / hz
    return plan.t0h * tick_ns, plan.t1h * tick_ns, plan.period * tick_ns


def _ticks_lasting(ns: float, tick_ns: float) -> int:
    """The fewest. A pulse exactly on a limit must not fail by a float's error."""
    return int((ns - 0.01) / tick_ns) + 1


def timing_of(plan: Plan, hz: float, reset_us: int) -> Timing:
    return Timing(*[round(ns) for ns in _times_ns(plan, hz)] + [reset_us])


def misfit(chip: Chip, plan: Plan, hz: float) -> int:
    """By how many nanoseconds the plan misses the chip's timing."""
    return chip.misfit_ns(*_times_ns(plan, hz))


def check(chip: Chip, plan: Plan, hz: float) -> Plan:
    """Returns the plan if it meets the chip's timing."""
    if misfit(chip, plan, hz):
        nearest = timing_of(plan, hz, chip.reset_us)
        raise ValueError(
            f"the chip needs pulses of {chip.t0h_ns} and {chip.t1h_ns} ns, but the nearest are "
            f"{nearest.t0h_ns} and {nearest.t1h_ns} in a period of {nearest.period_ns}"
        )
    return plan


def plan_ticks(chip: Chip, hz: float) -> Plan:
    """For timers and the CPU: the shortest period, with each pulse in the middle of its room."""
    tick_ns = 1e9 / hz
    shortest_ns, longest_ns = chip.t1h_ns
    # A longer period is better than a one at the very edge of its window.
    room_ns = min(longest_ns, max(chip.min_period_ns - chip.min_low_ns, shortest_ns + 80))
    t0h = round(sum(chip.t0h_ns) / 2 / tick_ns)
    t1h = max(round((shortest_ns + room_ns) / 2 / tick_ns), _ticks_lasting(shortest_ns, tick_ns))
    period = _ticks_lasting(max(chip.min_period_ns, t1h * tick_ns + chip.min_low_ns), tick_ns)
    return check(chip, Plan(divider=1, t0h=t0h, t1h=t1h, period=period), hz)


def _pulse_bits(window_ns: tuple[int, int], bit_ns: float) -> int:
    """The fewest within the window; if there are none, the nearest."""
    nearest = max(1, round(sum(window_ns) / 2 / bit_ns))
    return min(_ticks_lasting(min(window_ns), bit_ns), nearest)


def plan_spi(
    chip: Chip,
    hz: float,
    dividers: Sequence[int] = (2, 4, 8, 16, 32, 64, 128, 256),
    widths: Sequence[int] = range(3, 17),
    longest_pulse: int = 15,
) -> Plan:
    """The narrowest symbol with a brisk period; failing that, the shortest period.

    A tick is one SPI bit, so the period is the width of a symbol.
    """
    brisk_ns = chip.min_period_ns * 1340 / 1200  # admits four bits at 3 MHz
    best_rank: Any = None
    for divider in dividers:
        bit_ns = divider * 1e9 / hz
        t0h = min(_pulse_bits(chip.t0h_ns, bit_ns), longest_pulse)
        t1h = min(_pulse_bits(chip.t1h_ns, bit_ns), longest_pulse)
        for width in widths:
            plan, period_ns = Plan(divider, t0h, t1h, width), width * bit_ns
            cost = width if period_ns <= brisk_ns else period_ns
            rank = (misfit(chip, plan, hz), cost, period_ns)
            if best_rank is None or rank < best_rank:
                best_rank, best = rank, plan
    return check(chip, best, hz)


def plan_for(engine: str, chip: Chip, hz: float) -> Plan:
    if engine == "uart":  # a character is ten ticks
        return plan_spi(chip, hz, range(8, 64), (5, 10))
    return plan_spi(chip, hz) if engine == "spi" else plan_ticks(chip, hz)
