# SPDX-License-Identifier: MIT
"""The bridge waits long enough for the slowest part, and sleeps and hangs no longer than it may."""

import pytest

from native import images
from stm32_ws2812_host import Bridge
from stm32_ws2812_host.firmware.boards import BOARDS
from stm32_ws2812_host.firmware.image import load_elf
from stm32_ws2812_host.twin.adapter import VirtualPort
from stm32_ws2812_host.virtual.interrupts import FIRST_IRQ, SYSTICK
from stm32_ws2812_host.virtual.machine import Machine

from ..virtual.rig import MS, US

FAMILIES = ["bluepill", "blackpill", "nucleo_g0b1", "nucleo_f072"]
SYST_CVR = 0xE000_E018
SLEEP_FOR_EVER = bytes.fromhex("30bffde7")  # wfi; b .-2
# In the bridge, other work may come between these calls and hide a wait that is too short.
CONVERT_AT_ONCE = f"""
#include "{images.NATIVE}/bridge/adc.h"
#include "{images.NATIVE}/bridge/startup.h"
#include "{images.NATIVE}/bridge/timebase.h"
#include "{images.NATIVE}/stm32/gpio.h"
volatile uint32_t results[3];
bool handle_interrupt(unsigned irq) {{ (void)irq; return true; }}
int main(void) {{
    ws_gpio_analog(0);
    ws_gpio_analog(1);
    adc_start();
    for (unsigned i = 0;; i++) {{
        results[i % 3] = adc_convert(i % 3 % 2);
        if (i % 3 == 2) timebase_sleep();
    }}
}}
"""


@pytest.mark.parametrize("name", ["bluepill", "blackpill"])
def test_a_crystal_gets_as_long_to_start_as_sts_library_gives_it(name):
    """That is 100 ms. The datasheets have only a typical time, 2 ms."""
    machine = Machine(name, load_elf(BOARDS[name]))
    machine.rcc.crystal_start_ps, machine.rcc.pll_lock_ps = 98 * MS, 300 * US
    with Bridge(VirtualPort(machine, BOARDS[name].usart, 2_000_000)) as bridge:
        assert (bridge.identity.clock_source, machine.resets) == ("crystal", 0)


@pytest.fixture(scope="module", params=FAMILIES)
def converter(request, tmp_path_factory):
    """Makes a machine that converts PA0, PA1 and PA0, as fast as the bridge's ADC code lets it."""
    (main := tmp_path_factory.mktemp("adc") / "main.c").write_text(CONVERT_AT_ONCE)
    elf = images.build(request.param, main.with_suffix(".elf"), main=main).read_bytes()
    return lambda: Machine(request.param, elf, cycles_per_instruction=1)


def results_of(machine, levels):
    for pin, level in zip(("PA0", "PA1"), levels, strict=True):
        machine.pins[pin].apply_voltage(level, 0)
    machine.run_until(15 * MS)
    return [machine.read32(machine.symbols["results"] + 4 * index) for index in range(3)]


@pytest.mark.parametrize("cycles_to_tick", [50, 100, 150, 200, 20_000])
def test_the_adc_has_its_time_to_start_however_soon_the_next_tick_comes(converter, cycles_to_tick):
    machine = converter()

    def start_just_before_a_tick(*registers):
        cycles = max(0, machine.read32(SYST_CVR) - cycles_to_tick)
        machine.stall(cycles * 10**12 // machine.cpu_hz)

    machine.on_execute(machine.symbols["adc_start"], start_just_before_a_tick)
    assert results_of(machine, (0.25, 0.5)) == [1024, 2048, 1024]
    assert machine.warnings == []


@pytest.mark.parametrize("ohms", [2500, 50_000], ids=["a 10k knob halfway", "the stated limit"])
def test_a_knob_is_read_without_a_trace_of_the_one_before(converter, ohms):
    machine = converter()
    machine.pins["PA0"].source_ohms = machine.pins["PA1"].source_ohms = ohms
    assert results_of(machine, (0, 1)) == [0, 4095, 0]


@pytest.mark.parametrize(
    ("name", "number"),
    [("nucleo_f072", SYSTICK), ("bluepill", FIRST_IRQ + 15)],
    ids=["the tick", "the link's DMA"],
)
def test_wherever_an_interrupt_falls_the_link_is_served_before_the_next_sleep(boards, name, number):
    machine = boards(name).machine
    symbols, interrupts = machine.symbols, machine.fabric.interrupts
    start = symbols["timebase_sleep"] & ~1
    end = min(address for address in symbols.values() if address > start + 1)
    armed, raised_ps, served_ps, delays_ps = set(), [], [], []

    def interrupt_at(address):
        if address in armed:
            armed.clear()
            raised_ps.append(machine.now_ps)
            interrupts.pend(number)

    places = [symbols["ws_strips_poll"] & ~1, *range(start, end, 2)]
    for address in places:
        machine.on_execute(address, lambda *_, address=address: interrupt_at(address))
    machine.on_execute(symbols["ws_link_answer"], lambda *_: served_ps.append(machine.now_ps))
    for address in places:
        armed.add(address)
        machine.run_until(machine.now_ps + 160 * MS)
        if raised_ps:  # else no instruction starts there
            raised = raised_ps.pop()
            delays_ps.append(min(time for time in served_ps if time > raised) - raised)
        armed.clear()
    assert len(delays_ps) > 10
    assert max(delays_ps) < 50 * US


@pytest.mark.parametrize("name", FAMILIES)
def test_the_watchdog_outlasts_the_longest_frame_and_ends_a_loop_that_takes_interrupts(
    boards, name
):
    """Its oscillator may be half as fast again as the model's, and a frame may take 2.7 s."""
    machine = boards(name).machine
    machine.write(machine.symbols["ws_strips_poll"] & ~1, SLEEP_FOR_EVER)
    start_ps = machine.now_ps
    machine.run_until(start_ps + 10_000 * MS, lambda: machine.resets > 0)
    assert machine.resets == 1
    assert machine.now_ps - start_ps > 1.5 * 2700 * MS
