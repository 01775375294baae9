# SPDX-License-Identifier: MIT
"""Finds the cheapest engine that is free and meets the chip's timing, and opens it."""

from .timing import Chip, check, choice, misfit, plan_for, timing_of

try:
    from typing import Any
except ImportError:
    pass


def _most_dithered(plan: "tuple[int, ...]", hz: int, chip: Chip, order: str) -> int:
    """The LEDs of a lane that refresh at 100 Hz: in 10,000 us, less 600 between two refreshes."""
    return (9400 - chip.reset_us) * 125 // (len(order) * timing_of(plan, hz, 0)[2])


def open_engine(
    core: "Any",
    pins: "tuple[Any, ...]",
    n: int,
    order: str,
    chip: Chip,
    engine: "str | None",
    dither: bool,
) -> "tuple[Any, str, Any]":
    """Returns the output, its engine and its timing. `n` is per lane."""
    if engine is not None:
        engine = choice("engine", engine, ("spi", "pwm", "gpio", "bitbang"))
    routes = core.routes(pins[0])
    plan: tuple[int, ...]
    if not routes:
        plan = (1, 300, 700, 1250)  # in nanoseconds: what neopixel_write aims for
        if dither or engine not in (None, "bitbang") or misfit(chip, plan, 1e9):
            raise ValueError(
                "that engine, chip or dither needs firmware with _stm32_ws2812, or a Bridge"
            )
        return core.open_stock(pins[0]), "bitbang", timing_of(plan, 1e9, 300)
    longest = 0
    reasons = []
    for route, (name, hz, _) in enumerate(routes):
        if engine not in (None, name):
            continue
        output = None
        try:
            plan = plan_for(name, chip, hz)
            # Bit-banging knows its period only once it is open, so a strip too long to dither is
            # opened short, to learn what length would work.
            count = min(n, _most_dithered(plan, hz, chip, order)) if dither else n
            output = core.open_output(pins, route, count, order, chip, plan, dither)
            plan = check(chip, plan[:1] + output.ticks, hz)
            if dither:
                count = min(count, _most_dithered(plan, hz, chip, order))
            if count == n:
                return output, name, timing_of(plan, hz, chip.reset_us)
            longest = max(longest, count * len(pins))
        except MemoryError:  # on a host it is a ValueError too, but no other engine would do
            raise
        except ValueError as error:
            if str(error) not in reasons:
                reasons.append(str(error))
        if output:
            output.close()
    if longest:
        raise ValueError(f"dither would flicker, under 100 Hz; use at most {longest} LEDs")
    reason = "; ".join(reasons) or f"it has no {engine} engine"
    raise ValueError(f"cannot drive {pins[0]}: {reason}; {core.advice(engine)}")
