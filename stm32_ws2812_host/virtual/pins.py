# SPDX-License-Identifier: MIT
"""Package pins, the peripheral signals that reach them, and the edges that listeners receive."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

FLOATING = 2

Times = NDArray[np.int64]
Levels = NDArray[np.uint8]


class PinListener(Protocol):
    def edges(self, times_ps: Times, levels: Levels) -> None:
        """The pin took these levels at these times, in order. The arrays are shared."""

    def advance(self, now_ps: int) -> None:
        """Every edge up to this time has been delivered."""


class Timeline(Protocol):
    """The chip's `Fabric`, as its pins see it."""

    now_ps: int
    heard_pins: dict[str, Pin]

    def call_at(self, time_ps: int, action: Callable[[], None]) -> None: ...
    def settle(self) -> None: ...
    def flush(self) -> bool: ...


class Drive(NamedTuple):
    """What one side does to a wire: an output stage and a resistor, each 0, 1 or FLOATING."""

    output: int = FLOATING
    pull: int = FLOATING

    def joined(self, other: Drive) -> Drive:
        # Low wins a fight, and FLOATING is the largest level, so min() resolves both.
        return Drive(min(self.output, other.output), min(self.pull, other.pull))

    @property
    def level(self) -> int:
        return self.pull if self.output == FLOATING else self.output


class Pin:
    """Collects its edges, and hands them to listeners in batches."""

    def __init__(self, fabric: Timeline, name: str) -> None:
        self.name = name
        self.was_driven = False  # as a GPIO, SPI or timer output, at any time
        self.drive = Drive()
        self.outside = Drive()
        self.source_ohms = 0.0  # of what apply_voltage() connects; only an ADC notices
        self._outside_share: float | None = None
        self.on_drive: Callable[[], None] | None = None
        self.refresh: Callable[[], None] = lambda: None  # set by the port that owns the pin
        self.high_level = 1  # what a signal's 1 becomes: open drain only lets go
        self.latest = FLOATING
        self.listeners: list[PinListener] = []
        self._fabric = fabric
        self._follower: Pin | None = None
        self._delivered = FLOATING
        self._times: list[int] = []
        self._levels: list[int] = []
        self._batches: list[tuple[Times, Levels]] = []

    def __repr__(self) -> str:
        return f"<Pin {self.name}>"

    @property
    def level(self) -> int:
        """0, 1 or FLOATING."""
        self._fabric.settle()
        return self.latest

    @property
    def share_of_supply(self) -> float:
        """The voltage, from 0 to 1. A floating pin has none."""
        level = self.level
        if self._outside_share is not None and self.drive.output == FLOATING:
            return self._outside_share
        return float(level == 1)

    def listen(self, listener: PinListener) -> None:
        """Add a listener, and tell it the present level."""
        self._fabric.flush()
        self.listeners.append(listener)
        self._fabric.heard_pins[self.name] = self
        self._delivered = self.latest
        listener.edges(np.array([self._fabric.now_ps], np.int64), np.array([self.latest], np.uint8))

    def unlisten(self, listener: PinListener) -> None:
        self._fabric.flush()
        self.listeners.remove(listener)
        if not self.listeners:
            del self._fabric.heard_pins[self.name]

    def apply(self, drive: Drive, time_ps: int) -> None:
        """Drive the pin from outside the chip, from a time on (or from now, if that is past)."""

        def arrive() -> None:
            self.outside = drive
            self.refresh()

        self._fabric.call_at(time_ps, arrive)

    def apply_voltage(self, share: float | None, time_ps: int) -> None:
        """As apply(), with a share of the supply, or None to let go. From a half up it is high."""

        def arrive() -> None:
            self._outside_share = share
            self.apply(Drive(FLOATING if share is None else int(share >= 0.5)), time_ps)

        self._fabric.call_at(time_ps, arrive)

    def jumper_to(self, follower: Pin | None) -> None:
        """Carry every edge to another pin of the same chip, or with None pull the wire out.

        The follower's IDR and the timers see them, but not EXTI.
        """
        self._fabric.settle()
        if self._follower:
            self._follower.apply(Drive(), self._fabric.now_ps)
        self._follower = follower
        if follower:
            follower.apply(Drive(self.latest), self._fabric.now_ps)

    def record(self, time_ps: int, level: int) -> None:
        if level != self.latest:
            self.latest = level
            if self.listeners:
                self._times.append(time_ps)
                self._levels.append(level)
            if follower := self._follower:
                follower.outside = Drive(level)
                if follower.drive.output == FLOATING:
                    follower.record(time_ps, follower.drive.joined(follower.outside).level)

    def record_many(self, times_ps: Times, levels: Levels) -> None:
        self.latest = int(levels[-1])
        if self.listeners:
            self._close_batch()
            self._batches.append((times_ps, levels))
        if follower := self._follower:
            follower.outside = Drive(self.latest)
            if follower.drive.output == FLOATING:
                pulled = np.uint8(follower.drive.pull)
                follower.record_many(times_ps, np.where(levels == FLOATING, pulled, levels))

    def deliver(self, now_ps: int) -> bool:
        """Bring the listeners up to date. True if there were edges."""
        self._close_batch()
        batches, self._batches = self._batches, []
        if batches:
            times = np.concatenate([batch[0] for batch in batches])
            levels = np.concatenate([batch[1] for batch in batches])
            lasting = np.append(times[1:] != times[:-1], True)  # a pulse of no width is no pulse
            times, levels = times[lasting], levels[lasting]
            changes = changes_from(self._delivered, levels)
            if len(changes):
                self._delivered = int(levels[-1])
                times, levels = times[changes], levels[changes]
                for listener in tuple(self.listeners):
                    listener.edges(times, levels)
        for listener in tuple(self.listeners):
            listener.advance(now_ps)
        return bool(batches)

    def _close_batch(self) -> None:
        if self._times:
            self._batches.append(
                (np.array(self._times, np.int64), np.array(self._levels, np.uint8))
            )
            self._times, self._levels = [], []


class Signal:
    """A peripheral's input or output, such as SPI1_MOSI, and the pins that now carry it."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.is_input = name.endswith("_RX")
        self.is_serial = name.startswith("USART")
        self.level = FLOATING
        self.pins: list[Pin] = []
        self.possible_pins: list[Pin] = []

    def set(self, time_ps: int, level: int) -> None:
        previous = self.level
        if level == previous:
            return
        self.level = level
        if level == FLOATING or previous == FLOATING:
            for pin in self.possible_pins:
                pin.refresh()
        else:
            for pin in self.pins:
                pin.record(time_ps, level and pin.high_level)

    def set_many(self, times_ps: Times, levels: Levels) -> None:
        """Changes between 0 and 1 of a signal that is already driven."""
        self.level = int(levels[-1])
        for pin in self.pins:
            pin.record_many(times_ps, levels * np.uint8(pin.high_level))


def changes_from(previous: int, levels: Levels) -> NDArray[np.intp]:
    """The indices at which levels differs from the level before."""
    differs = np.empty(len(levels), np.bool_)
    differs[0] = levels[0] != previous
    np.not_equal(levels[1:], levels[:-1], out=differs[1:])
    return np.flatnonzero(differs)
