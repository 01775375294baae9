# SPDX-License-Identifier: MIT
"""The stack holds the deepest call, under the deepest interrupt of every priority at once."""

from functools import cache

import pytest

import adafruit_stm32_ws2812 as neopixel
from native import images
from stm32_ws2812_host import SyncGroup, VirtualBoard
from stm32_ws2812_host.firmware.boards import BOARDS
from stm32_ws2812_host.virtual.interrupts import EXCEPTION_COUNT, SYSTICK

from ..support import ROOT, noise, show
from .call_graph import CallGraph, bytes_of

SAVED_REGISTERS = 32  # on entering an interrupt, which also aligns the stack to 8 bytes
# What handle_interrupt() leaves out at each priority. The tick and the UART's DMA share the
# strips', and the USART shares that of the sync wire.
NOT_AT_PRIORITY = {
    "strips": ("usb_handle", "ws_strips_release"),
    "USB": ("ws_strips_service", "serial_handle", "ws_strips_release"),
    "sync": ("ws_strips_service", "usb_handle"),
}


@cache
def deepest_chains(name):
    graph = CallGraph(ROOT / images.IMAGES / f"{name}.elf")
    chains = {"main": graph.deepest("reset_handler", [])}
    for priority, others in NOT_AT_PRIORITY.items():
        never = [("handle_interrupt", other) for other in others]
        vector = "serial_interrupt" if priority == "sync" else "startup_dispatch_interrupt"
        chains[priority] = [("CPU", SAVED_REGISTERS), *graph.deepest(vector, never)]
    if not BOARDS[name].usb:
        del chains["USB"]
    return chains


def stack_of(board):
    return range(*(board.machine.symbols[f"stack_{end}"] for end in ("bottom", "top")))


@pytest.mark.parametrize("name", BOARDS)
def test_the_stack_has_room_for_the_worst_case(boards, name):
    size, chains = len(stack_of(boards(name))), deepest_chains(name)
    needed = sum(-(-bytes_of(chain) // 8) * 8 for chain in chains.values())
    assert needed <= size, "\n".join(f"{priority}: {chain}" for priority, chain in chains.items())


@pytest.mark.parametrize("name", BOARDS)
def test_no_more_interrupts_can_pile_up_than_the_worst_case_counts(boards, name):
    """Only one of each priority can be running. This board uses every interrupt that it has."""
    board, levels = boards(name), set()
    interrupts = board.machine.fabric.interrupts

    def note_levels(*access):
        enabled = (n for n in range(SYSTICK, EXCEPTION_COUNT) if interrupts.enabled >> n & 1)
        levels.update(interrupts.priorities[number] for number in enabled)

    board.machine.cpu.on_access = note_levels
    board.machine.reset()
    board.sleep(0.05)
    group = SyncGroup([neopixel.NeoPixel(each.pins.PA7, 1) for each in (boards(name), board)])
    VirtualBoard.wire(*group.sync_pins)
    group.show()
    group.wait()
    assert len(levels) == len(deepest_chains(name)) - 1, levels


def depth_of(board, action):
    stack = stack_of(board)
    paint = b"\xa5" * (len(stack) * 3 // 4)
    board.machine.write(stack.start, paint)
    action()
    return len(stack) - len(paint) + len(board.machine.read(stack.start, len(paint)).lstrip(paint))


def test_the_call_graph_agrees_with_a_running_bridge(boards):
    board = boards("bluepill")
    main, strips = (bytes_of(deepest_chains("bluepill")[level]) for level in ("main", "strips"))
    opening = depth_of(board, lambda: neopixel.NeoPixel(board.pins.PA7, 9, engine="spi").deinit())
    assert 0.8 * main <= opening <= main + 2 * SAVED_REGISTERS  # a tick may fall on it

    pixels = neopixel.NeoPixel(board.pins.PB12, 9, engine="gpio")
    sending = depth_of(board, lambda: (show(pixels, noise(27)), pixels.wait()))
    assert strips <= sending <= main + strips
