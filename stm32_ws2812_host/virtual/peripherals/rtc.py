# SPDX-License-Identifier: MIT
"""The F4's real-time clock: a 24-hour calendar, two alarms and the wake-up timer (RM0090 26)."""

from __future__ import annotations

from collections.abc import Mapping
from datetime import datetime, timedelta
from functools import lru_cache

from ..clock import NEVER, PS_PER_SECOND
from ..errors import FirmwareFault
from .base import Peripheral, all_of, field
from .exti import Exti
from .rcc import Rcc

TR, DR, CR, ISR, PRER, WUTR, ALRMAR, WPR, SSR, ALRMASSR = 0, 4, 8, 12, 16, 20, 28, 36, 40, 68
FIRST_BACKUP_REGISTER = 0x50
# An event's enable bit in CR and its flag in ISR. Its interrupt enable is four bits higher.
ALARM_A, ALARM_B, WAKEUP = 1 << 8, 1 << 9, 1 << 10
EXTI_LINES = {ALARM_A: 17, ALARM_B: 17, WAKEUP: 22}
ISR_RSF, ISR_INITF, ISR_INIT = 1 << 5, 1 << 6, 1 << 7
UNLOCK_KEYS = (0xCA, 0x53)
SOURCE_HZ = {1: 32_768, 2: 32_000}  # by RTCSEL: LSE and LSI
EPOCH = datetime(2000, 1, 1)
LONGEST_ALARM_SECONDS = 62 * 86_400  # from one 31st of a month to the next


class Rtc(Peripheral):
    """Counts in sub-seconds from 2000-01-01, and works out the registers when they are read."""

    reset_values = {DR: 0x2101, PRER: 0x007F_00FF, WUTR: 0xFFFF}  # noqa: RUF012

    def connect(self, peripherals: Mapping[str, Peripheral]) -> None:
        (self._rcc,) = all_of(Rcc, peripherals)  # type: ignore[type-abstract]
        (self._exti,) = all_of(Exti, peripherals)

    def reset(self) -> None:
        super().reset()
        self._keys = (0, 0)
        self._initialising = False
        self._flags = 0
        self._due_ps: dict[int, int] = {}
        self._start_counting()

    def read(self, offset: int, size: int) -> int:
        if offset == ISR:
            writable = ~self.registers[CR] >> 8 & 7  # ALRAWF, ALRBWF and WUTWF
            return self._flags | writable | ISR_RSF | (ISR_INIT | ISR_INITF) * self._initialising
        if offset in (TR, DR, SSR) and not self._initialising:
            seconds, fraction = divmod(self._count(), self._per_second)
            if offset == SSR:
                return self._per_second - 1 - fraction
            return _calendar(seconds)[offset == DR]
        return self.registers[offset]

    def write(self, offset: int, value: int, size: int) -> None:
        unlocked = self._keys == UNLOCK_KEYS
        if offset == WPR:
            self._keys = (self._keys[1], value & 0xFF)
        elif offset == ISR:
            self._flags &= value
            if unlocked:
                self._set_initialising(bool(value & ISR_INIT))
        elif offset in (TR, DR, PRER):
            if unlocked and self._initialising:
                self.registers[offset] = value
        elif unlocked or offset >= FIRST_BACKUP_REGISTER:
            changed = self.registers[offset] ^ value
            self.registers[offset] = value
            if offset == CR:
                self._schedule(changed)

    def advance(self, to_ps: int) -> None:
        while self._next_ps <= to_ps:
            self.fabric.now_ps = self._next_ps
            for event in [event for event, due in self._due_ps.items() if due == self._next_ps]:
                if self.registers[CR] & event << 4 and not self._flags & event:
                    self._exti.pulse(EXTI_LINES[event])
                self._flags |= event
                self._schedule(event)

    def next_event(self) -> int:
        return self._next_ps

    def _source_hz(self) -> int:
        return SOURCE_HZ.get(field(self._rcc.registers[self._rcc.BDCR], 8, 2), 0)

    def _count(self) -> int:
        elapsed_ps = self.fabric.now_ps - self._origin_ps
        return self._origin_count + elapsed_ps * self._source_hz() // self._divided_second_ps

    def _time_of(self, count: int) -> int:
        counts = count - self._origin_count
        return self._origin_ps - -counts * self._divided_second_ps // self._source_hz()

    def _set_initialising(self, initialising: bool) -> None:
        if initialising and not self._initialising:
            self.registers[TR], self.registers[DR] = _calendar(self._count() // self._per_second)
        if initialising != self._initialising:
            self._initialising = initialising
            self._start_counting()

    def _start_counting(self) -> None:
        self._per_second = field(self.registers[PRER], 0, 15) + 1
        self._divided_second_ps = (field(self.registers[PRER], 16, 7) + 1) * PS_PER_SECOND
        self._origin_ps = self.fabric.now_ps
        self._origin_count = _seconds(self.registers[TR], self.registers[DR]) * self._per_second
        self._schedule(ALARM_A | ALARM_B | WAKEUP)

    def _schedule(self, events: int) -> None:
        running = not self._initialising and self._source_hz()
        for event in EXTI_LINES:
            if event & events:
                self._due_ps[event] = NEVER
                if running and self.registers[CR] & event:
                    self._due_ps[event] = (
                        self._next_wakeup() if event == WAKEUP else self._next_alarm(event)
                    )
        self._next_ps = min(self._due_ps.values())
        self.fabric.set_active(self, self._next_ps != NEVER)

    def _next_wakeup(self) -> int:
        choice, reload = field(self.registers[CR], 0, 3), field(self.registers[WUTR], 0, 16)
        if choice < 4:
            scaled_ps = (reload + 1) * (16 >> choice) * PS_PER_SECOND
        else:
            seconds = reload + 1 + (0x1_0000 if choice >= 6 else 0)
            scaled_ps = seconds * self._per_second * self._divided_second_ps
        return self.fabric.now_ps + scaled_ps // self._source_hz()

    def _next_alarm(self, event: int) -> int:
        offset = 4 * (event == ALARM_B)
        wanted, fine = self.registers[ALRMAR + offset], self.registers[ALRMASSR + offset]
        step = 1 << field(fine, 24, 4)  # SSR matches in this many of its low bits
        last = self._per_second - 1
        fractions = range((last - fine) % step, last + 1, step) if step > 1 else range(1)
        if not fractions:
            return NEVER
        this_second, passed = divmod(self._count(), self._per_second)
        second = this_second
        while second < this_second + LONGEST_ALARM_SECONDS:
            if wait := _seconds_until_worth_a_look(second, wanted):
                second += wait
                continue
            for fraction in fractions:
                if second > this_second or fraction > passed:
                    return self._time_of(second * self._per_second + fraction)
            second += 1
        return NEVER


def _seconds_until_worth_a_look(second: int, alarm: int) -> int:
    """0 if the alarm matches this second; else how long the largest field that differs lasts."""
    time, date = _calendar(second)
    day = field(date, 13, 3) if field(alarm, 30, 1) else field(date, 0, 6)
    now = time | day << 24
    for position, width, span in ((24, 6, 86_400), (16, 6, 3600), (8, 7, 60), (0, 7, 1)):
        if not field(alarm, position + 7, 1) and field(alarm ^ now, position, width):
            return span - second % span
    return 0


@lru_cache(maxsize=4)
def _calendar(seconds: int) -> tuple[int, int]:
    """TR and DR. Decimal digits read as hexadecimal are BCD."""
    moment = EPOCH + timedelta(seconds=seconds)
    return int(f"{moment:%H%M%S}", 16), int(f"{moment:%y%m%d}", 16) | moment.isoweekday() << 13


def _seconds(time: int, date: int) -> int:
    digits = f"20{date & 0xFF_1F3F:06x}{time & 0x3F_7F7F:06x}"
    try:
        return int((datetime.strptime(digits, "%Y%m%d%H%M%S") - EPOCH).total_seconds())
    except ValueError:
        raise FirmwareFault(
            f"the RTC was set to {digits}, which is no date and time; write BCD to TR and DR"
        ) from None
