# SPDX-License-Identifier: MIT
"""Pins, peripherals and DMA lines change hands only when done with, and come back clean."""

import pytest

import adafruit_stm32_ws2812 as neopixel
from stm32_ws2812_host.virtual.peripherals.spi import Spi
from stm32_ws2812_host.virtual.peripherals.timer import Timer
from stm32_ws2812_host.virtual.peripherals.usart import Usart

from ..support import BOARDS, Edges, noise, sent, show

SLOWEST = neopixel.Chip((700, 1400), (2000, 3000), min_period_ns=4000)


def strip(board, pin, engine, n=2, **options):
    return neopixel.NeoPixel(board.pins[pin], n, engine=engine, pixel_order="RGB", **options)


def assert_lights(board, pin, engine, **options):
    with strip(board, pin, engine, **options) as pixels:
        show(pixels, noise(6))
    assert sent(board.leds(pin)) == [noise(6), bytes(6)]


def test_an_f072s_uart_moves_between_its_dma_channels_in_both_directions(boards):
    """A bit of SYSCFG chooses between two. PB0's timer takes the first, and PA1's the second."""
    board = boards("nucleo_f072")
    for rival in ("PA1", "PB0", "PA1"):
        with strip(board, rival, "pwm"):
            assert_lights(board, "PC4", "uart")
    assert board.machine.resets == 0


@pytest.mark.parametrize("name", BOARDS)
def test_a_closed_strip_leaves_no_peripheral_clocked_and_no_transfer_running(boards, name):
    board = boards(name)
    machine = board.machine

    def at_work():
        board.sleep(0.002)
        kinds = (Spi, Timer, Usart)
        models = [each for each in machine.peripherals.values() if isinstance(each, kinds)]
        return {each.name for each in models if each.clocked}, set(machine.fabric.memory_readers)

    before = at_work()
    for pin in ("PA7", "PB6"):
        for engine in {route.engine: 0 for route in board.routes(board.pins[pin]) if route.free}:
            assert_lights(board, pin, engine)
            assert at_work() == before, engine


@pytest.mark.parametrize(("name", "pin"), [("nucleo_f072", "PA14"), ("nucleo_g0b1", "PC0")])
@pytest.mark.parametrize("n", [1, 100], ids=["in one piece", "refilled"])
def test_the_uart_keeps_its_pin_to_the_last_bit_with_a_quick_cpu_and_slow_leds(
    boards, name, pin, n
):
    board = boards(name, cycles_per_instruction=1)
    with strip(board, pin, "uart", n, chip=SLOWEST) as pixels:
        show(pixels, b"\xff" * 3 * n)
    assert sent(board.leds(pin)) == [b"\xff" * 3 * n, bytes(3 * n)]


@pytest.mark.parametrize("name", ["bluepill", "blackpill", "nucleo_g0b1"])
def test_spi_gets_an_inverted_pin_only_once_it_idles_high_however_slow_its_bits(boards, name):
    board = boards(name, cycles_per_instruction=1)
    board.open_switch(board.pins.PA7, True).deinit()
    edges = Edges(board, "PA7")
    strip(board, "PA7", "spi", chip=SLOWEST, invert=True).wait()
    assert set(edges.levels) <= {1}
