# SPDX-License-Identifier: MIT
"""How many cycles of the core's clock DMA needs for an item, at best and at worst.

The figures are those of ST's AN4031, tables 4 and 5, which describe the F4's streams. The manual
says what is assumed for the channels of the other families.
"""

from __future__ import annotations

import random
from collections.abc import Callable, Mapping

from .bus import APB
from .clock import Clock

BUS_TIMINGS = ("instant", "best", "worst")
APB2_START = 0x4001_0000
# Each takes one cycle.
ARBITRATION = ADDRESS = MATRIX = SRAM = AHB_TRANSFER = APB_SYNC = 1
APB_TRANSFER = 2  # cycles of the APB's own clock


def _bus_of(address: int) -> str:
    if address not in APB:
        return "AHB"
    return "APB1" if address < APB2_START else "APB2"


class BusTiming:
    def __init__(
        self, worst: bool, clocks: Mapping[str, Clock], cpu_is_awake: Callable[[], bool]
    ) -> None:
        self._worst, self._clocks, self._cpu_is_awake = worst, clocks, cpu_is_awake
        self._chance = random.Random(0)
        self._taken: dict[str, range] = {}  # by bus, the cycles of DMA's latest transfer there
        self._may_yield: set[str] = set()  # the buses where that has not waited for the CPU yet
        self._yielded: dict[str, int] = {}  # or by how many cycles it was put off since its booking

    def book_item(self, start: int, address: int, prefetches: bool) -> int:
        """The cycle at which an item lands, if its arbitration begins at `start`.

        :param prefetches: whether memory is on a port of its own, and so delays nothing.
        """
        bus = _bus_of(address)
        transfer = self._transfer_cycles(bus)
        cycles = ARBITRATION + ADDRESS + transfer + APB_SYNC * (bus != "AHB")
        if not prefetches:
            cycles += ADDRESS + SRAM
        if self._worst:
            if not prefetches:
                cycles += ARBITRATION + 2 * MATRIX
            elif bus == "AHB":  # to an APB, a stream has a path of its own
                cycles += MATRIX
            # A steady delay would move every edge alike, so the CPU's use of memory, which goes
            # unseen, gets in first only by chance.
            self._may_yield.add(bus)
            if self._cpu_is_awake() and self._chance.getrandbits(1):
                cycles += transfer
                self._may_yield.remove(bus)
            self._taken[bus] = range(start + cycles - transfer, start + cycles)
        return start + cycles

    def wait_for_dma(self, cycle: int, address: int) -> int:
        """How many cycles the CPU loses if it wants a register then. If it is first, DMA waits."""
        bus = _bus_of(address)
        taken = self._taken.get(bus, range(0))
        if cycle < taken.start and bus in self._may_yield:
            overlap = cycle + self._transfer_cycles(bus) - taken.start
            if overlap > 0:
                self._may_yield.remove(bus)
                self._taken[bus] = range(taken.start + overlap, taken.stop + overlap)
                self._yielded[bus] = overlap
        return taken.stop - cycle if cycle in taken else 0

    def take_delay(self, address: int) -> int:
        """By how many cycles the CPU has put off the item that was to land now."""
        return self._yielded.pop(_bus_of(address), 0)

    def _transfer_cycles(self, bus: str) -> int:
        if bus == "AHB":
            return AHB_TRANSFER
        return APB_TRANSFER * self._clocks["core"].hz // self._clocks[bus].hz
