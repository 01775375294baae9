# SPDX-License-Identifier: MIT
"""The DWT's cycle counter. It stops while the core sleeps, as it does with no debugger."""

from __future__ import annotations

from collections.abc import Callable

from ..fabric import Fabric
from .base import Peripheral
from .system_control import SystemControl

CTRL, CYCCNT = 0x0, 0x4
CTRL_CYCCNTENA = 1 << 0


class Dwt(Peripheral):
    writes_move_events = False

    def __init__(
        self, fabric: Fabric, system_control: SystemControl, awake_cycles: Callable[[], int]
    ) -> None:
        super().__init__(fabric, "DWT")
        self._system_control = system_control
        self._awake_cycles = awake_cycles
        self._counted_to = 0

    def read(self, offset: int, size: int) -> int:
        self._count()
        return self.registers[offset]

    def write(self, offset: int, value: int, size: int) -> None:
        self._count()
        self.registers[offset] = value

    def _count(self) -> None:
        cycle = self._awake_cycles()
        if self.registers[CTRL] & CTRL_CYCCNTENA and self._system_control.trace_enabled:
            elapsed = cycle - self._counted_to
            self.registers[CYCCNT] = self.registers[CYCCNT] + elapsed & 0xFFFF_FFFF
        self._counted_to = cycle
