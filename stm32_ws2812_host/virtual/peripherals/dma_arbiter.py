# SPDX-License-Identifier: MIT
"""With bus timing, a DMA controller serves one request at a time, and each takes a while."""

from __future__ import annotations

from typing import Protocol

from ..bus_timing import BusTiming
from ..fabric import Fabric, Side


class Contender(Protocol):
    peripheral: Side
    priority: int

    def move_now(self) -> None: ...
    def ask_for_requests(self) -> None: ...


class Arbiter:
    """The highest priority wins, and then the lowest number. Nothing interrupts an item.

    :param prefetches: True for streams, whose memory port works beside the peripheral port.
    """

    def __init__(self, fabric: Fabric, prefetches: bool) -> None:
        self.contenders: list[Contender] = []  # by number
        self._fabric, self._prefetches = fabric, prefetches
        self._clock = fabric.clocks["core"]
        self._asking: set[Contender] = set()  # until the item has landed
        self._served: Contender | None = None
        self._busy = False

    def ask(self, contender: Contender) -> None:
        self._asking.add(contender)
        if not self._busy:
            self._arbitrate()

    def withdraw(self, contender: Contender) -> None:
        self._asking.discard(contender)
        if self._served is contender:
            self._served = None

    def _arbitrate(self) -> None:
        """It takes a cycle, so requests that come together all compete."""
        self._busy = True
        start = self._clock.tick_at(self._fabric.now_ps)
        self._fabric.call_at(self._clock.time_of(start + 1), lambda: self._grant(start))

    def _grant(self, start: int) -> None:
        asking = [each for each in self.contenders if each in self._asking]
        self._busy = bool(asking)
        if asking and (timing := self._fabric.bus_timing):
            self._served = max(asking, key=lambda each: each.priority)
            end = timing.book_item(start, self._served.peripheral.address, self._prefetches)
            self._land_at(end, self._served.peripheral.address, timing)

    def _land_at(self, cycle: int, address: int, timing: BusTiming) -> None:
        def land_unless_delayed() -> None:
            if delay := timing.take_delay(address):
                self._land_at(cycle + delay, address, timing)
            else:
                self._land()

        self._fabric.call_at(self._clock.time_of(cycle), land_unless_delayed)

    def _land(self) -> None:
        if served := self._served:
            served.move_now()
            self.withdraw(served)
            served.ask_for_requests()
        self._busy = False
        if self._asking:
            self._arbitrate()
