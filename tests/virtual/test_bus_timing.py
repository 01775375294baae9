# SPDX-License-Identifier: MIT
"""DMA's latency and arbitration, seen on pins that it toggles. Times are in core cycles."""

import pytest

from .rig import BUFFER, US, Dma, Probe, Rig
from .test_timers import ARR, CCR1, CR1, DCR, DIER, DMAR, EGR

UP, CH1 = 1 << 8, 1 << 9
PERIOD = 100
BUSY = 'int main(void) { for (;;) { __asm__ volatile(""); } }'


class Toggling:
    """TIM1's update toggles PB0, and its channel 1 toggles PB1, `lag` cycles later."""

    def __init__(self, rig, lag=50, priorities=(0, 0)):
        timer = rig.clock("TIM1")
        self.rig, self.probes = rig, []
        for index, request in enumerate(("TIM1_UP", "TIM1_CH1")):
            rig.pin_mode(f"PB{index}", "output")
            self.probes.append(Probe(rig.pins[f"PB{index}"]))
            memory = BUFFER + 8 * index
            rig.write32(memory, 1 << index)
            rig.write32(memory + 4, 1 << 16 + index)
            options = {"sizes": (4, 4), "memory": memory, "priority": priorities[index]}
            Dma(rig, request, rig.bsrr("B"), 2, circular=True, **options)
        rig.run(10 * US)
        self.start_ps = rig.now_ps
        for offset, value in ((ARR, PERIOD - 1), (CCR1, lag), (DIER, UP | CH1), (CR1, 1)):
            rig.write32(timer + offset, value)

    def phases(self):
        """For each pin, how far into a period its edges come, after the first."""
        self.rig.run(30 * PERIOD * US // self.rig.mhz)
        return [
            {(time - self.start_ps) * self.rig.mhz // US % PERIOD for time, _ in probe.changes[2:]}
            for probe in self.probes
        ]


@pytest.mark.parametrize(
    ("board", "timing", "cycles"),
    [
        ("blackpill", "instant", 0),
        ("blackpill", "best", 3),  # AN4031, table 4: to an AHB peripheral of an F411
        ("feather_f405", "worst", 4),  # and of an F405
        ("bluepill", "best", 7),
        ("bluepill", "worst", 10),  # its tables 4 and 5, one after the other
    ],
)
def test_an_item_lands_some_cycles_after_its_request(board, timing, cycles):
    assert Toggling(Rig(board, bus_timing=timing)).phases() == [{cycles}, {50 + cycles}]


@pytest.mark.parametrize(
    ("board", "priorities", "phases"),
    [
        ("bluepill", (0, 0), [{14}, {7}]),  # channels 5 and 2
        ("bluepill", (1, 0), [{7}, {14}]),
        ("blackpill", (3, 3), [{6}, {3}]),  # streams 5 and 1
        ("blackpill", (3, 2), [{3}, {6}]),
    ],
)
def test_the_higher_priority_goes_first_and_then_the_lower_number(board, priorities, phases):
    assert Toggling(Rig(board, bus_timing="best"), 0, priorities).phases() == phases


def test_no_priority_interrupts_an_item_that_has_begun():
    assert Toggling(Rig("bluepill", bus_timing="best"), 2, (0, 3)).phases() == [{7}, {14}]


@pytest.mark.parametrize(("timing", "phases"), [("best", {7}), ("worst", {10, 12})])
def test_at_worst_a_busy_cpu_delays_some_items_by_one_transfer(timing, phases):
    assert Toggling(Rig("bluepill", BUSY, bus_timing=timing)).phases()[0] == phases


def test_at_worst_an_item_and_a_load_from_the_same_bus_wait_for_each_other():
    def run(register):
        source = f"""int main(void) {{
            for (;;) {{ (void)*(volatile unsigned *){register:#x}; }}
        }}"""
        rig = Rig("bluepill", source, bus_timing="worst", cycles_per_instruction=1)
        return Toggling(rig).phases()[0], rig.instructions

    usart1, rcc = run(0x4001_3800), run(0x4002_1000)  # only the first shares the ports' bus
    assert (usart1[0], rcc[0]) == ({10, 11, 12}, {10, 12})
    assert usart1[1] < rcc[1]


def test_at_worst_dma_delays_some_of_the_cpus_stores():
    source = """int main(void) {
        volatile unsigned *bsrr = (void *)0x40010C10;
        for (;;) { *bsrr = 4; *bsrr = 4 << 16; }
    }"""
    rig = Rig("bluepill", source, bus_timing="worst", cycles_per_instruction=1)
    rig.pin_mode("PB2", "output")
    probe = Probe(rig.pins["PB2"])
    Toggling(rig).phases()
    assert {width * rig.mhz // 1000 for width in probe.highs_ns} == {1, 3}


def test_a_burst_takes_its_items_in_turn():
    rig = Rig("bluepill", bus_timing="best")
    timer = rig.clock("TIM1")
    rig.write(BUFFER, bytes([1, 2, 3, 4]))
    dma = Dma(rig, "TIM1_UP", timer + DMAR, 4, sizes=(4, 1))
    for offset, value in ((DCR, 2 << 8 | CCR1 // 4), (DIER, UP), (EGR, 1)):
        rig.write32(timer + offset, value)
    rig.run(US)
    assert dma.remaining == 3
    rig.run(10 * US)
    assert [rig.read32(timer + CCR1 + 4 * index) for index in range(4)] == [1, 2, 3, 0]


def test_an_unknown_bus_timing_is_refused_with_the_known_ones():
    with pytest.raises(ValueError, match="one of instant, best, worst, not 'slow'"):
        Rig("bluepill", bus_timing="slow")
