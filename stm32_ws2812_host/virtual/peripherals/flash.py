# SPDX-License-Identifier: MIT
"""The flash interface, as far as clocks need it: the wait states in ACR."""

from __future__ import annotations

from collections.abc import Mapping

from ..fabric import Fabric
from .base import Peripheral, all_of, field
from .rcc import Rcc

ACR = 0x00


class FlashInterface(Peripheral):
    def __init__(self, fabric: Fabric, name: str, acr_at_reset: int = 0) -> None:
        super().__init__(fabric, name)
        self.reset_values = {ACR: acr_at_reset}

    def connect(self, peripherals: Mapping[str, Peripheral]) -> None:
        (self._rcc,) = all_of(Rcc, peripherals)  # type: ignore[type-abstract]

    def write(self, offset: int, value: int, size: int) -> None:
        super().write(offset, value, size)
        if offset == ACR:
            self._rcc.set_wait_states(field(value, 0, 3))
