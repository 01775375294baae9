# SPDX-License-Identifier: MIT
"""DMA serves first what can wait least.

A wrong order shows on a pin only when several requests meet in one cycle, so this reads the order.
"""

import pytest

import adafruit_stm32_ws2812 as neopixel
from stm32_ws2812_host.virtual.peripherals.dma import Transfer

from ..support import BOARDS

# An edge itself; a byte in reserve; a bit or two in reserve; a character of 5 us.
URGENCY = {"gpio": 3, "spi": 2, "pwm": 1, "uart": 1, "link": 0}


@pytest.mark.parametrize("name", BOARDS)
def test_a_transfer_that_can_wait_less_has_the_higher_priority(boards, monkeypatch, name):
    started, start = [], Transfer.start

    def note_start(transfer, peripheral, *arguments, **keywords):
        started.append((peripheral.address, transfer))
        start(transfer, peripheral, *arguments, **keywords)

    monkeypatch.setattr(Transfer, "start", note_start)
    board = boards(name)
    link_registers = {address for address, _ in started}
    priorities = {"link": {transfer.priority for _, transfer in started}}
    for pin in (board.pins.PA7, board.pins.PB10):
        for engine in {route.engine for route in board.routes(pin) if route.free} & set(URGENCY):
            started.clear()
            with neopixel.NeoPixel(pin, 1, engine=engine):
                found = {each.priority for at, each in started if at not in link_registers}
            priorities[engine] = priorities.get(engine, set()) | found
    assert {"link", "spi", "pwm"} < set(priorities)
    for urgent in priorities:
        for patient in (each for each in priorities if URGENCY[each] < URGENCY[urgent]):
            assert min(priorities[urgent]) > max(priorities[patient]), (urgent, patient)
