# SPDX-License-Identifier: MIT
"""The output and the supply of a ``NeoPixel``, which may share its pins with other strips.

Only the strip that showed last is open on the board, and only that one is known to the session.
The others stand by, so one that the program drops leaves nothing behind.
"""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from operator import add
from typing import Any

from adafruit_stm32_ws2812.strip import Request
from adafruit_stm32_ws2812.timing import Plan

from .errors import OldFirmwareError
from .failsafe import describe_strip
from .guard import postpone
from .link import Link
from .packets import LineMode
from .pins import Pin
from .resources import RemoteLine, RemoteOutput
from .session import Session

#: Surrounds the opening of a strip on the board.
Opening = Callable[[], AbstractContextManager[object]]


def _after_deinit() -> ValueError:
    """For a thread that was already on its way when another called deinit()."""
    return ValueError("used after deinit(); create a new strip")


class StripOutput(RemoteOutput):
    def __init__(
        self, session: Session, request: Request, route: int, clock_hz: int, plan: Plan
    ) -> None:
        super().__init__(session, request, route, clock_hz, plan)
        self.reopening: Opening = nullcontext
        self._supply: tuple[Pin, LineMode] | None = None
        self._closed = False
        self._earlier_stats: tuple[int, ...] = (0, 0)
        # Of each lane, in bytes of a frame.
        self._lane_size = self.frame_bytes // len(self.pins)
        self._header_size = len(request.chip.header) * (2 if request.dither else 1)

    @property
    def remote(self) -> "StripOutput":
        """Itself, even through the outputs that a strip wraps around it."""
        return self

    @property
    def stands_by(self) -> bool:
        return self not in self._session.resources

    def _holder(self) -> "StripOutput | None":
        """The strip that has these very pins now."""
        strips = (each for each in self._session.resources if isinstance(each, StripOutput))
        return next((strip for strip in strips if set(strip.pins) == set(self.pins)), None)

    def open_or_stand_by(self, opening: Opening) -> None:
        """If another strip has the pins, this only finds out whether the board would accept it."""
        with self._session.guard.call():
            holder = self._holder()
            if holder is None:
                with opening():
                    self.open()
            elif holder._request == self._request:
                self._note_opened(holder._opened)
            else:
                self._take_pins(nullcontext)
                holder._take_pins(nullcontext)
                holder._go_on_repeating()

    def _take_pins(self, opening: Opening) -> None:
        """No frame is sent, and the line stays idle. If it is refused, nothing has changed."""
        holder = self._holder()
        if holder:
            holder._release()
        try:
            with opening():
                self.open()
        except (ValueError, MemoryError, OldFirmwareError):
            if holder:
                holder.open()
                holder._go_on_repeating()
            raise

    def _release(self) -> None:
        super().close()
        self._earlier_stats = tuple(map(add, self._earlier_stats, self.last_stats))
        self.last_stats = (0, 0)

    def _go_on_repeating(self) -> None:
        if self._flags:
            self._session.run(self.resume)

    def reopen(self, link: Link) -> None:
        super().reopen(link)
        self._describe(link)

    def _describe(self, link: Link) -> None:
        if self._session.failsafe_s:
            describe_strip(link, self.number, self._header_size, self._supply)

    def open_supply(self, pin: Pin, off: LineMode, settle_s: float) -> "Supply":
        supply = Supply(self._session, pin, off, settle_s, frozenset(self.pins))
        with self._session.guard.call():
            supply.open_or_stand_by()
            self._supply = pin, off
            if not self.stands_by:
                self._session.run(self._describe)
        return supply

    def write(self, buffer: Any, repeat: bool) -> None:
        frame = bytes(buffer)

        def write_it() -> None:
            if self._closed:
                raise _after_deinit()
            if self.stands_by:
                self._frame = b""  # which a restart just now would bring back
                self._take_pins(self.reopening)
            RemoteOutput.write(self, frame, repeat)

        self._session.in_turn(write_it)

    def finish(self, link: Link) -> None:
        if not self.stands_by:  # else its last frame has latched
            super().finish(link)

    def _status(self, link: Link) -> tuple[Any, ...]:
        if self._closed:
            raise _after_deinit()
        busy, *stats = (False, 0, 0) if self.stands_by else super()._status(link)
        return busy, *map(add, self._earlier_stats, stats)

    def _dark_frame(self) -> bytes:
        starts = range(0, len(self._frame), self._lane_size)
        headers = (self._frame[start : start + self._header_size] for start in starts)
        return b"".join(header.ljust(self._lane_size, b"\0") for header in headers)

    def close(self) -> None:
        """A thread or a signal handler may have lit the LEDs since deinit() turned them off."""

        def close_it() -> None:
            try:
                dark = self._dark_frame()
                if self._frame != dark and self._session.usable and not self.stands_by:
                    self.write(dark, repeat=False)
            finally:
                try:
                    self._release()
                finally:
                    self._closed = True

        self._session.in_turn(close_it)


class Supply(RemoteLine):
    """A ``power_pin``. Strips that have the same `data_pins` may share it."""

    def __init__(
        self, session: Session, pin: Pin, off: LineMode, settle_s: float, data_pins: frozenset[Pin]
    ) -> None:
        super().__init__(session, pin, off, settle_s)
        self._off = off
        self._wiring = pin, data_pins
        self._closed = False

    def _holder(self) -> "Supply":
        """The one that is open on the board, or else this one."""
        supplies = (each for each in self._session.resources if isinstance(each, Supply))
        return next((supply for supply in supplies if supply._wiring == self._wiring), self)

    def open_or_stand_by(self) -> None:
        if self._holder() not in self._session.resources:
            self._session.add(self)

    @property
    def value(self) -> bool:
        return self._holder()._mode == LineMode.HIGH

    @value.setter
    def value(self, high: bool) -> None:
        with self._session.guard.call():
            if self._closed:
                raise _after_deinit()
            self._session.in_turn(self.open_or_stand_by)
            self._holder().set(LineMode.HIGH if high else LineMode.LOW)
            if self._session.link.at_work:  # all is postponed, but for the caller's own pause
                postpone(lambda: self.pin.core.sleep(self.settle_s))

    def deinit(self) -> None:
        """Leaves it off, whatever a thread or a signal handler has just done."""

        def close_it() -> None:
            holder, self._closed = self._holder(), True
            try:
                if holder._mode != self._off and self._session.usable:
                    holder.set(self._off)
            finally:
                holder._mode = self._off
                RemoteLine.deinit(holder)

        self._session.in_turn(close_it)
