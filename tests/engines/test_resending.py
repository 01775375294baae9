# SPDX-License-Identifier: MIT
"""A TM1814 starts its demo after 450 ms of silence, so a bridge resends its frame."""

import pytest

import adafruit_stm32_ws2812 as neopixel
from stm32_ws2812_host import SyncGroup, VirtualBoard
from stm32_ws2812_host.virtual.clock import PS_PER_MS

from ..formats import TM1814_HEADER
from ..support import ENGINES, noise, sent, show

LIT = TM1814_HEADER + b"\4\1\2\3" * 2


def lit(board, pin="PA7", **options):
    pixels = neopixel.NeoPixel(board.pins[pin], 2, chip="tm1814", **options)
    pixels.fill((1, 2, 3, 4))
    pixels.wait()
    return pixels


def resent(leds, since):
    assert leds.demos_ps == []
    return sent(leds)[since:]


@pytest.mark.parametrize("engine", ENGINES)
def test_the_frame_is_resent_while_the_script_sleeps(board, engine):
    pixels = lit(board, engine=engine)
    board.sleep(0.5)
    assert resent(board.leds("PA7"), 2) == [LIT] * 2
    assert (pixels.stats.frames, pixels.busy) == (2, False)


@pytest.mark.parametrize("link", ["uart", "usb"])
def test_it_is_resent_after_the_program_has_ended(link):
    with VirtualBoard("bluepill", link=link) as board:
        lit(board)
    board.machine.run_until(board.machine.now_ps + 700 * PS_PER_MS)
    assert resent(board.leds("PA7"), 2) == [LIT] * 3


def test_a_strip_that_is_never_shown_is_kept_black(board):
    neopixel.NeoPixel(board.pins.PA7, 1, chip="tm1814", auto_write=False)
    board.sleep(0.5)
    assert resent(board.leds("PA7"), 0) == [TM1814_HEADER + bytes(4)] * 3


@pytest.mark.parametrize("engine", ["pwm", "bitbang"])
def test_a_busy_neighbour_does_not_stop_the_clock(boards, engine):
    board = boards("blackpill")
    lit(board)
    neighbour = neopixel.NeoPixel(board.pins.PB0, 600, engine=engine)
    while board.leds("PA7").frame_count < 3 and board.now < 0.6:
        show(neighbour, noise(1800))
    assert resent(board.leds("PA7"), 2) == [LIT]


def test_it_goes_on_after_a_reset_of_the_board(board):
    lit(board)
    board.machine.reset()
    board.sleep(0.7)
    assert resent(board.leds("PA7"), 2) == [LIT] * 4


def test_a_frame_that_waited_for_the_sync_wire_is_resent_too(board):
    pixels = neopixel.NeoPixel(board.pins.PA7, 2, chip="tm1814")
    group = SyncGroup([pixels])
    pixels.fill((1, 2, 3, 4))
    group.show()
    board.sleep(0.3)
    assert resent(board.leds("PA7"), 1) == [LIT] * 2


def test_nothing_is_sent_to_a_strip_whose_power_is_off(board):
    pixels = lit(board, power_pin=board.pins.PB0)
    pixels.fill(0)
    board.sleep(0.3)
    assert sent(board.leds("PA7")) == [LIT, TM1814_HEADER + bytes(8)]


def test_deinit_releases_the_pin_so_that_the_demo_starts(board):
    lit(board).deinit()
    board.sleep(0.5)
    leds = board.leds("PA7")
    assert leds.demos_ps == [leds.frames[-1].end_ps + 450 * PS_PER_MS]


@pytest.mark.parametrize("name", ["bluepill", "nucleo_f072"])
def test_a_gpio_engine_that_needs_dma_to_itself_resends_beside_the_uart(boards, name):
    lit(board := boards(name), engine="gpio")
    board.sleep(0.25)
    assert resent(board.leds("PA7"), 1) == [LIT] * 2
