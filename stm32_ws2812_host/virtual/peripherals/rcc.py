# SPDX-License-Identifier: MIT
"""Reset and clock control: what all families share, and the limits that it enforces."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

from ..clock import NEVER, PS_PER_US
from ..errors import FirmwareFault
from ..fabric import Fabric
from .base import Peripheral, field

MHZ = 1_000_000
CR = 0x00
CR_HSEON, CR_HSERDY, CR_PLLON, CR_PLLRDY = 1 << 16, 1 << 17, 1 << 24, 1 << 25
SOURCE_HSI, SOURCE_HSE, SOURCE_PLL = range(3)
RESET_FLAGS = {"pin": 1 << 26, "power": 1 << 27, "software": 1 << 28, "watchdog": 1 << 29}
CRYSTAL_START_PS = 500 * PS_PER_US
PLL_LOCK_PS = 100 * PS_PER_US
# ST's own HAL switches to the PLL first, and divides the APB clocks a few instructions later.
APB_GRACE_PS = 50 * PS_PER_US
_AHB_DIVIDERS = (1,) * 8 + (2, 4, 8, 16, 64, 128, 256, 512)
_APB_DIVIDERS = (1, 1, 1, 1, 2, 4, 8, 16)


@dataclass(frozen=True)
class ClockLimits:
    """Datasheet limits at 3.3 V."""

    core_mhz_by_wait_states: tuple[int, ...]
    apb1_mhz: int
    apb2_mhz: int
    lowest_vco_mhz: int = 100  # differs only among the F4s


class Rcc(Peripheral, ABC):
    """A family supplies its register layout and its PLL."""

    hsi_hz: ClassVar[int]
    CFGR: ClassVar[int]
    BDCR: ClassVar[int]
    CSR: ClassVar[int]
    CR_HSION: ClassVar[int]
    CSR_RMVF: ClassVar[int]
    brown_out_flag: ClassVar[int] = 0  # where there is one, power-on sets it too
    ready_at_once: ClassVar[Mapping[int, int]]  # CR's other oscillators: on bit -> ready bit
    switch_width: ClassVar[int]  # of SW, which SWS follows
    prescaler_positions: ClassVar[tuple[int, int, int]]  # HPRE, PPRE1, PPRE2
    pll_settings: ClassVar[tuple[int, int]]  # the register and bits that a running PLL locks
    gate_registers: ClassVar[Mapping[str, tuple[int, int | None]]]  # enable, reset

    def __init__(self, fabric: Fabric, limits: ClockLimits, crystal_hz: int) -> None:
        super().__init__(fabric, "RCC")
        self.gates: dict[Peripheral, tuple[str, int]] = {}
        self.crystal_hz = crystal_hz
        self.crystal_start_ps, self.pll_lock_ps = CRYSTAL_START_PS, PLL_LOCK_PS
        self._limits = limits
        self._clocks_changed_ps = 0
        self._awaiting_clock: list[Peripheral] = []

    @abstractmethod
    def pll_uses_crystal(self) -> bool: ...

    @abstractmethod
    def pll_hz(self) -> int:
        """The PLL's system clock output. Raises FirmwareFault outside the PLL's limits."""

    @property
    def runs_from_pll(self) -> bool:
        return self._source == SOURCE_PLL

    def hsi_system_hz(self) -> int:
        return self.hsi_hz

    def usb_hz(self) -> float:
        """USB's clock, or 0 unless it comes from the crystal: the HSI is off by up to 1 %."""
        runs = self.pll_uses_crystal() and self._is_ready(SOURCE_PLL)
        return self.pll_usb_hz() if runs else 0

    def pll_usb_hz(self) -> float:
        return 0

    def gate_delay(self, bus: str) -> int:
        """Core cycles from setting an enable bit until its peripheral hears the bus."""
        return 0

    def is_enabled(self, gate: tuple[str, int]) -> bool:
        return bool(self.registers[self.gate_registers[gate[0]][0]] >> gate[1] & 1)

    def let_clocks_arrive(self) -> None:
        """Any access to the RCC takes long enough, which is why drivers read an enable back."""
        while self._awaiting_clock:
            self._awaiting_clock.pop().set_clocked(True)

    def add_gate(self, peripheral: Peripheral, gate: tuple[str, int]) -> None:
        if gate[0] not in self.gate_registers:
            raise ValueError(f"no clock gates on {gate[0]}; use {', '.join(self.gate_registers)}")
        self.gates[peripheral] = gate
        peripheral.clocked = self.is_enabled(gate)

    def reset(self) -> None:
        self._awaiting_clock.clear()
        kept = {self.BDCR: self.registers[self.BDCR], self.CSR: self.registers[self.CSR] & ~3}
        super().reset()
        self.registers.update(kept)
        self._source = SOURCE_HSI
        self._crystal_ready_ps = self._pll_ready_ps = NEVER
        self._wait_states = 0
        self._regulator_mhz = self._limits.core_mhz_by_wait_states[-1]
        self._update_clocks()
        self._update_gates()

    def note_reset(self, cause: str) -> None:
        if cause == "power":
            self.registers[self.CSR] = self.brown_out_flag
        # Every internal reset also pulls the reset pin low.
        self.registers[self.CSR] |= RESET_FLAGS[cause] | RESET_FLAGS["pin"]

    def set_wait_states(self, wait_states: int) -> None:
        self._wait_states = wait_states
        self._check_limits()

    def set_regulator_limit(self, mhz: int) -> None:
        self._regulator_mhz = mhz
        self._check_limits()

    def read(self, offset: int, size: int) -> int:
        self.let_clocks_arrive()
        value = self.registers[offset]
        if offset == CR:
            for on, ready in self.ready_at_once.items():
                value = value | ready if value & on else value & ~ready
            value &= ~(CR_HSERDY | CR_PLLRDY)
            value |= CR_HSERDY * self._is_ready(SOURCE_HSE) | CR_PLLRDY * self._is_ready(SOURCE_PLL)
        elif offset == self.CFGR:
            width = self.switch_width
            value = value & ~((1 << width) - 1 << width) | self._source << width
        elif offset in (self.BDCR, self.CSR):
            value = value & ~2 | (value & 1) << 1  # LSE and LSI are ready as soon as they are on
        return value

    def write(self, offset: int, value: int, size: int) -> None:
        self.let_clocks_arrive()
        previous = self.registers[offset]
        if offset == self.pll_settings[0] and self.registers[CR] & CR_PLLON:
            value = value & ~self.pll_settings[1] | previous & self.pll_settings[1]
        if offset == CR:
            value |= self._oscillators_in_use()
            self._start_and_stop(value, value & ~previous)
        elif offset == self.CSR:
            value = value & 1 | (0 if value & self.CSR_RMVF else previous & 0xFE00_0000)
        self.registers[offset] = value
        if any(offset in pair for pair in self.gate_registers.values()):
            self._update_gates(value & ~previous)
        else:
            self._update_clocks()

    def _oscillators_in_use(self) -> int:
        if self.runs_from_pll:
            return CR_PLLON | (CR_HSEON if self.pll_uses_crystal() else self.CR_HSION)
        return CR_HSEON if self._source == SOURCE_HSE else self.CR_HSION

    def _start_and_stop(self, on: int, started: int) -> None:
        now_ps = self.fabric.now_ps
        if not on & CR_HSEON:
            self._crystal_ready_ps = NEVER
        elif started & CR_HSEON and self.crystal_hz:
            self._crystal_ready_ps = now_ps + self.crystal_start_ps
            self.fabric.call_at(self._crystal_ready_ps, self._update_clocks)
        if not on & CR_PLLON:
            self._pll_ready_ps = NEVER
        elif started & CR_PLLON:
            if self.crystal_hz or not self.pll_uses_crystal():
                self.pll_hz()
            self._pll_ready_ps = now_ps + self.pll_lock_ps
            self.fabric.call_at(self._pll_ready_ps, self._update_clocks)

    def _is_ready(self, source: int) -> bool:
        if source == SOURCE_PLL:
            reference = SOURCE_HSE if self.pll_uses_crystal() else SOURCE_HSI
            return self.fabric.now_ps >= self._pll_ready_ps and self._is_ready(reference)
        if source == SOURCE_HSE:
            return self.fabric.now_ps >= self._crystal_ready_ps
        return source == SOURCE_HSI and bool(self.registers[CR] & self.CR_HSION)

    def _update_clocks(self) -> None:
        self.fabric.settle()  # edges that are held back were made at the old rates
        config = self.registers[self.CFGR]
        wanted = field(config, 0, self.switch_width)
        if self._is_ready(wanted):
            self._source = wanted
        if self.runs_from_pll:
            system_hz = self.pll_hz()
        else:
            system_hz = self.crystal_hz if self._source == SOURCE_HSE else self.hsi_system_hz()
        ahb_position, *apb_positions = self.prescaler_positions
        core_hz = system_hz // _AHB_DIVIDERS[field(config, ahb_position, 4)]
        rates = {"system": system_hz, "core": core_hz}
        for bus, position in zip(("APB1", "APB2"), apb_positions, strict=True):
            divider = _APB_DIVIDERS[field(config, position, 3)]
            rates[bus] = core_hz // divider
            rates[f"{bus} timers"] = core_hz if divider == 1 else 2 * core_hz // divider
        if core_hz != self.fabric.clocks["core"].hz:
            self._clocks_changed_ps = self.fabric.now_ps
        for name, hz in self.with_kernel_clocks(rates).items():
            self.fabric.clocks[name].set_rate(hz, self.fabric.now_ps)
        self._check_limits()
        self.fabric.call_at(self._clocks_changed_ps + APB_GRACE_PS, self._check_buses)

    def with_kernel_clocks(self, rates: dict[str, int]) -> dict[str, int]:
        """Add the clocks of peripherals that can choose their source."""
        return rates

    def _check_limits(self) -> None:
        by_wait_states = self._limits.core_mhz_by_wait_states
        self._check_rate("core", by_wait_states[-1], "slow the PLL")
        self._check_rate("core", self._regulator_mhz, "raise the voltage (PWR VOS) first")
        core_hz = self.fabric.clocks["core"].hz
        needed = sum(core_hz > mhz * MHZ for mhz in by_wait_states)
        if self._wait_states < needed:
            raise FirmwareFault(
                f"too few flash wait states: {core_hz / MHZ:g} MHz needs {needed}, and FLASH_ACR "
                f"has {self._wait_states}; set LATENCY before raising the clock"
            )

    def _check_buses(self) -> None:
        if self.fabric.now_ps >= self._clocks_changed_ps + APB_GRACE_PS:
            self._check_rate("APB1", self._limits.apb1_mhz, "raise its prescaler")
            self._check_rate("APB2", self._limits.apb2_mhz, "raise its prescaler")

    def _check_rate(self, clock: str, limit_mhz: int, remedy: str) -> None:
        mhz = self.fabric.clocks[clock].hz / MHZ
        if mhz > limit_mhz:
            raise FirmwareFault(
                f"the {clock} clock is {mhz:g} MHz, over its limit of {limit_mhz} MHz; {remedy}"
            )

    def _update_gates(self, opened: int = 0) -> None:
        """:param opened: the bits that a write has just set. Ending a reset takes no time."""
        self.fabric.settle()
        for peripheral, (bus, bit) in self.gates.items():
            _, reset = self.gate_registers[bus]
            held = reset is not None and self.registers[reset] >> bit & 1
            clocked = self.is_enabled((bus, bit)) and not held
            if held:
                peripheral.reset()
            if clocked == peripheral.clocked:
                continue
            if clocked and opened >> bit & 1 and (cycles := self.gate_delay(bus)):
                core = self.fabric.clocks["core"]
                arrival_ps = core.time_of(core.tick_at(self.fabric.now_ps) + cycles)
                self._awaiting_clock.append(peripheral)
                self.fabric.call_at(arrival_ps, self.let_clocks_arrive)
            else:
                peripheral.set_clocked(clocked)


def check_pll(stage: str, hz: float, lowest_mhz: float, highest_mhz: float) -> None:
    if not lowest_mhz * MHZ <= hz <= highest_mhz * MHZ:
        raise FirmwareFault(
            f"the PLL's {stage} is {hz / MHZ:g} MHz; "
            f"choose factors that keep it within {lowest_mhz:g}-{highest_mhz:g} MHz"
        )
