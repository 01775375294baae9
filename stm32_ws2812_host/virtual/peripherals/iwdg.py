# SPDX-License-Identifier: MIT
"""The independent watchdog."""

from __future__ import annotations

from ..clock import NEVER, PS_PER_SECOND
from ..fabric import Fabric
from .base import Peripheral

KR, PR, RLR, SR = 0x0, 0x4, 0x8, 0xC
KEY_UNLOCK, KEY_RELOAD, KEY_START = 0x5555, 0xAAAA, 0xCCCC


class Iwdg(Peripheral):
    def __init__(self, fabric: Fabric, name: str, lsi_hz: int) -> None:
        super().__init__(fabric, name)
        self.reset_values = {RLR: 0xFFF}
        self._lsi_hz = lsi_hz

    def reset(self) -> None:
        super().reset()
        self._unlocked = False
        self._count = 0xFFF
        self._expiry_ps = NEVER
        self.fabric.set_active(self, False)

    def write(self, offset: int, value: int, size: int) -> None:
        if offset == KR:
            key, running = value & 0xFFFF, self._expiry_ps != NEVER
            self._unlocked = key == KEY_UNLOCK
            if key == KEY_RELOAD:
                self._count = self.registers[RLR]
            if key == (KEY_RELOAD if running else KEY_START):
                ticks = (self._count + 1) * (4 << min(self.registers[PR], 6))
                self._expiry_ps = self.fabric.now_ps + ticks * PS_PER_SECOND // self._lsi_hz
                self.fabric.set_active(self, True)
        elif self._unlocked and offset != SR:
            self.registers[offset] = value & (7 if offset == PR else 0xFFF)

    def advance(self, to_ps: int) -> None:
        if to_ps >= self._expiry_ps:
            self.fabric.reset_cause = "watchdog"

    def next_event(self) -> int:
        return self._expiry_ps
