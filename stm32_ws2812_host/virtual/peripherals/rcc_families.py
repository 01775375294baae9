# SPDX-License-Identifier: MIT
"""The RCC's register layout and PLL in each family (RM0008, RM0090, RM0383, RM0444)."""
# ruff: noqa: RUF012 - the base class declares these tables as read-only mappings

from __future__ import annotations

from ..errors import FirmwareFault
from .base import field
from .rcc import CR, MHZ, SOURCE_HSE, Rcc, check_pll


class RccF1(Rcc):
    hsi_hz = 8 * MHZ
    CFGR, BDCR, CSR = 0x04, 0x20, 0x24
    CR_HSION, CSR_RMVF = 1 << 0, 1 << 24
    ready_at_once = {CR_HSION: 1 << 1}
    switch_width = 2
    prescaler_positions = (4, 8, 11)
    pll_settings = (CFGR, 0x003F_0000)
    gate_registers = {"AHB": (0x14, None), "APB2": (0x18, 0x0C), "APB1": (0x1C, 0x10)}
    reset_values = {CR: 0x83, 0x14: 0x14}

    def pll_uses_crystal(self) -> bool:
        return bool(field(self.registers[self.CFGR], 16, 1))

    def pll_hz(self) -> int:
        config = self.registers[self.CFGR]
        input_hz = self.hsi_hz // 2
        if self.pll_uses_crystal():
            input_hz = self.crystal_hz >> field(config, 17, 1)
        output_hz = input_hz * min(field(config, 18, 4) + 2, 16)
        check_pll("output", output_hz, 16, 72)
        return output_hz

    def pll_usb_hz(self) -> float:
        return self.pll_hz() / (1 if field(self.registers[self.CFGR], 22, 1) else 1.5)


class RccF0(RccF1):
    """One APB, whose gates fill two registers. The HSI48 is not modelled."""

    CFGR2, CFGR3 = 0x2C, 0x30
    prescaler_positions = (4, 8, 8)
    pll_settings = (RccF1.CFGR, 0x003F_8000)
    gate_registers = {**RccF1.gate_registers, "AHB": (0x14, 0x28)}

    def pll_uses_crystal(self) -> bool:
        return field(self.registers[self.CFGR], 15, 2) == 2

    def pll_hz(self) -> int:
        config, divider = self.registers[self.CFGR], field(self.registers[self.CFGR2], 0, 4) + 1
        inputs_hz = (self.hsi_hz // 2, self.hsi_hz // divider, self.crystal_hz // divider, 0)
        output_hz = inputs_hz[field(config, 15, 2)] * min(field(config, 18, 4) + 2, 16)
        check_pll("output", output_hz, 16, 48)
        return output_hz

    def with_kernel_clocks(self, rates: dict[str, int]) -> dict[str, int]:
        sources = (rates["APB1"], rates["system"], 32_768, self.hsi_hz)
        selection = self.registers[self.CFGR3]
        return rates | {f"USART{n + 1}": sources[field(selection, 16 * n, 2)] for n in range(2)}


class RccF4(Rcc):
    hsi_hz = 16 * MHZ
    PLLCFGR, CFGR, BDCR, CSR = 0x04, 0x08, 0x70, 0x74
    CR_HSION, CSR_RMVF = 1 << 0, 1 << 24
    brown_out_flag = 1 << 25
    ready_at_once = {CR_HSION: 1 << 1, 1 << 26: 1 << 27}  # and the I2S PLL
    switch_width = 2
    prescaler_positions = (4, 10, 13)
    pll_settings = (PLLCFGR, 0xFFFF_FFFF)
    gate_registers = {
        "AHB1": (0x30, 0x10),
        "AHB2": (0x34, 0x14),
        "APB1": (0x40, 0x20),
        "APB2": (0x44, 0x24),
    }
    reset_values = {CR: 0x83, PLLCFGR: 0x2400_3010}

    def pll_uses_crystal(self) -> bool:
        return bool(field(self.registers[self.PLLCFGR], 22, 1))

    def pll_hz(self) -> int:
        config = self.registers[self.PLLCFGR]
        source_hz = self.crystal_hz if self.pll_uses_crystal() else self.hsi_hz
        m, n, p = max(1, field(config, 0, 6)), field(config, 6, 9), 2 * field(config, 16, 2) + 2
        check_pll("input", source_hz / m, 0.95, 2.1)
        check_pll("VCO", source_hz * n / m, self._limits.lowest_vco_mhz, 432)
        return source_hz * n // (m * p)

    def pll_usb_hz(self) -> float:
        config = self.registers[self.PLLCFGR]
        p, q = 2 * field(config, 16, 2) + 2, field(config, 24, 4)
        return self.pll_hz() * p / q if q >= 2 else 0

    def gate_delay(self, bus: str) -> int:
        """From the errata sheets: 2 cycles on an AHB, and on an APB 1 more than its divider."""
        clocks = self.fabric.clocks
        return 1 + clocks["core"].hz // clocks[bus].hz if bus.startswith("APB") else 2

    def rtc_divider(self) -> int:
        """What divides the crystal to make HSE_RTC, or 0 while there is no such clock."""
        divider = field(self.registers[self.CFGR], 16, 5)
        return divider if divider >= 2 and self._is_ready(SOURCE_HSE) else 0


class RccG0(Rcc):
    hsi_hz = 16 * MHZ
    CFGR, PLLCFGR, CCIPR, BDCR, CSR = 0x08, 0x0C, 0x54, 0x5C, 0x60
    CR_HSION, CSR_RMVF, PLLCFGR_PLLREN = 1 << 8, 1 << 23, 1 << 28
    ready_at_once = {CR_HSION: 1 << 10, 1 << 22: 1 << 23}  # and HSI48
    switch_width = 3
    prescaler_positions = (8, 12, 12)  # one APB, whose gates fill two registers
    pll_settings = (PLLCFGR, 0xEEFE_FFFF)  # all but the output enables
    gate_registers = {
        "IOP": (0x34, 0x24),
        "AHB": (0x38, 0x28),
        "APB1": (0x3C, 0x2C),
        "APB2": (0x40, 0x30),
    }
    reset_values = {CR: 0x500, PLLCFGR: 0x1000, 0x38: 0x100}

    def gate_delay(self, bus: str) -> int:
        return 2

    def hsi_system_hz(self) -> int:
        return self.hsi_hz >> field(self.registers[CR], 11, 3)

    def pll_uses_crystal(self) -> bool:
        return field(self.registers[self.PLLCFGR], 0, 2) == 3

    def pll_hz(self) -> int:
        config = self.registers[self.PLLCFGR]
        source_hz = (0, 0, self.hsi_hz, self.crystal_hz)[field(config, 0, 2)]
        m, n, r = field(config, 4, 3) + 1, field(config, 8, 7), field(config, 29, 3) + 1
        check_pll("input", source_hz / m, 2.66, 16)
        check_pll("VCO", source_hz * n / m, 64, 344)
        if self.runs_from_pll and (r == 1 or not config & self.PLLCFGR_PLLREN):
            raise FirmwareFault(
                "the system clock is the PLL's R output, which is off; "
                "set PLLREN, and a PLLR that divides by at least 2"
            )
        return source_hz * n // (m * r)

    def with_kernel_clocks(self, rates: dict[str, int]) -> dict[str, int]:
        sources = (rates["APB1"], rates["system"], self.hsi_hz, 32_768)
        selection = self.registers[self.CCIPR]
        return rates | {f"USART{n + 1}": sources[field(selection, 2 * n, 2)] for n in range(3)}
