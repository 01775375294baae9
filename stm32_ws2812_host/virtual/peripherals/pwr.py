# SPDX-License-Identifier: MIT
"""Power control, as far as clocks need it: the regulator's voltage limits the core clock."""

from __future__ import annotations

from collections.abc import Mapping

from ..fabric import Fabric
from .base import Peripheral, all_of, field
from .rcc import Rcc

CR = 0x00


class Pwr(Peripheral):
    """Registers other than CR keep the bits that they have at reset, which are ready flags."""

    def __init__(
        self,
        fabric: Fabric,
        name: str,
        reset_values: Mapping[int, int],
        vos_position: int,
        core_mhz_by_vos: tuple[int, int, int, int],
    ) -> None:
        super().__init__(fabric, name)
        self.reset_values = reset_values
        self._vos_position = vos_position
        self._core_mhz_by_vos = core_mhz_by_vos

    def connect(self, peripherals: Mapping[str, Peripheral]) -> None:
        (self._rcc,) = all_of(Rcc, peripherals)  # type: ignore[type-abstract]

    def reset(self) -> None:
        super().reset()
        self.write(CR, self.registers[CR], 4)

    def write(self, offset: int, value: int, size: int) -> None:
        if offset == CR:
            self.registers[CR] = value
            vos = field(value, self._vos_position, 2)
            self._rcc.set_regulator_limit(self._core_mhz_by_vos[vos])
        else:
            self.registers[offset] = value | self.reset_values.get(offset, 0)
