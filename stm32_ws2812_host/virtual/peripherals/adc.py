# SPDX-License-Identifier: MIT
"""What the ADC designs share: one conversion of one pin, and the limits that it must keep."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import ClassVar, cast

from ..clock import NEVER, PS_PER_SECOND
from ..errors import FirmwareFault
from ..fabric import Fabric
from .base import Peripheral, all_of
from .gpio import Gpio
from .rcc import MHZ, Rcc

SUPPLY_VOLTS = 3.3
# The sampling switch and its capacitor, from the F103's datasheet. Assumed for the other parts.
SWITCH_OHMS, HOLD_FARADS = 1000, 8e-12


class Adc(Peripheral, ABC):
    """Software starts each conversion and polls for its end. Nothing else is modelled.

    :param pins: the names of the pins on channels 0, 1 and so on. A dash is a channel without one.
    """

    writes_move_events = False  # it never interrupts

    clock_mhz: ClassVar[tuple[float, float]]
    #: By channel: the temperature sensor in a room, and the reference.
    internal_volts: ClassVar[Mapping[int, float]]
    #: By register: the bits of interrupts, DMA, sequences and triggers.
    unmodelled: ClassVar[Mapping[int, int]]

    def __init__(self, fabric: Fabric, name: str, pins: str) -> None:
        super().__init__(fabric, name)
        self._pin_names = pins.split()

    @abstractmethod
    def clock_hz(self) -> float: ...

    def connect(self, peripherals: Mapping[str, Peripheral]) -> None:
        self.rcc = cast(Rcc, peripherals["RCC"])
        #: The port and the index of each channel's pin, if this package has it.
        self.channels = {
            self._pin_names.index(pin.name): (port, index)
            for port in all_of(Gpio, peripherals)
            for index, pin in port.pins.items()
            if pin.name in self._pin_names
        }

    def reset(self) -> None:
        super().reset()
        self._held = 0.0  # on the capacitor, as a share of the supply
        self.abandon()

    def abandon(self) -> None:
        """Drop the conversion or calibration in hand."""
        self._done_ps = NEVER
        self._finish: Callable[[], None] = lambda: None

    @property
    def busy(self) -> bool:
        return self._done_ps != NEVER

    def catch_up(self) -> None:
        """Call before every register access."""
        if self.fabric.now_ps >= self._done_ps:
            finish = self._finish
            self.abandon()
            finish()

    def after(self, cycles: float) -> int:
        """The time when so many cycles of the ADC's clock will have passed."""
        mhz, (lowest, highest) = self.clock_hz() / MHZ, self.clock_mhz
        self.require(
            lowest <= mhz <= highest,
            f"has a clock of {mhz:g} MHz; set its prescaler for {lowest:g}-{highest:g} MHz",
        )
        return self.fabric.now_ps + round(cycles * PS_PER_SECOND / self.clock_hz())

    def work(self, cycles: float, finish: Callable[[], None]) -> None:
        self.require(not self.busy, "is still converting or calibrating; wait for its flag")
        self._done_ps, self._finish = self.after(cycles), finish

    def sample(self, channel: int, bits: int, left_aligned: bool, cycles: float = math.inf) -> int:
        """What the data register will hold, after sampling for so many cycles, rounded up."""
        for offset, mask in self.unmodelled.items():
            self.require(
                not self.registers[offset] & mask,
                "is modelled only for single conversions that software starts and polls",
            )
        self._held = self._charge(channel, (cycles - 0.5) / self.clock_hz())
        result = min(int(self._held * (1 << bits)), (1 << bits) - 1)
        return result << (8 if bits == 6 else 16) - bits if left_aligned else result

    def _charge(self, channel: int, seconds: float) -> float:
        """Behind a resistance, the capacitor keeps some of the conversion before."""
        if channel in self.internal_volts:
            return self.internal_volts[channel] / SUPPLY_VOLTS
        self.require(channel in self.channels, f"has no pin on channel {channel}; select another")
        port, index = self.channels[channel]
        pin = port.pins[index]
        self.require(port.setup_of(index).analog, f"converts {pin.name}; make it analogue first")
        if not pin.source_ohms:
            return pin.share_of_supply
        kept = math.exp(-seconds / ((pin.source_ohms + SWITCH_OHMS) * HOLD_FARADS))
        return pin.share_of_supply + kept * (self._held - pin.share_of_supply)

    def require(self, condition: object, complaint: str) -> None:
        if not condition:
            raise FirmwareFault(f"{self.name} {complaint}")
