# SPDX-License-Identifier: MIT
"""The Cortex-M core: runs Unicorn in slices, and keeps it in step with the peripherals."""

from __future__ import annotations

import ctypes
from collections.abc import Callable

import unicorn
from unicorn import arm_const as arm

from ..bus import APB, PAGE_BITS
from ..clock import PS_PER_US
from ..core import Core
from ..elf import Firmware
from ..errors import BusError, FirmwareFault
from ..fabric import Fabric
from ..interrupts import SVCALL
from .exception_frames import FIRST_EXC_RETURN, ExceptionFrames
from .look_ahead import Checkpoint
from .masking import MAY_UNMASK, addresses_after
from .unicorn_internals import RegisterGroup, instruction_counter, new_engine

# DMA reads memory when it catches up, at the end of a slice, so short slices let races show.
RACING_SLICE_PS = 10 * PS_PER_US
LOOK_AHEAD_PS = 250 * PS_PER_US
CAUTION_PS = 4 * RACING_SLICE_PS  # after a race, before the next look ahead
LONGEST_SLICE_PS = 1000 * PS_PER_US

_NO_EXIT_ADDRESS = 0xDFFF_FFFE
_TRANSLATION_CACHE_BYTES = 64 << 20
_WFE_AND_YIELD = (0xBF20, 0xBF10)  # Unicorn stops after these as if they were undefined
_TRAP_SVC = 2  # the traps have QEMU's numbers
_TRAP_CAUSES = {
    3: "jump to an address that holds no code",
    4: "unaligned access",
    7: "breakpoint instruction",
    17: "floating-point instruction without an FPU",
    18: "jump to an even address, which leaves Thumb state",
    22: "unaligned access",
}


class Cpu:
    def __init__(
        self, fabric: Fabric, core: Core, firmware: Firmware, cycles_per_instruction: int
    ) -> None:
        self.instructions = 0
        self.pc = 0
        self.sleeping = False
        self.running = False  # inside Unicorn, so the caller is a hook
        self.on_flash_write: Callable[[int, int, int], None] = fabric.bus.write
        # Told of each register access that the CPU makes: its address, value and whether it wrote.
        self.on_access: Callable[[int, int, bool], None] | None = None
        self.engine = new_engine()
        self.engine.ctl_set_cpu_model(core.unicorn_model)
        self.engine.ctl_set_tcg_buffer_size(_TRANSLATION_CACHE_BYTES)  # type: ignore[attr-defined]
        self._fabric = fabric
        self._core = core
        self._cost = cycles_per_instruction
        self._clock = fabric.clocks["core"]
        self._cycle = 0  # when the next instruction, or the present slice, starts
        self._slept_cycles = 0
        self._deadline_ps = 0
        self._trap: int | None = None
        self._bus_fault: FirmwareFault | None = None
        self._map_address_space()
        self._counter = instruction_counter(self.engine)
        self._frames = ExceptionFrames(self.engine, fabric)
        self._program_counter = RegisterGroup(self.engine, arm.UC_ARM_REG_PC)
        self._masks = RegisterGroup(
            self.engine, arm.UC_ARM_REG_PRIMASK, arm.UC_ARM_REG_FAULTMASK, arm.UC_ARM_REG_BASEPRI
        )
        self._checkpoint = Checkpoint(self.engine, fabric)
        self._looking_ahead = False
        self._computing_from_ps = 0  # from when on the code seems to leave the registers alone
        self._power_up_state = self.engine.context_save()
        self.engine.hook_add(unicorn.UC_HOOK_INTR, self._trapped)
        for address in addresses_after(MAY_UNMASK, firmware):
            self.engine.hook_add(unicorn.UC_HOOK_BLOCK, self._unmasked, None, address, address)

    @property
    def live_pc(self) -> int:
        """From a hook, the instruction that is executing. Between slices, the next one."""
        return self._program_counter.read()[0] if self.running else self.pc

    def reset(self) -> None:
        self.engine.context_restore(self._power_up_state)
        self.engine.reg_write(arm.UC_ARM_REG_SP, self._fabric.bus.read(0, 4) & ~3)
        self.pc = self._fabric.bus.read(4, 4) & ~1
        self.sleeping = False
        self._cycle = self._clock.tick_at(self._fabric.now_ps) + 1

    def awake_cycles(self) -> int:
        now = self._clock.tick_at(self._fabric.now_ps)
        return (min(now, self._cycle) if self.sleeping else now) - self._slept_cycles

    def stall(self, duration_ps: int) -> None:
        resume = self._clock.tick_at(self._fabric.now_ps + duration_ps) + 1
        if self.running:
            resume -= self._counter.started * self._cost  # added again when the slice ends
            self._end_slice()
        self._cycle = max(self._cycle, resume)

    def hook(self, kind: int, address: int, action: Callable[[], None]) -> None:
        """Call action, with the peripherals up to date, whenever execution reaches address."""

        def reached(*_: object) -> None:
            if self._catch_up():
                action()
                self._reschedule(True)

        self.engine.hook_add(kind, reached, None, address, address)
        self.engine.ctl_remove_cache(address, address + 2)

    def run(self, deadline_ps: int) -> None:
        """Make some progress, to the deadline at most. No peripheral event comes before it."""
        fabric, interrupts = self._fabric, self._fabric.interrupts
        number, masked = interrupts.preempting(), False
        if number:
            primask, faultmask, basepri = self._masks.read()
            masked = bool(primask or faultmask)
            if basepri:
                number = interrupts.preempting(basepri)
        if self.sleeping:
            if not number:
                fabric.advance(deadline_ps)
                return
            self.sleeping = False
            slept = max(0, self._clock.tick_at(fabric.now_ps - 1) + 1 - self._cycle)
            self._slept_cycles += slept
            self._cycle += slept
        start_ps = self._clock.time_of(self._cycle)
        if start_ps < deadline_ps:
            if number and not masked:
                self.enter(number)
            else:
                longest = LONGEST_SLICE_PS
                if fabric.memory_readers:
                    longest = self._racing_slice_ps(start_ps, deadline_ps)
                self._execute(min(deadline_ps, start_ps + longest))
        fabric.advance(min(self._clock.time_of(self._cycle), deadline_ps))

    def _racing_slice_ps(self, start_ps: int, deadline_ps: int) -> int:
        """Code that has touched no register for a while gets one long slice, on probation."""
        self._looking_ahead = (
            start_ps >= self._computing_from_ps
            and deadline_ps - start_ps > 2 * RACING_SLICE_PS
            and not self._fabric.edge_by_edge
            and self._checkpoint.take()
        )
        return LOOK_AHEAD_PS if self._looking_ahead else RACING_SLICE_PS

    def _commit(self) -> bool:
        """Ends a look ahead before something that cannot be taken back. False if it is void."""
        counter = self._counter
        if self._checkpoint.raced():
            self._end_slice()
            return False
        self._looking_ahead = False
        if self.running:
            short = self._instructions_before(self._instruction_ps() + RACING_SLICE_PS)
            counter.limit = min(counter.limit, short)
        return True

    def enter(self, number: int) -> None:
        self.pc = self._frames.enter(number, self.pc)
        self._cycle += self._core.exception_cycles

    def _instructions_before(self, time_ps: int) -> int:
        return (self._clock.tick_at(time_ps - 1) - self._cycle) // self._cost + 1

    def _execute(self, deadline_ps: int) -> None:
        counter, start_pc = self._counter, self.pc
        self._deadline_ps = deadline_ps
        self._trap = self._bus_fault = error = None
        self._fabric.interrupts.changed = False
        self.running = True
        try:
            count = max(1, self._instructions_before(deadline_ps))
            self.engine.emu_start(start_pc | 1, _NO_EXIT_ADDRESS, 0, count)
        except unicorn.UcError as raised:
            error = raised
        finally:
            self.running = False
            (self.pc,) = self._program_counter.read()
        if self._looking_ahead and not self._commit():
            self._checkpoint.restore()
            self._looking_ahead = False
            self.pc, self._computing_from_ps = start_pc, self._fabric.now_ps + CAUTION_PS
            return
        ran_out = counter.started > counter.limit and self._trap is None and error is None
        executed = counter.started - ran_out
        self.instructions += executed
        self._cycle += executed * self._cost
        if self.pc >= FIRST_EXC_RETURN:
            self.pc = self._frames.leave(self.pc)
            self._cycle += self._core.exception_cycles
            interrupts = self._fabric.interrupts
            self.sleeping = interrupts.sleep_on_exit and not interrupts.active
        elif self._trap == _TRAP_SVC:
            self.enter(SVCALL)
        elif self._trap is not None:
            raise FirmwareFault(_TRAP_CAUSES.get(self._trap, f"CPU exception {self._trap}"))
        elif error is not None:
            if error.errno != unicorn.UC_ERR_INSN_INVALID:
                raise self._bus_fault or FirmwareFault(str(error))
            stuck = self.pc == start_pc and executed <= 1
            if stuck or self._fabric.bus.read(self.pc - 2, 2) not in _WFE_AND_YIELD:
                raise FirmwareFault(f"undefined instruction for a {self._core.name}")
        elif not ran_out:
            self.sleeping = True  # only WFI stops Unicorn early without a reason

    def _end_slice(self) -> None:
        if self._counter.started < self._counter.limit:
            self._counter.limit = self._counter.started

    def _instruction_ps(self) -> int:
        return self._clock.time_of(self._cycle + (self._counter.started - 1) * self._cost)

    def _catch_up(self) -> bool:
        """False if the present instruction will be taken back, and so must have no effect."""
        if self._looking_ahead and not self._commit():
            return False
        now_ps = self._instruction_ps()
        self._computing_from_ps = now_ps + RACING_SLICE_PS // 2
        self._fabric.advance(now_ps)
        return True

    def _reschedule(self, events_moved: bool) -> None:
        fabric, counter = self._fabric, self._counter
        if fabric.interrupts.changed:
            fabric.interrupts.changed = False
            if fabric.interrupts.preempting():
                self._end_slice()
        if events_moved and counter.started < counter.limit:
            deadline_ps = min(self._deadline_ps, fabric.next_event())
            if fabric.reset_cause:
                deadline_ps = fabric.now_ps
            elif fabric.memory_readers:
                deadline_ps = min(deadline_ps, fabric.now_ps + RACING_SLICE_PS)
            counter.limit = max(counter.started, self._instructions_before(deadline_ps))

    def _map_address_space(self) -> None:
        engine, bus = self.engine, self._fabric.bus
        invalid = unicorn.UC_HOOK_MEM_UNMAPPED | unicorn.UC_HOOK_MEM_WRITE_PROT
        unhooked = 0
        for memory in sorted(bus.memories, key=lambda memory: memory.start):
            access = unicorn.UC_PROT_READ | unicorn.UC_PROT_EXEC
            if memory.writable:
                access |= unicorn.UC_PROT_WRITE
                # Any memory hook that covers RAM slows every store to it.
                engine.hook_add(invalid, self._invalid_access, None, unhooked, memory.start - 1)
                unhooked = memory.end
            pointer = ctypes.addressof(ctypes.c_char.from_buffer(memory.data))
            engine.mem_map_ptr(memory.start, len(memory.data), access, pointer)
            # Without this, a store that on_flash_write lets pass would still land.
            engine.mem_protect(memory.start, len(memory.data), access)
        engine.hook_add(invalid, self._invalid_access, None, unhooked, 0xFFFF_FFFF)
        for window in (*bus.register_ranges, *bus.alias_ranges):
            start = window.start
            engine.mmio_map(start, len(window), self._read, start, self._write, start)

    def _read(self, _engine: unicorn.Uc, offset: int, size: int, base: int) -> int:
        if not self._catch_up():
            return 0
        bus = self._fabric.bus
        waited = self._wait_for_dma(base + offset) if self._fabric.bus_timing else False
        value = bus.read(base + offset, size)
        if self.on_access:
            self.on_access(base + offset, value, False)
        peripheral = bus.pages.get(base + offset >> PAGE_BITS)
        self._reschedule(waited or (peripheral is not None and peripheral.reads_move_events))
        return value

    def _write(self, _engine: unicorn.Uc, offset: int, size: int, value: int, base: int) -> None:
        fabric, bus, address = self._fabric, self._fabric.bus, base + offset
        peripheral = bus.pages.get(address >> PAGE_BITS)
        if (
            peripheral
            and size == 4
            and not (fabric.memory_readers or fabric.edge_by_edge or self.on_access)
            and peripheral.write_early(address - peripheral.address, value, self._instruction_ps)
        ):
            return
        if not self._catch_up():
            return
        waited = self._wait_for_dma(address) if fabric.bus_timing else False
        bus.write(address, size, value)
        if self.on_access:
            self.on_access(address, value, True)
        events_moved = peripheral.writes_move_events if peripheral else base >= APB.start
        self._reschedule(events_moved or waited)

    def _wait_for_dma(self, address: int) -> bool:
        """Stalls a load or a store for as long as DMA has its bus. True if it did."""
        fabric = self._fabric
        assert fabric.bus_timing
        cycles = fabric.bus_timing.wait_for_dma(self._clock.tick_at(fabric.now_ps), address)
        self._cycle += cycles
        fabric.advance(self._instruction_ps())
        return cycles > 0

    def _invalid_access(
        self, _engine: unicorn.Uc, access: int, address: int, size: int, value: int, _: object
    ) -> bool:
        # Kept for later, since Unicorn would replace an exception with its own vaguer one.
        if access == unicorn.UC_MEM_WRITE_PROT:
            if self._looking_ahead and not self._commit():
                return False
            try:
                self.on_flash_write(address, size, value & (1 << 8 * size) - 1)
            except FirmwareFault as fault:
                self._bus_fault = fault
            return self._bus_fault is None
        verbs = {unicorn.UC_MEM_READ_UNMAPPED: "read of", unicorn.UC_MEM_WRITE_UNMAPPED: "write to"}
        self._bus_fault = BusError(
            f"{verbs.get(access, 'jump to')} unmapped address {address:#010x}"
        )
        return False

    def _trapped(self, engine: unicorn.Uc, number: int, _: object) -> None:
        self._trap = number
        engine.emu_stop()

    def _unmasked(self, *_: object) -> None:
        # A slice that begins here has just been told that the interrupt is still masked, as when
        # a branch skips the instruction before. Ending it would never let time move.
        if self._counter.started and self._fabric.interrupts.preempting():
            self._end_slice()
