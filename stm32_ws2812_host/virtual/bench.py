# SPDX-License-Identifier: MIT
"""Several machines on one clock, with wires between their pins."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import partial, reduce

from .clock import PS_PER_US
from .machine import Machine
from .pins import FLOATING, Drive, Pin

STEP_PS = 100 * PS_PER_US
# When the order of the machines cannot be chosen, an edge may reach one of them this late.
CLOSE_STEP_PS = 2 * PS_PER_US


class Bench:
    """Machines take turns, and one that drives a wire goes first, so its edges are on time."""

    def __init__(self, machines: Iterable[Machine] = ()) -> None:
        self.machines: list[Machine] = []
        self._wires: list[dict[Pin, Machine]] = []
        for machine in machines:
            self.add(machine)

    @property
    def now_ps(self) -> int:
        return min((machine.now_ps for machine in self.machines), default=0)

    def add(self, machine: Machine) -> None:
        """Add a machine. Whichever is behind, it or the bench, catches up."""
        if machine not in self.machines:
            self.run_until(machine.now_ps)
            machine.run_until(self.now_ps)
            self.machines.append(machine)

    def remove(self, machine: Machine) -> None:
        """Take a machine off the bench, and off its wires."""
        self.machines.remove(machine)
        for wire in self._wires:
            for pin in [pin for pin, owner in wire.items() if owner is machine]:
                del wire[pin]
                pin.on_drive = None
                pin.apply(Drive(), machine.now_ps)
            self._spread(wire, machine)
        self._wires = [wire for wire in self._wires if wire]

    def wire(self, *pins: Pin) -> None:
        """Join pins. What one drives as a GPIO, or pulls, reaches the others' IDR and EXTI."""
        wire = {pin: self._owner(pin) for pin in pins}
        for touching in [other for other in self._wires if other.keys() & wire.keys()]:
            self._wires.remove(touching)
            wire |= touching
        self._wires.append(wire)
        for pin, machine in wire.items():
            pin.on_drive = partial(self._spread, wire, machine)
            pin.refresh()
            pin.on_drive()

    def run_until(self, time_ps: int, stop: Callable[[], bool] | None = None) -> None:
        """Run every machine to a time, or until stop() is true."""
        if len(self.machines) == 1:
            self.machines[0].run_until(time_ps, stop)
            return
        try:
            while self.machines and self.now_ps < time_ps and not (stop and stop()):
                self._step(time_ps)
        finally:
            for machine in self.machines:
                machine.fabric.flush()

    def _step(self, limit_ps: int) -> None:
        drivers = [
            {machine for pin, machine in wire.items() if pin.drive.output != FLOATING}
            for wire in self._wires
        ]
        leaders = set().union(*drivers)
        step_ps = STEP_PS if all(drivers) and len(leaders) <= 1 else CLOSE_STEP_PS
        end_ps = min(limit_ps, min(machine.idle_until_ps for machine in self.machines) + step_ps)
        for machine in sorted(self.machines, key=lambda machine: machine not in leaders):
            machine.advance(end_ps)

    def _owner(self, pin: Pin) -> Machine:
        for machine in self.machines:
            if machine.pins.get(pin.name) is pin:
                return machine
        raise ValueError(f"{pin.name} belongs to a machine that is not on this bench; add() it")

    @staticmethod
    def _spread(wire: dict[Pin, Machine], source: Machine) -> None:
        for pin in wire:
            others = (other.drive for other in wire if other is not pin)
            pin.apply(reduce(Drive.joined, others, Drive()), source.now_ps)
