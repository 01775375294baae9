# SPDX-License-Identifier: MIT
"""The ADCs of the F1 (RM0008 section 11) and the F4 (RM0090 section 13), which share a layout."""
# ruff: noqa: RUF012 - the base class declares these tables as read-only mappings

from __future__ import annotations

from abc import abstractmethod
from typing import ClassVar

from ..clock import NEVER, PS_PER_US
from .adc import Adc
from .base import field

SR, CR1, CR2, SMPR1, SMPR2, SQR1, SQR3, DR = 0x00, 0x04, 0x08, 0x0C, 0x10, 0x2C, 0x34, 0x4C
SR_EOC, SR_STRT = 1 << 1, 1 << 4
CR1_EOCIE = 1 << 5
CR2_ADON, CR2_CONT, CR2_DMA, CR2_ALIGN = 1 << 0, 1 << 1, 1 << 8, 1 << 11
SQR1_L = 0xF << 20
CHANNELS = "PA0 PA1 PA2 PA3 PA4 PA5 PA6 PA7 PB0 PB1 PC0 PC1 PC2 PC3 PC4 PC5"


class AdcWithSr(Adc):
    unmodelled = {CR1: CR1_EOCIE, CR2: CR2_CONT | CR2_DMA, SQR1: SQR1_L}
    power_up_ps: ClassVar[int]
    sample_cycles: ClassVar[tuple[int, ...]]  # rounded up, as the half cycles add up to one

    @abstractmethod
    def control(self, value: int, previous: int) -> None:
        """Act on a write to CR2."""

    def reset(self) -> None:
        super().reset()
        self.powered_ps = NEVER

    def read(self, offset: int, size: int) -> int:
        self.catch_up()
        if offset == DR:
            self.registers[SR] &= ~SR_EOC
        return self.registers[offset]

    def write(self, offset: int, value: int, size: int) -> None:
        self.catch_up()
        previous = self.registers[offset]
        if offset != DR:
            self.registers[offset] = value & previous if offset == SR else value
        if offset == CR2:
            if not value & CR2_ADON:
                self.powered_ps = NEVER
                self.abandon()
            elif not previous & CR2_ADON:
                self.powered_ps = self.fabric.now_ps
            self.control(value, previous)

    def convert(self, bits: int) -> None:
        self.require(
            self.fabric.now_ps >= self.powered_ps + self.power_up_ps,
            f"is not stable yet; wait {self.power_up_ps // PS_PER_US} us after setting ADON",
        )
        channel = field(self.registers[SQR3], 0, 5)
        time = field(self.registers[SMPR2 if channel < 10 else SMPR1], channel % 10 * 3, 3)
        cycles = self.sample_cycles[time]
        result = self.sample(channel, bits, bool(self.registers[CR2] & CR2_ALIGN), cycles)

        def finish() -> None:
            self.registers[DR] = result
            self.registers[SR] |= SR_EOC

        self.work(cycles + bits, finish)
        self.registers[SR] |= SR_STRT


class AdcF1(AdcWithSr):
    CR2_CAL, CR2_RSTCAL, CR2_EXTSEL = 1 << 2, 1 << 3, 7 << 17
    CR2_EXTTRIG, CR2_SWSTART = 1 << 20, 1 << 22
    RCC_ADCPRE = 14
    RESET_CYCLES, CALIBRATION_CYCLES = 2, 83

    clock_mhz = (0.6, 14)
    internal_volts = {16: 1.43, 17: 1.2}
    power_up_ps = PS_PER_US
    sample_cycles = (2, 8, 14, 29, 42, 56, 72, 240)

    def reset(self) -> None:
        super().reset()
        self._calibrated = False

    def clock_hz(self) -> float:
        prescaler = field(self.rcc.registers[self.rcc.CFGR], self.RCC_ADCPRE, 2)
        return self.fabric.clocks["APB2"].hz / (2 * prescaler + 2)

    def control(self, value: int, previous: int) -> None:
        # Only the hardware clears the bits of a calibration.
        running = previous & (self.CR2_CAL | self.CR2_RSTCAL) if self.busy else 0
        self.registers[CR2] = value & ~self.CR2_SWSTART | running
        asked, by_software = value & ~running, self.CR2_SWSTART | self.CR2_EXTTRIG | self.CR2_EXTSEL
        if asked & self.CR2_RSTCAL:
            self._calibrate(self.CR2_RSTCAL, self.RESET_CYCLES)
        elif asked & self.CR2_CAL:
            two_cycles_ps = self.after(2) - self.fabric.now_ps
            self.require(
                self.fabric.now_ps >= self.powered_ps + two_cycles_ps,
                "cannot calibrate yet; set ADON two ADC clock cycles before CAL",
            )
            if self.fabric.now_ps < self.powered_ps + self.power_up_ps:
                self.fabric.warn(
                    f"{self.name} calibrates before it is stable; wait 1 us after ADON"
                )
            self._calibrate(self.CR2_CAL, self.CALIBRATION_CYCLES)
        # Setting ADON again starts a conversion too, unless another bit changes with it.
        elif previous & value & CR2_ADON and (
            value == previous or value & by_software == by_software
        ):
            self.require(self._calibrated, "is not calibrated; set CAL, and wait until it clears")
            self.convert(12)

    def _calibrate(self, bit: int, cycles: int) -> None:
        def finish() -> None:
            self.registers[CR2] &= ~bit
            self._calibrated = bit == self.CR2_CAL

        self.work(cycles, finish)


class AdcF4(AdcWithSr):
    """ADC1, with the registers that it shares with ADC2 and ADC3."""

    CCR = 0x304
    CR1_RES, CR2_SWSTART, CCR_ADCPRE = 24, 1 << 30, 16

    clock_mhz = (0.6, 36)
    internal_volts = {16: 0.76, 17: 1.21, 18: 0.76}  # the sensor is on 16 or 18, by part
    power_up_ps = 3 * PS_PER_US
    sample_cycles = (3, 15, 28, 56, 84, 112, 144, 480)

    def clock_hz(self) -> float:
        prescaler = field(self.registers[self.CCR], self.CCR_ADCPRE, 2)
        return self.fabric.clocks["APB2"].hz / (2 * prescaler + 2)

    def control(self, value: int, previous: int) -> None:
        self.registers[CR2] = value & ~self.CR2_SWSTART
        if value & self.CR2_SWSTART and value & CR2_ADON:
            self.convert(12 - 2 * field(self.registers[CR1], self.CR1_RES, 2))
