# SPDX-License-Identifier: MIT
"""One virtual board: a firmware image, a CPU and its peripherals on one clock."""

from __future__ import annotations

from collections.abc import Callable

import unicorn
from unicorn import arm_const as arm

from .bus_timing import BUS_TIMINGS, BusTiming
from .chip import Chip
from .clock import PS_PER_MS
from .cpu.masking import MAY_CHANGE_MASK, addresses_in
from .cpu.processor import Cpu
from .cpu.unicorn_internals import RegisterGroup
from .elf import Firmware
from .errors import FirmwareFault
from .fabric import Fabric
from .interrupts import HARD_FAULT
from .memory_map import build_bus
from .parts import BOARDS
from .parts.spec import Gate
from .peripherals.base import Peripheral
from .peripherals.usart import Usart
from .pins import FLOATING
from .serial_line import SerialLine

__all__ = ["BOARDS", "FLOATING", "FirmwareFault", "Machine"]

FLUSH_INTERVAL_PS = 5 * PS_PER_MS  # bounds the edges that are held back from listeners
UNIQUE_ID_BYTES = 12


class Machine:
    """Runs a firmware image on a model of a board. Times are integer picoseconds.

    :param board: one of ``BOARDS``.
    :param elf: the contents of a linked ELF file.
    :param cycles_per_instruction: what every instruction costs, from 1 to 3.
    :param bus_timing: how long DMA takes: ``"instant"``, or ``"best"`` or ``"worst"``, which are
        much slower to run.
    :param crystal: False for a board whose crystal never starts.
    :param crystal_hz: for a board fitted with another crystal than its usual one, 4 to 26 MHz.
    :param unique_id: the chip's 12 bytes, as they lie in memory. By default, one for each part.
    """

    def __init__(
        self,
        board: str,
        elf: bytes,
        *,
        cycles_per_instruction: int = 3,
        bus_timing: str = "instant",
        crystal: bool = True,
        crystal_hz: int | None = None,
        unique_id: bytes | None = None,
    ) -> None:
        if board not in BOARDS:
            raise ValueError(f"there is no virtual board {board!r}; use {', '.join(BOARDS)}")
        if cycles_per_instruction not in (1, 2, 3):
            raise ValueError(
                f"cycles_per_instruction must be 1, 2 or 3, not {cycles_per_instruction!r}"
            )
        if bus_timing not in BUS_TIMINGS:
            raise ValueError(
                f"bus_timing must be one of {', '.join(BUS_TIMINGS)}, not {bus_timing!r}"
            )
        if crystal_hz is not None and not 4_000_000 <= crystal_hz <= 26_000_000:
            raise ValueError(f"crystal_hz must be from 4_000_000 to 26_000_000, not {crystal_hz!r}")
        if unique_id is not None and len(unique_id) != UNIQUE_ID_BYTES:
            raise ValueError(f"unique_id must be {UNIQUE_ID_BYTES} bytes, not {len(unique_id)}")
        self.board = board
        self.part = BOARDS[board].part
        self.resets = 0
        self.longest_masked_ps = 0  # see watch_interrupt_mask()
        self._firmware = Firmware(elf)
        self.fabric = Fabric(build_bus(self.part, self._firmware))
        self.cpu = Cpu(self.fabric, self.part.core, self._firmware, cycles_per_instruction)
        if bus_timing != "instant":
            self.fabric.edge_by_edge = True
            self.fabric.bus_timing = BusTiming(
                bus_timing == "worst", self.fabric.clocks, lambda: not self.cpu.sleeping
            )
        if self.part.ignores_flash_writes:
            self.cpu.on_flash_write = lambda address, size, value: None
        crystal_hz = int(crystal_hz or BOARDS[board].crystal_hz) if crystal else 0
        self._chip = Chip(self.fabric, self.part, crystal_hz, self.cpu.awake_cycles)
        self.peripherals = self._chip.peripherals
        self.pins = self._chip.pins
        self.rcc = self._chip.rcc
        self._fault: FirmwareFault | None = None
        self._flush_due_ps = FLUSH_INTERVAL_PS
        self._lively = True
        if unique_id is not None:
            self.write(self.part.unique_id_address, unique_id)
        self._restart("power")

    @property
    def unique_id(self) -> bytes:
        return self.read(self.part.unique_id_address, UNIQUE_ID_BYTES)

    @property
    def now_ps(self) -> int:
        return self.fabric.now_ps

    @property
    def instructions(self) -> int:
        """All that were executed. A sleeping CPU executes none."""
        return self.cpu.instructions

    @property
    def cpu_hz(self) -> int:
        return self.fabric.clocks["core"].hz

    @property
    def symbols(self) -> dict[str, int]:
        return self._firmware.symbols

    @property
    def warnings(self) -> list[str]:
        """What the firmware has done against ST's rules, where silicon may well forgive it."""
        return self.fabric.warnings

    @property
    def idle_until_ps(self) -> int:
        """The CPU executes nothing before this time, unless something outside wakes it."""
        if self.cpu.sleeping and not self.fabric.interrupts.preempting():
            return self.fabric.next_event()
        return self.now_ps

    def run_until(self, time_ps: int, stop: Callable[[], bool] | None = None) -> None:
        """Run to a time, or until stop() is true, and bring the pin listeners up to date."""
        try:
            self.advance(time_ps, stop)
        finally:
            self.fabric.flush()

    def advance(self, time_ps: int, stop: Callable[[], bool] | None = None) -> None:
        """As run_until(), but listeners may lag by a few milliseconds. Cheaper for short steps."""
        if self._fault is not None:
            raise self._fault
        fabric, cpu = self.fabric, self.cpu
        time_ps = int(time_ps)
        try:
            while fabric.now_ps < time_ps and not (stop and stop()):
                deadline_ps = min(time_ps, fabric.next_event())
                self._lively |= not cpu.sleeping
                if self._lively:
                    deadline_ps = min(deadline_ps, self._flush_due_ps)
                if not fabric.reset_cause:
                    cpu.run(deadline_ps)
                if fabric.reset_cause:
                    self.resets += 1
                    self._restart(fabric.reset_cause)
                if fabric.now_ps >= self._flush_due_ps:
                    self._lively = fabric.flush()
                    self._flush_due_ps = fabric.now_ps + FLUSH_INTERVAL_PS
        except FirmwareFault as fault:
            self._fault = FirmwareFault(f"{fault} (PC {self.describe(cpu.pc)})")
            raise self._fault from None

    def reset(self) -> None:
        """Press the reset button. RAM keeps its contents."""
        self.resets += 1
        self._restart("pin")

    def brown_out(self) -> None:
        """Let the supply dip far enough for a reset, but not so far that RAM forgets."""
        self.resets += 1
        self._restart("power")

    def hard_fault(self) -> None:
        """Enter the firmware's HardFault handler, as a chip would where FirmwareFault is raised."""
        self._fault = None
        self.cpu.sleeping = False
        self.cpu.enter(HARD_FAULT)

    def stall(self, duration_ps: int) -> None:
        """Execute nothing for this long from now, while DMA and the peripherals go on."""
        self.cpu.stall(int(duration_ps))

    def serial(self, name: str) -> SerialLine:
        """The far end of a USART's wires."""
        usart = self.peripherals.get(name)
        if not isinstance(usart, Usart):
            names = [name for name, model in self.peripherals.items() if isinstance(model, Usart)]
            raise ValueError(f"the {self.part.name} has no {name}; use {', '.join(names)}")
        return usart.line

    def read32(self, address: int) -> int:
        return self.fabric.bus.read(address, 4)

    def write32(self, address: int, value: int) -> None:
        self.write(address, (value & 0xFFFF_FFFF).to_bytes(4, "little"))

    def read(self, address: int, length: int) -> bytes:
        """Any amount of memory, or one register access of 1, 2 or 4 bytes."""
        if memory := self.fabric.bus.memory_at(address, length):
            return bytes(memory.data[address - memory.start : address - memory.start + length])
        self._check_register_access(address, length)
        return self.fabric.bus.read(address, length).to_bytes(length, "little")

    def write(self, address: int, data: bytes) -> None:
        """Any amount of memory, flash included, or one register access of 1, 2 or 4 bytes."""
        self._lively = True
        if memory := self.fabric.bus.memory_at(address, len(data)):
            memory.data[address - memory.start : address - memory.start + len(data)] = data
            if data:
                self.cpu.engine.ctl_remove_cache(address, address + len(data))
        else:
            self._check_register_access(address, len(data))
            self.fabric.bus.write(address, len(data), int.from_bytes(data, "little"))
            self.rcc.let_clocks_arrive()  # a debugger is never too quick for one

    def on_execute(self, address: int, callback: Callable[[int, int, int, int], object]) -> None:
        """Call callback(r0, r1, r2, r3) just before the instruction at address executes."""
        arguments = RegisterGroup(self.cpu.engine, *range(arm.UC_ARM_REG_R0, arm.UC_ARM_REG_R4))

        def call() -> None:
            callback(*arguments.read())

        self.cpu.hook(unicorn.UC_HOOK_CODE, address & ~1, call)

    def attach(self, peripheral: Peripheral, address: int, gate: Gate | None = None) -> None:
        """Add a model made with this machine's fabric, replacing any at that address.

        :param gate: its clock enable bit, such as ``("APB1", 28)``. None for always clocked.
        """
        self._chip.attach(peripheral, address, gate)
        peripheral.connect(self.peripherals)
        peripheral.reset()

    def watch_interrupt_mask(self) -> None:
        """From now on, keep in longest_masked_ps the longest time awake with PRIMASK set."""
        primask = RegisterGroup(self.cpu.engine, arm.UC_ARM_REG_PRIMASK)
        since: tuple[int, int] | None = None

        def look() -> None:
            nonlocal since
            cycle = self.cpu.awake_cycles()
            if since is not None and since[0] == self.resets:
                masked_ps = (cycle - since[1]) * 10**12 // self.cpu_hz
                self.longest_masked_ps = max(self.longest_masked_ps, masked_ps)
            else:
                since = (self.resets, cycle)
            if primask.read() == [0]:
                since = None

        for memory in self.fabric.bus.memories:  # code that has been loaded into RAM counts too
            for address in addresses_in(MAY_CHANGE_MASK, bytes(memory.data), memory.start):
                self.cpu.hook(unicorn.UC_HOOK_BLOCK, address, look)

    def describe(self, pc: int) -> str:
        """An address of code, with the function that it is in."""
        before = [(at, name) for at, name in self._firmware.labels if 0 <= pc - at < 0x1_0000]
        if not before:
            return f"{pc:#010x}"
        _, name = max(before)
        return f"{pc:#010x}, in {name if name.isprintable() else repr(name)}"

    def _restart(self, cause: str) -> None:
        self._fault = self.fabric.reset_cause = None
        self._chip.reset(cause)
        self.cpu.reset()

    @staticmethod
    def _check_register_access(address: int, length: int) -> None:
        if length not in (1, 2, 4):
            raise ValueError(
                f"{length} bytes at {address:#010x} are not all in one memory; "
                "a register takes 1, 2 or 4"
            )
