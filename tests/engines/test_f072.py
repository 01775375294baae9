# SPDX-License-Identifier: MIT
"""What only the NUCLEO-F072RB has: two serial ports, a free SWCLK and a Cortex-M0."""

from itertools import pairwise

import pytest

import adafruit_stm32_ws2812 as neopixel
from stm32_ws2812_host import Bridge
from stm32_ws2812_host.bridge.diagnosis import report
from stm32_ws2812_host.firmware.boards import BOARDS
from stm32_ws2812_host.firmware.image import load_elf
from stm32_ws2812_host.twin.adapter import VirtualPort
from stm32_ws2812_host.virtual.leds import LedStrip
from stm32_ws2812_host.virtual.machine import FLOATING, Machine

from ..support import Edges, Levels, noise, sent, show
from ..virtual.rig import MS

NAME, ST_LINK, ADAPTER = "nucleo_f072", "USART2", "USART1"


@pytest.fixture
def machine():
    return Machine(NAME, load_elf(BOARDS[NAME]))


def connect(machine, usart):
    return Bridge(VirtualPort(machine, usart, 2_000_000))


def engine_that_lights(bridge, machine, pin):
    machine.pins[pin].listen(leds := LedStrip(2, "RGB"))
    with neopixel.NeoPixel(bridge.pins[pin], 2, pixel_order="RGB") as pixels:
        show(pixels, noise(6))
    assert sent(leds) == [noise(6), bytes(6)]
    return pixels.engine


def test_on_the_st_link_pa14_takes_the_gpio_engine_and_says_how_to_get_the_uart(machine):
    with connect(machine, ST_LINK) as bridge:
        engines = [engine_that_lights(bridge, machine, pin) for pin in ("PA14", "PA10", "PB6")]
        assert engines == ["gpio", "pwm", "pwm"]
        with pytest.raises(
            ValueError, match=r"USART2 is in use by the serial link.*adapter.*reset"
        ):
            neopixel.NeoPixel(bridge.pins.PA14, 1, engine="uart")
        assert "SWCLK" in dict(report(bridge))["Beware"]


def test_after_a_reset_the_link_goes_to_whichever_port_calls(machine):
    for usart, engine in ((ADAPTER, "uart"), (ST_LINK, "gpio"), (ADAPTER, "uart")):
        machine.reset()
        with connect(machine, usart) as bridge:
            assert engine_that_lights(bridge, machine, "PA14") == engine
            assert bridge.health().damaged_packets == 0


def test_a_session_keeps_its_port_whatever_arrives_on_the_other(machine):
    with connect(machine, ADAPTER) as bridge:
        machine.serial(ST_LINK).write(b"\0hello\0")
        assert engine_that_lights(bridge, machine, "PA14") == "uart"
        assert bridge.session.restores == 0


def test_what_is_no_packet_never_makes_the_board_drive_the_adapters_pin(machine):
    machine.run_until(10 * MS)
    machine.serial(ADAPTER).write(b"AT\r\n")
    machine.run_until(20 * MS)
    assert machine.pins["PA9"].level not in (0, 1)


def test_a_reset_leaves_d2_to_the_resistor_of_a_power_switch(machine):
    edges = Levels()
    machine.pins["PA10"].listen(edges)
    machine.run_until(20 * MS)
    assert set(edges.levels) <= {FLOATING}
    assert machine.pins["PA10"].level == FLOATING


def test_four_short_pwm_strips_leave_half_of_its_ram(boards):
    board = boards(NAME)
    before = board.health().free_ram
    pins = ("PA7", "PA8", "PA0", "PB9")
    for pin in pins:
        pixels = neopixel.NeoPixel(board.pins[pin], 30, engine="pwm", pixel_order="RGB")
        show(pixels, noise(90, pin))
    board.wait()
    assert [sent(board.leds(pin)) for pin in pins] == [[noise(90, pin)] for pin in pins]
    assert board.health().free_ram > before / 2


def test_the_debugger_keeps_pa14_until_it_is_used(boards):
    board = boards(NAME)

    def is_swclk():
        return board.machine.read32(0x4800_0000) >> 28 & 3 == 2

    board.free_pins()
    assert is_swclk()
    neopixel.NeoPixel(board.pins.PA14, 1).deinit()
    assert not is_swclk()
    with pytest.raises(ValueError, match="in use by the debugger"):
        neopixel.NeoPixel(board.pins.PA13, 1)


def test_the_m0_ends_a_uart_frame_without_stretching_a_bit(boards):
    board = boards(NAME)
    edges = Edges(board, "PA14")
    for n in (129, 142, 155, 168):
        with neopixel.NeoPixel(board.pins.PA14, n) as pixels:
            edges.changes.clear()
            pixels.fill(5)
            pixels.wait()
            rises = [time for time, level in edges.changes if level]
        assert {round((b - a) / 1000) for a, b in pairwise(rises)} == {1354}


def test_it_takes_its_vectors_back_from_a_bootloader(machine):
    machine.stall(1 * MS)
    machine.write32(0x4002_1018, 1)
    machine.write32(0x4001_0000, 1 | 1 << 25)  # the ROM at address 0, and USART2's DMA remapped
    machine.write32(0x4002_1030, 3 << 16)  # USART2 from the internal oscillator
    with connect(machine, ST_LINK) as bridge:
        assert engine_that_lights(bridge, machine, "PA7") == "pwm"
    assert (machine.resets, machine.warnings) == (0, [])


@pytest.mark.parametrize(
    ("first", "lanes", "period_ns"), [(8, 1, 1271), (8, 8, 1708), (0, 16, 3042)]
)
def test_lanes_get_the_bits_that_leave_the_m0_time_for_the_link(boards, first, lanes, period_ns):
    board = boards(NAME)
    pins = [board.pins[f"PB{first + lane}"] for lane in range(lanes)]
    pixels = neopixel.ParallelNeoPixel(pins, 43 * lanes, pixel_order="RGB")
    show(pixels, data := noise(129 * lanes))
    pixels.wait()
    assert b"".join(sent(board.leds(pin))[0] for pin in pins) == data
    assert (pixels.timing.period_ns, pixels.stats) == (period_ns, (1, 0))


def test_sixteen_lanes_keep_up_however_their_length_divides_the_ring(boards):
    board = boards(NAME)
    pins = [board.pins[f"PB{lane}"] for lane in range(16)]
    for length in range(14, 22):
        with neopixel.ParallelNeoPixel(pins, 16 * length, auto_write=False) as pixels:
            show(pixels, noise(48 * length))
            pixels.wait()
            assert pixels.stats == (1, 0), length
