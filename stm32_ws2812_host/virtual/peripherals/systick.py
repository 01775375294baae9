# SPDX-License-Identifier: MIT
"""SysTick, the core's 24-bit down-counter."""

from __future__ import annotations

from ..clock import NEVER
from ..fabric import Fabric
from ..interrupts import SYSTICK
from .base import Peripheral

CTRL, LOAD, VAL = 0x0, 0x4, 0x8
CTRL_ENABLE, CTRL_TICKINT, CTRL_CLKSOURCE, CTRL_COUNTFLAG = 1 << 0, 1 << 1, 1 << 2, 1 << 16
EXTERNAL_DIVIDER = 8


class SysTick(Peripheral):
    def __init__(self, fabric: Fabric, name: str) -> None:
        super().__init__(fabric, name)
        self._clock = fabric.clocks["core"]

    def reset(self) -> None:
        super().reset()
        self._value = 0
        self._tick = 0  # of the core clock, at which the counter took that value
        self._divider = EXTERNAL_DIVIDER
        self._schedule()

    def read(self, offset: int, size: int) -> int:
        self._count_to(self.fabric.now_ps)
        if offset == VAL:
            return self._value
        value = self.registers[offset]
        if offset == CTRL:
            self.registers[CTRL] &= ~CTRL_COUNTFLAG
        return value

    def write(self, offset: int, value: int, size: int) -> None:
        self._count_to(self.fabric.now_ps)
        if offset == CTRL:
            if not self.registers[CTRL] & CTRL_ENABLE:
                self._tick = self._clock.tick_at(self.fabric.now_ps)
            self.registers[CTRL] = self.registers[CTRL] & CTRL_COUNTFLAG | value & 7
            self._divider = 1 if value & CTRL_CLKSOURCE else EXTERNAL_DIVIDER
        elif offset == LOAD:
            self.registers[LOAD] = value & 0xFF_FFFF
        elif offset == VAL:
            self._value = 0
            self.registers[CTRL] &= ~CTRL_COUNTFLAG
        self._schedule()

    def advance(self, to_ps: int) -> None:
        if self._clock.tick_at(to_ps) >= self._zero_tick:
            self._count_to(to_ps)

    def next_event(self) -> int:
        return self._clock.time_of(self._zero_tick)

    def _count_to(self, time_ps: int) -> None:
        control = self.registers[CTRL]
        if not control & CTRL_ENABLE:
            return
        tick = self._clock.tick_at(time_ps)
        steps = (tick - self._tick) // self._divider
        self._tick += steps * self._divider
        if steps <= self._value:
            self._value -= steps
        else:
            self._value = (self._value - steps) % (self.registers[LOAD] + 1)
        if tick >= self._zero_tick:
            self.registers[CTRL] |= CTRL_COUNTFLAG
            if control & CTRL_TICKINT:
                self.fabric.interrupts.pend(SYSTICK)
            self._schedule()

    def _schedule(self) -> None:
        control, reload = self.registers[CTRL], self.registers[LOAD]
        counting = bool(control & CTRL_ENABLE and (self._value or reload))
        steps = self._value or reload + 1
        self._zero_tick = self._tick + steps * self._divider if counting else NEVER
        self.fabric.set_active(self, counting and bool(control & CTRL_TICKINT))
