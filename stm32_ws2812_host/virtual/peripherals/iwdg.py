# SPDX-License-Identifier: MIT
"""The independent watchdog."""

from __future__ import annotations

from collections.abc import Mapping
from typing import cast

from ..clock import NEVER, PS_PER_SECOND
from ..fabric import Fabric
from .base import Peripheral
from .rcc import Rcc

KR, PR, RLR, SR = 0x0, 0x4, 0x8, 0xC
KEY_UNLOCK, KEY_RELOAD, KEY_START = 0x5555, 0xAAAA, 0xCCCC
SR_PVU, SR_RVU = 1 << 0, 1 << 1
UPDATE_TICKS = 5  # of the LSI, for which SR shows that a new PR or RLR is on its way


class Iwdg(Peripheral):
    def __init__(self, fabric: Fabric, name: str, lsi_hz: int) -> None:
        super().__init__(fabric, name)
        self.reset_values = {RLR: 0xFFF}
        self._lsi_hz = lsi_hz

    def connect(self, peripherals: Mapping[str, Peripheral]) -> None:
        self._rcc = cast(Rcc, peripherals["RCC"])

    def reset(self) -> None:
        super().reset()
        self._unlocked = False
        self._count = 0xFFF
        self._expiry_ps = self._updated_ps = NEVER
        self.fabric.set_active(self, False)

    def read(self, offset: int, size: int) -> int:
        lsi_runs = self._expiry_ps != NEVER or self._rcc.registers[self._rcc.CSR] & 1
        if lsi_runs and self.fabric.now_ps >= self._updated_ps:
            self.registers[SR] = 0
        return self.registers[offset]

    def write(self, offset: int, value: int, size: int) -> None:
        if offset == KR:
            key, running = value & 0xFFFF, self._expiry_ps != NEVER
            self._unlocked = key == KEY_UNLOCK
            if key == KEY_RELOAD:
                self._count = self.registers[RLR]
            if key == (KEY_RELOAD if running else KEY_START):
                ticks = (self._count + 1) * (4 << min(self.registers[PR], 6))
                self._expiry_ps = self._after(ticks)
                self.fabric.set_active(self, True)
        elif self._unlocked and offset in (PR, RLR):
            self.registers[offset] = value & (7 if offset == PR else 0xFFF)
            self.registers[SR] |= SR_PVU if offset == PR else SR_RVU
            self._updated_ps = self._after(UPDATE_TICKS)

    def _after(self, ticks: int) -> int:
        return self.fabric.now_ps + ticks * PS_PER_SECOND // self._lsi_hz

    def advance(self, to_ps: int) -> None:
        if to_ps >= self._expiry_ps:
            self.fabric.reset_cause = "watchdog"

    def next_event(self) -> int:
        return self._expiry_ps
