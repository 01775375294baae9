# SPDX-License-Identifier: MIT
"""The ADC of the G0 (RM0444 section 15), and the simpler one of the F0 (RM0091 section 13)."""
# ruff: noqa: RUF012 - the base class declares these tables as read-only mappings

from __future__ import annotations

from ..clock import NEVER, PS_PER_US
from .adc import Adc
from .base import field
from .rcc_families import RccG0

ISR, IER, CR, CFGR1, CFGR2, SMPR, CHSELR, DR, CCR = 0, 4, 8, 0x0C, 0x10, 0x14, 0x28, 0x40, 0x308
ISR_ADRDY, ISR_EOC, ISR_EOS, ISR_EOCAL, ISR_CCRDY = 1 << 0, 1 << 2, 1 << 3, 1 << 11, 1 << 13
CR_ADEN, CR_ADDIS, CR_ADSTART, CR_ADSTP = 1 << 0, 1 << 1, 1 << 2, 1 << 4
CR_ADVREGEN, CR_ADCAL = 1 << 28, 1 << 31
CFGR1_DMAEN, CFGR1_RES, CFGR1_ALIGN, CFGR1_EXTEN = 1 << 0, 3, 1 << 5, 3 << 10
CFGR1_CONT, CFGR1_CHSELRMOD = 1 << 13, 1 << 21
CFGR2_OVSE, CFGR2_CKMODE, SMPR_SMPSEL, CCR_PRESC = 1 << 0, 30, 8, 18

REGULATOR_START_PS = 20 * PS_PER_US
CALIBRATION_CYCLES, DEAF_CYCLES, ENABLE_CYCLES, SELECT_CYCLES = 82, 2, 2, 2
_PRESCALERS = (1, 2, 4, 6, 8, 10, 12, 16, 32, 64, 128, 256, 256, 256, 256, 256)


class AdcG0(Adc):
    CFGR2_LFTRIG = 1 << 29

    longest_idle_ps = 100 * PS_PER_US  # without LFTRIG
    clock_mhz = (0.14, 35)
    sample_cycles = (2, 4, 8, 13, 20, 40, 80, 161)  # rounded up, as the half cycles add up to one
    has_regulator = confirms_selection = True
    internal_volts = {12: 0.76, 13: 1.212}
    unmodelled = {
        IER: 0xFFFF,
        CFGR1: CFGR1_DMAEN | CFGR1_EXTEN | CFGR1_CONT | CFGR1_CHSELRMOD,
        CFGR2: CFGR2_OVSE,
    }

    def reset(self) -> None:
        super().reset()
        self._regulated_ps = self._calibrated_ps = self._busy_ps = NEVER
        self._flags_due: dict[int, int] = {}  # ADRDY and CCRDY, with their times

    def clock_hz(self) -> float:
        if mode := field(self.registers[CFGR2], CFGR2_CKMODE, 2):
            return self.fabric.clocks["APB2"].hz / (2, 4, 1)[mode - 1]
        return self.own_clock_hz()

    def own_clock_hz(self) -> float:
        source = field(self.rcc.registers[RccG0.CCIPR], 30, 2)
        self.require(source != 1, "is not modelled with the PLL's P output as its clock")
        hz = self.rcc.hsi_hz if source else self.fabric.clocks["system"].hz
        return hz / _PRESCALERS[field(self.registers[CCR], CCR_PRESC, 4)]

    def catch_up(self) -> None:
        super().catch_up()
        for flag in [flag for flag, at in self._flags_due.items() if at <= self.fabric.now_ps]:
            self.registers[ISR] |= flag
            del self._flags_due[flag]

    def read(self, offset: int, size: int) -> int:
        self.catch_up()
        if offset == DR:
            self.registers[ISR] &= ~ISR_EOC
        return self.registers[offset]

    def write(self, offset: int, value: int, size: int) -> None:
        self.catch_up()
        if offset == ISR:
            self.registers[ISR] &= ~value
        elif offset == CR:
            self._control(value)
        elif offset != DR:
            self.require(not self.busy, "is set up while it works; wait for its flag")
            self.require(
                offset not in (CFGR1, CFGR2) or not self.registers[CR] & CR_ADEN,
                "is configured while enabled; write CFGR1 and CFGR2 before ADEN",
            )
            self.registers[offset] = value
            if offset == CHSELR and self.confirms_selection:
                self._flags_due[ISR_CCRDY] = self.after(SELECT_CYCLES)

    def _control(self, value: int) -> None:
        """Software only sets these bits, apart from the regulator's."""
        now_ps, asked = self.fabric.now_ps, value & ~self.registers[CR]
        if not value & CR_ADVREGEN:
            self._regulated_ps = NEVER
        elif asked & CR_ADVREGEN:
            self._regulated_ps = now_ps + REGULATOR_START_PS
        self.registers[CR] = self.registers[CR] & ~CR_ADVREGEN | value & CR_ADVREGEN
        if asked & (CR_ADSTP | CR_ADDIS):
            self.abandon()
            self.registers[CR] &= ~(CR_ADSTART | (CR_ADEN if asked & CR_ADDIS else 0))
        elif asked & (CR_ADCAL | CR_ADEN | CR_ADSTART):
            self.require(
                now_ps >= self._regulated_ps or not self.has_regulator,
                "has no power yet; set ADVREGEN, and wait 20 us",
            )
            if asked & CR_ADCAL:
                self._calibrate()
            elif asked & CR_ADEN:
                self._enable()
            else:
                self._convert()

    def _calibrate(self) -> None:
        def finish() -> None:
            self.registers[CR] &= ~CR_ADCAL
            self.registers[ISR] |= ISR_EOCAL

        self.require(not self.registers[CR] & CR_ADEN, "is enabled; set ADCAL before ADEN")
        self.work(CALIBRATION_CYCLES, finish)
        self._calibrated_ps = self.after(CALIBRATION_CYCLES + DEAF_CYCLES)
        self.registers[CR] |= CR_ADCAL

    def _enable(self) -> None:
        self.require(
            self.fabric.now_ps >= self._calibrated_ps,
            "is not calibrated; set ADCAL, and wait until two ADC clock cycles after it clears",
        )
        self.registers[CR] |= CR_ADEN
        self._flags_due[ISR_ADRDY] = self._busy_ps = self.after(ENABLE_CYCLES)

    def _convert(self) -> None:
        registers = self.registers
        self.require(
            registers[CR] & CR_ADEN and not self._flags_due,
            "is not ready; wait for ADRDY after ADEN, and for CCRDY after writing CHSELR",
        )
        self.require(registers[CHSELR].bit_count() == 1, "is modelled only for one channel at once")
        channel = registers[CHSELR].bit_length() - 1
        bits = 12 - 2 * field(registers[CFGR1], CFGR1_RES, 2)
        time = field(registers[SMPR], 4 * field(registers[SMPR], SMPR_SMPSEL + channel, 1), 3)
        cycles = self.sample_cycles[time]
        result = self.sample(channel, bits, bool(registers[CFGR1] & CFGR1_ALIGN), cycles)
        idle_ps, self._busy_ps = self.fabric.now_ps - self._busy_ps, self.after(cycles + bits)
        if idle_ps > self.longest_idle_ps and not registers[CFGR2] & self.CFGR2_LFTRIG:
            self.fabric.warn(f"{self.name} converts after over 100 us of rest; set LFTRIG")

        def finish() -> None:
            registers[DR] = result
            registers[ISR] |= ISR_EOC | ISR_EOS
            registers[CR] &= ~CR_ADSTART

        self.work(cycles + bits, finish)
        registers[CR] |= CR_ADSTART


class AdcF0(AdcG0):
    longest_idle_ps = NEVER
    clock_mhz = (0.6, 14)
    sample_cycles = (2, 8, 14, 29, 42, 56, 72, 240)
    has_regulator = confirms_selection = False
    internal_volts = {16: 1.43, 17: 1.23}

    def own_clock_hz(self) -> float:
        return 14e6  # the HSI14, which it starts by itself
