# SPDX-License-Identifier: MIT
"""External interrupts on the 16 GPIO lines, in the F1/F4 design and in the G0's."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial

from ..fabric import Fabric
from .base import Peripheral, all_of, field
from .gpio import Gpio


class Exti(Peripheral):
    """:param irqs: for each IRQ, the mask of lines that raise it."""

    IMR, RTSR, FTSR, SWIER = 0x00, 0x08, 0x0C, 0x10
    RISING_PR = FALLING_PR = 0x14

    def __init__(self, fabric: Fabric, name: str, irqs: Mapping[int, int]) -> None:
        super().__init__(fabric, name)
        self._lines = [(fabric.interrupts.line(irq), mask) for irq, mask in irqs.items()]
        self._selected_ports = [0] * 16
        self._pending = dict.fromkeys((self.RISING_PR, self.FALLING_PR), 0)

    def connect(self, peripherals: Mapping[str, Peripheral]) -> None:
        self._ports = {ord(port.letter) - ord("A"): port for port in all_of(Gpio, peripherals)}
        for port in self._ports.values():
            port.on_input = self._input_changed

    def reset(self) -> None:
        super().reset()
        self._selected_ports = [0] * 16
        self._pending = dict.fromkeys(self._pending, 0)
        self._sense()
        self._update_lines()

    def select_ports(self, first_line: int, value: int, width: int) -> None:
        """Take one EXTICR register: four port numbers of width bits."""
        self._selected_ports[first_line : first_line + 4] = map(
            partial(field, value, width=width), range(0, 4 * width, width)
        )
        self._sense()

    def pulse(self, line: int) -> None:
        """A rising edge from inside the chip, such as the RTC's alarm."""
        self._input_changed(line, 1)

    def read(self, offset: int, size: int) -> int:
        return self._pending.get(offset, self.registers[offset])

    def write(self, offset: int, value: int, size: int) -> None:
        if offset in self._pending:
            self._pending[offset] &= ~value
        elif offset == self.SWIER:
            self._trigger(self.RISING_PR, value)
        else:
            self.registers[offset] = value
            self._sense()
        self._update_lines()

    def _sense(self) -> None:
        armed = self.registers[self.RTSR] | self.registers[self.FTSR]
        for number, port in self._ports.items():
            lines = (line for line in range(16) if self._selected_ports[line] == number)
            port.sense(armed & sum(1 << line for line in lines))

    def _input_changed(self, line: int, level: int) -> None:
        if self.registers[self.RTSR if level else self.FTSR] >> line & 1:
            self._trigger(self.RISING_PR if level else self.FALLING_PR, 1 << line)
            self._update_lines()

    def _trigger(self, register: int, lines: int) -> None:
        self._pending[register] |= lines & self.registers[self.IMR]

    def _update_lines(self) -> None:
        pending = self._pending[self.RISING_PR] | self._pending[self.FALLING_PR]
        for line, mask in self._lines:
            line.set(bool(pending & self.registers[self.IMR] & mask))


class ExtiG0(Exti):
    """Has a pending register for each edge, and holds its own port selection."""

    RTSR, FTSR, SWIER, RISING_PR, FALLING_PR, EXTICR1, IMR = (
        0x00,
        0x04,
        0x08,
        0x0C,
        0x10,
        0x60,
        0x80,
    )

    def write(self, offset: int, value: int, size: int) -> None:
        if self.EXTICR1 <= offset < self.EXTICR1 + 16:
            self.select_ports(offset - self.EXTICR1, value, 8)
        super().write(offset, value, size)


class ExtiSelector(Peripheral):
    """The F4's SYSCFG, and part of the F1's AFIO: picks the port for each EXTI line."""

    EXTICR1 = 0x08

    def connect(self, peripherals: Mapping[str, Peripheral]) -> None:
        (self._exti,) = all_of(Exti, peripherals)

    def reset(self) -> None:
        super().reset()
        for first_line in range(0, 16, 4):
            self._exti.select_ports(first_line, 0, 4)

    def write(self, offset: int, value: int, size: int) -> None:
        super().write(offset, value, size)
        if self.EXTICR1 <= offset < self.EXTICR1 + 16:
            self._exti.select_ports(offset - self.EXTICR1, value, 4)
