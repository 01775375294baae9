# SPDX-License-Identifier: MIT
"""Finds the cheapest engine that is free and meets the chip's timing, and opens it."""

from .strip import ON_HOST, Request
from .timing import Plan, check, plan_for, timing_of

try:
    from typing import Sequence

    from .core import Core
    from .output import Output
    from .strip import Timing
except ImportError:
    pass

#: Dithering flickers below 100 Hz: a refresh has 10,000 us, less 600 between two of them.
_REFRESH_US = 9400


def open_engine(
    core: Core, routes: Sequence[tuple[str, int, bool]], request: Request
) -> tuple[Output, str, Timing]:
    """Returns the output, its engine and its timing."""
    reasons = []
    longest_dithered = 0  # of the routes that are too slow for the strip
    for route, (engine, hz, _) in enumerate(routes):
        if request.engine not in (None, engine):
            continue
        try:
            output, timing, leds = _open_route(core, request, route, engine, hz)
        except MemoryError:  # on a computer it is a ValueError too, but no engine would do
            raise
        except ValueError as error:
            if str(error) not in reasons:
                reasons.append(str(error))
            continue
        if leds == request.n:
            return output, engine, timing
        output.close()
        longest_dithered = max(longest_dithered, leds)
    if longest_dithered:
        most = longest_dithered * len(request.pins)
        raise ValueError(f"dither would flicker, under 100 Hz; use at most {most} LEDs")
    reason = "; ".join(reasons) or f"it has no {request.engine} engine"
    raise ValueError(f"cannot drive {request.pins[0]}: {reason}; {core.advice(request.engine)}")


def _open_route(
    core: Core, request: Request, route: int, engine: str, hz: int
) -> tuple[Output, Timing, int]:
    """Also returns how many of a lane's LEDs the route can refresh as often as they need."""
    chip = request.chip
    plan = plan_for(engine, chip, hz)
    if ON_HOST:  # noqa: SIM102 (`install` strips this block)
        if hasattr(core, "choose_plan"):  # a bridge has the time for faster plans
            plan = core.choose_plan(request, engine, hz)
    # Bit-banging knows its period only once it is open, so a strip too long to dither is opened
    # short, to learn what length would work.
    leds = leds_in_time(request, timing_of(plan, hz, chip.reset_us))
    output = core.open_strip(Request(request.pins, leds, *request[2:]), route, plan)
    try:
        plan = check(chip, Plan(plan.divider, *output.ticks), hz)
    except ValueError:
        output.close()
        raise
    timing = timing_of(plan, hz, chip.reset_us)
    return output, timing, min(leds, leds_in_time(request, timing))


def leds_in_time(request: Request, timing: Timing) -> int:
    """How many of a lane's LEDs can be refreshed as often as they need."""
    if not request.dither:
        return request.n
    lane_bytes = (_REFRESH_US - timing.reset_us) * 1000 // (8 * timing.period_ns)
    return min(request.n, (lane_bytes - len(request.chip.header)) // len(request.order))
