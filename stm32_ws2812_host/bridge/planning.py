# SPDX-License-Identifier: MIT
"""How a bridge chooses a strip's plan.

A board that runs the script takes the cheapest. A bridge has nothing else to do, so it takes the
shortest bit for which it has the time. And it may have no crystal.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from copy import copy
from itertools import combinations

from adafruit_stm32_ws2812.chips import Chip
from adafruit_stm32_ws2812.engines import leds_in_time
from adafruit_stm32_ws2812.strip import Request
from adafruit_stm32_ws2812.timing import Plan, misfit, plan_for, plan_spi, timing_of

from ..firmware.boards import BOARDS
from .reports import Identity
from .resources import RemoteOutput

#: How far an internal oscillator may be off, as ST trims it.
OSCILLATOR_TOLERANCE = 0.01
#: What a pin's slopes can add to a pulse. A zero that is too long is a one, unlike one too short.
SLOPE_NS = 13
#: Faster symbols must leave the rest of the CPU to the link, and to strips that are opened later.
MOST_LOAD = 0.2
CYCLES_PER_INSTRUCTION = 3  # the pessimistic end
SPI_DIVIDERS = (256, 128, 64, 32, 16, 8, 4, 2)


def choose_plan(
    identity: Identity, neighbours: Iterable[RemoteOutput], request: Request, engine: str, hz: int
) -> Plan:
    """:raises ValueError: if the engine cannot meet the chip's timing."""
    chip = request.chip
    nominal = plan = plan_for(engine, chip, hz)
    if identity.clock_source != "crystal":
        with suppress(ValueError):  # a pulse on its limit is still better than none
            narrowed = _narrowed(chip, OSCILLATOR_TOLERANCE)
            plan, chip = plan_for(engine, narrowed, hz), narrowed
    if engine == "spi":
        plans = (plan, *_shortest_of_each_divider(chip, hz))
        plan = _fastest_affordable(identity, neighbours, request, plans, hz)

    def leds(plan: Plan) -> int:
        return leds_in_time(request, timing_of(plan, hz, chip.reset_us))

    # The room for the oscillator is no reason to refuse a strip that can just be dithered.
    return plan if leds(plan) >= leds(nominal) else nominal


def _fastest_affordable(
    identity: Identity,
    neighbours: Iterable[RemoteOutput],
    request: Request,
    plans: Sequence[Plan],
    hz: int,
) -> Plan:
    """The first plan is the cheapest, which needs no time to spare."""

    def load(engine: str, ticks: int, dithered_lanes: int, bit_s: float) -> float:
        instructions = _instructions(identity, engine, ticks) + 8 * dithered_lanes
        return CYCLES_PER_INSTRUCTION * instructions / (8 * bit_s * identity.cpu_hz)

    def bit_s(plan: Plan) -> float:
        return float(plan.divider * plan.period / hz)

    spare = MOST_LOAD - sum(
        load(each.engine, each.ticks[2], len(each.pins) * each.dither, each.bit_s)
        for each in neighbours
        if each.engine != "bitbang"  # which never sends beside another strip
    )
    affordable = (
        plan for plan in plans if load("spi", plan.period, request.dither, bit_s(plan)) <= spare
    )
    return min((plans[0], *affordable), key=bit_s)  # the first of equals, which is the narrowest


def _narrowed(chip: Chip, tolerance: float) -> Chip:
    """What meets this chip's timing meets that of `chip` too, on a clock that is so far off."""

    def window(shortest: float, longest: float) -> tuple[int, int]:
        return math.ceil(shortest * (1 + tolerance)), math.floor(longest * (1 - tolerance))

    narrowed = copy(chip)
    narrowed.t0h_ns = window(chip.t0h_ns[0], chip.t0h_ns[1] - SLOPE_NS)
    narrowed.t1h_ns = window(*chip.t1h_ns)
    narrowed.min_period_ns *= 1 + tolerance
    narrowed.min_low_ns *= 1 + tolerance
    return narrowed


def _shortest_of_each_divider(chip: Chip, hz: int) -> Iterator[Plan]:
    """From narrow symbols to wide, with their pulses nearest to the middle of their windows."""

    def off_centre(plan: Plan) -> float:
        t0h_ns, t1h_ns, _, _ = timing_of(plan, hz, 0)
        return float(abs(2 * t0h_ns - sum(chip.t0h_ns)) + abs(2 * t1h_ns - sum(chip.t1h_ns)))

    for divider in SPI_DIVIDERS:
        with suppress(ValueError):
            width = plan_spi(chip, hz, (divider,)).period
            plans = (Plan(divider, *highs, width) for highs in combinations(range(1, width), 2))
            yield min((plan for plan in plans if not misfit(chip, plan, hz)), key=off_centre)


def _instructions(identity: Identity, engine: str, ticks: int) -> int:
    """For one byte of every lane, with no RAM to spare: rounded up from the benchmarks."""
    board = BOARDS.get(identity.board)
    if engine == "gpio":
        return 120
    if engine == "spi" and ticks > 4 and board and board.cortex_m0:
        return 2 * ticks + 8
    return 10 if engine == "spi" and ticks <= 4 else 19
