# SPDX-License-Identifier: MIT
"""The core: instruction cost, exceptions, sleep, resets and faults."""

import pytest

from stm32_ws2812_host.virtual.machine import FirmwareFault, Machine
from stm32_ws2812_host.virtual.peripherals.base import Peripheral

from .rig import BOARDS, MS, NS, US, Probe, Rig, build, notes

every_board = pytest.mark.parametrize("board", BOARDS)
M3, M4 = "cortex_m3", "cortex_m4+vfp4d16sp"


def ran(board, source, *cpu, **options):
    rig = Rig(board, source, *cpu, **options)
    rig.run(2 * MS)
    return rig


@pytest.mark.parametrize("cost", [1, 2, 3])
def test_a_pulse_lasts_as_long_as_its_instructions_cost(cost):
    source = """int main(void) {
        __asm__ volatile("str %1, [%0]; nop; nop; nop; str %1, [%0, #4]"
                         :: "l"(0x40010810), "l"(1));
    }"""
    rig = Rig("bluepill", source, cycles_per_instruction=cost)
    rig.pin_mode("PA0", "output")
    probe = Probe(rig.pins["PA0"])
    rig.run(1 * MS)
    assert probe.highs_ns == [4 * cost * 125]


@every_board
def test_systick_wakes_a_cpu_that_executes_nothing_in_between(board):
    source = """void systick(void) { note(0); }
    int main(void) { REG(0xE000E014) = 7999; REG(0xE000E010) = 7; }"""
    rig = Rig(board, source)
    rig.run(10 * MS + 200 * US)
    assert len(notes(rig)) == 10 * rig.mhz // 8
    assert rig.instructions < 600


CHECKSUM = """
void systick(void) { __asm__ volatile("movs r0, #0; mov r1, r0; mov r12, r0; cmp r0, #0"
                                      ::: "r0", "r1", "r12", "cc"); }
int main(void) {
    uint32_t sum = 1;
    for (uint32_t i = 0; i < 400; i++) {
        sum = sum & 4 ? sum * 5 + i : sum ^ 0x9E3779B9;
        if (sum & 16) REG(0x40006C04) = sum; else sum += REG(0x40006C04);
    }
    note(sum);
}"""


def test_conditional_code_computes_the_same_however_it_is_cut_up():
    whole = Rig("bluepill", CHECKSUM, M3)
    whole.run(20 * MS)
    sliced = Rig("bluepill", CHECKSUM, M3)
    for step in range(6000):
        sliced.run_until(step * 700 * NS)
    sliced.run(20 * MS)
    interrupted = Rig("bluepill", CHECKSUM, M3)
    interrupted.write32(0xE000_E014, 100)
    interrupted.write32(0xE000_E010, 7)
    interrupted.run(20 * MS)
    assert len(notes(whole)) == 1
    assert notes(sliced) == notes(interrupted) == notes(whole)
    assert sliced.instructions == whole.instructions


@every_board
def test_the_flags_and_the_scratch_registers_survive_an_interrupt(board, capfd):
    source = """
    void irq0(void) { __asm__ volatile("movs r0, #1; mov r12, r0; cmp r0, #2" ::: "r0", "r12"); }
    int main(void) {
        uint32_t flags, kept;
        NVIC_ISER = 1;
        __asm__ volatile("mov r12, %3; cmp %2, %2; str %2, [%3]; isb; mrs %0, apsr; mov %1, r12"
                         : "=l"(flags), "=l"(kept) : "l"(1), "l"(&NVIC_ISPR) : "r12", "cc");
        note(flags);
        note(kept);
    }"""
    assert notes(ran(board, source)) == [0x6000_0000, 0xE000_E200]
    assert capfd.readouterr().err == ""  # where Unicorn complains of registers that it ignores


NESTING = """
#define BARRIER __asm__ volatile("isb" ::: "memory")
void irq0(void) { note(1); NVIC_ISPR = 2; BARRIER; note(2); }
void irq1(void) { note(3); }
int main(void) { NVIC_ISER = 3; NVIC_ISPR = 1; BARRIER; note(4); }
"""


@every_board
@pytest.mark.parametrize(
    ("priorities", "order"),
    [(0x4080, [1, 3, 2, 4]), (0x8080, [1, 2, 3, 4]), (0x8088, [1, 2, 3, 4])],
)
def test_only_a_higher_priority_pre_empts(board, priorities, order):
    rig = Rig(board, NESTING)
    rig.write32(0xE000_E400, priorities)
    rig.run(1 * MS)
    assert notes(rig) == order


@every_board
def test_wfi_wakes_with_primask_set_and_the_handler_runs_in_the_shortest_gap(board):
    source = """void systick(void) { note(2); REG(0xE000E010) = 0; }
    int main(void) {
        __asm__ volatile("cpsid i");
        REG(0xE000E014) = 4000; REG(0xE000E010) = 7;
        __asm__ volatile("wfi");
        note(1);
        __asm__ volatile("cpsie i; cpsid i");
        note(3);
    }"""
    assert notes(ran(board, source)) == [1, 2, 3]


def test_a_branch_past_an_unmask_leaves_the_interrupt_waiting_and_the_program_running():
    source = """void irq0(void) { note(2); }
    int main(void) {
        __asm__ volatile("cpsid i");
        NVIC_ISER = 1; NVIC_ISPR = 1;
        __asm__ volatile("b 1f; cpsie i; 1:");
        note(1);
        __asm__ volatile("cpsie i");
        note(3);
    }"""
    assert notes(ran("bluepill", source, M3)) == [1, 2, 3]


def test_basepri_holds_back_only_lower_priorities():
    source = """void irq0(void) { note(0); } void irq1(void) { note(1); }
    int main(void) {
        NVIC_IPR0 = 0x4080; NVIC_ISER = 3;
        __asm__ volatile("msr basepri, %0" :: "r"(0x80));
        NVIC_ISPR = 3;
        note(2);
        __asm__ volatile("msr basepri, %0" :: "r"(0));
        note(3);
    }"""
    assert notes(ran("bluepill", source, M3)) == [1, 2, 0, 3]


def test_the_vector_table_can_move():
    source = """void moved(void) { note(7); }
    int main(void) {
        REG(0x20002040) = (uint32_t)moved; REG(0xE000ED08) = 0x20002000;
        NVIC_ISER = 1; NVIC_ISPR = 1;
    }"""
    assert notes(ran("nucleo_g0b1", source)) == [7]


def test_a_handler_may_use_the_fpu_without_harming_the_main_program():
    source = """void irq0(void) { __asm__ volatile("vmov s0, %0" :: "r"(9) : "s0"); note(1); }
    int main(void) {
        uint32_t kept;
        NVIC_ISER = 1;
        __asm__ volatile("vmov s0, %1; str %1, [%2]; isb; vmov %0, s0"
                         : "=r"(kept) : "r"(5), "r"(&NVIC_ISPR) : "s0", "memory");
        note(kept);
    }"""
    assert notes(ran("blackpill", source, M4)) == [1, 5]


@every_board
def test_a_handler_runs_on_the_main_stack_and_returns_to_the_process_stack(board):
    source = """
    #define sp() ({ uint32_t r; __asm__ volatile("mov %0, sp" : "=l"(r)); r; })
    void svcall(void) { note(sp() >> 12); }
    int main(void) {
        __asm__ volatile("msr psp, %0; msr control, %1; isb; svc 0" :: "l"(0x20002804), "l"(2)
                         : "memory");
        note(sp());
        for (;;) __asm__ volatile("wfi");
    }"""
    assert notes(ran(board, source)) == [0x20003, 0x2000_2804]


@pytest.mark.parametrize(("board", "counts"), [("bluepill", True), ("nucleo_g0b1", False)])
def test_the_cycle_counter_counts_waking_cycles_except_on_the_m0(board, counts):
    rig = Rig(board)
    rig.write32(0xE000_EDFC, 1 << 24)
    rig.write32(0xE000_1000, 1)
    rig.run(1 * MS)
    assert rig.read32(0xE000_1004) == (3 * rig.instructions + 1) * counts


def test_the_longest_stretch_with_interrupts_off_is_recorded():
    source = 'int main(void) { __asm__ volatile("cpsid i; .rept 99; nop; .endr; cpsie i"); }'
    rig = Rig("bluepill", source, cycles_per_instruction=1)
    rig.watch_interrupt_mask()
    rig.run(1 * MS)
    assert rig.longest_masked_ps == 100 * 125 * NS


RESET_FLAGS = {"bluepill": 0x4002_1024, "nucleo_g0b1": 0x4002_1060}


@every_board
@pytest.mark.parametrize("fed", [True, False])
def test_the_watchdog_restarts_firmware_that_stops_feeding_it(board, fed):
    rig = ran(board, "int main(void) { note(1); }")
    for offset, value in ((0, 0xCCCC), (0, 0x5555), (8, 79), (0, 0xAAAA)):  # 8 to 10 ms
        rig.write32(0x4000_3000 + offset, value)
    rig.write32(rig.symbols["note_count"], 0)
    for _ in range(3):
        rig.run(7 * MS)
        rig.write32(0x4000_3000, 0xAAAA if fed else 0)
    assert (rig.resets, notes(rig)) == ((0, []) if fed else (1, [1]))
    assert rig.read32(RESET_FLAGS.get(board, 0x4002_3874)) >> 29 & 1 != fed


def test_the_watchdogs_new_settings_arrive_only_once_it_has_been_started():
    rig = ran("bluepill", "int main(void) {}")
    for offset, value in ((0, 0x5555), (4, 4), (8, 79)):
        rig.write32(0x4000_3000 + offset, value)
    rig.run(10 * MS)
    assert rig.read32(0x4000_300C) == 3
    rig.write32(0x4000_3000, 0xCCCC)
    rig.run(1 * MS)
    assert rig.read32(0x4000_300C) == 0


def test_a_software_reset_keeps_ram_and_resets_the_pins():
    source = """int main(void) {
        if (REG(0x20001000)++ == 0) { REG(0xE000ED0C) = 0x05FA0004; REG(0x20001000) = 99; }
    }"""
    rig = Rig("bluepill", source)
    assert 0 not in rig.read(0x2000_1000, 1024)
    rig.write32(0x2000_1000, 0)
    rig.pin_mode("PA0", "output")
    rig.run(1 * MS)
    assert (rig.resets, rig.read32(0x2000_1000), rig.pins["PA0"].level) == (1, 2, 2)
    assert rig.read32(0x4002_1024) >> 28 & 1


UNALIGNED = '__asm__ volatile("ldr r0, [%0]" :: "l"(0x20001001) : "r0");'
UDIV = '__asm__ volatile(".short 0xFBB0, 0xF0F0" ::: "r0");'


@pytest.mark.parametrize(
    ("board", "statement", "cause"),
    [
        ("bluepill", "note(REG(0x20005000));", "read of unmapped address 0x20005000"),
        ("bluepill", "REG(0x60000000) = 1;", "write to unmapped address 0x60000000"),
        ("bluepill", "REG(0x08001000) = 1;", "write to flash"),
        ("bluepill", '__asm__ volatile("udf 0");', "undefined instruction"),
        ("bluepill", "NVIC_ISER = NVIC_ISPR = 1; note(0);", r"IRQ 0\) has no handler"),
        ("nucleo_g0b1", UNALIGNED, "unaligned access"),
        ("nucleo_g0b1", UDIV, "undefined instruction for a Cortex-M0"),
        ("nucleo_f072", UNALIGNED, "unaligned access"),
        ("nucleo_f072", UDIV, "undefined instruction for a Cortex-M0"),
        ("nucleo_g0b1", "REG(0x22000000) = 1;", "unmapped"),
    ],
)
def test_a_crash_names_its_cause_and_place(board, statement, cause):
    rig = Rig(board, f"int main(void) {{ {statement} }}")
    for _ in range(2):
        with pytest.raises(FirmwareFault, match=rf"{cause}.*PC 0x080.*in (main|reset)"):
            rig.run(1 * MS)


@pytest.mark.parametrize(("board", "table"), [("nucleo_g0b1", 0x0800_0100), ("nucleo_f072", 0)])
def test_an_m0_cannot_move_its_vectors_as_an_m0_plus_can(board, table):
    rig = ran(board, "int main(void) { REG(0xE000ED08) = 0x08000100; note(REG(0xE000ED08)); }")
    assert notes(rig) == [rig.fabric.interrupts.vector_table] == [table]
    assert any("no VTOR" in warning for warning in rig.warnings) == (not table)


def test_an_m4_does_what_an_m0_cannot_and_ignores_a_stray_write_to_flash():
    source = f"""int main(void) {{
        {UNALIGNED} {UDIV} __asm__ volatile("wfe; yield");
        REG(0x20001000) = 0; REG(0x22020000 + 4 * 9) = 1; note(REG(0x20001000));
        REG(0x08001000) = 1; note(REG(0x08001000));
    }}"""
    assert notes(ran("blackpill", source)) == [1 << 9, 0xFFFF_FFFF]


def test_a_hook_sees_the_arguments_of_each_call():
    source = """__attribute__((noinline)) void pair(int a, int b) { note(a + b); }
    int main(void) { pair(1, 2); pair(3, 4); }"""
    rig, calls = Rig("bluepill", source), []
    rig.on_execute(rig.symbols["pair"], lambda a, b, *_: calls.append((a, b)))
    for step in range(500):
        rig.run_until(step * 200 * NS)
    assert calls == [(1, 2), (3, 4)]


def test_an_attached_peripheral_has_a_clock_gate_and_an_interrupt():
    class Doorbell(Peripheral):
        def write(self, offset, value, size):
            self.fabric.interrupts.line(3).set(True)

    rig = Rig("bluepill")
    rig.attach(Doorbell(rig.fabric, "BELL"), 0x4000_5400, ("APB1", 21))
    rig.write32(0x4000_5400, 1)
    assert not rig.pending(3)
    rig.write32(0x4002_101C, 1 << 21)
    rig.write32(0x4000_5400, 1)
    assert rig.pending(3)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda elf: b":020000040800F2", "not an ELF file"),
        (lambda elf: elf[:18] + b"\x03\x00" + elf[20:], "built for EM_386"),
        (lambda elf: elf[:200], "damaged"),
    ],
)
def test_a_bad_elf_is_refused(damage, message):
    with pytest.raises(ValueError, match=message):
        Machine("bluepill", damage(build("int main(void) { return 0; }")))


def test_firmware_for_a_larger_part_is_refused():
    elf = build("volatile char big[30000]; int main(void) { return big[1]; }")
    assert Machine("blackpill", elf).cpu_hz == 16_000_000
    with pytest.raises(ValueError, match="does not fit the STM32F103C8"):
        Machine("bluepill", elf)
