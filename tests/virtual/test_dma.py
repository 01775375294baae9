# SPDX-License-Identifier: MIT
"""Rules of the DMA controllers that the SPI and timer tests do not meet."""

import pytest

from .rig import BOARDS, BUFFER, US, Dma, Rig


def paced(board, count, **options):
    """A transfer to TIM2's CCR1, and a function that raises its request some times."""
    rig = Rig(board)
    timer = rig.clock("TIM2")
    rig.write32(timer + 0x0C, 1 << 8)
    dma = Dma(rig, "TIM2_UP", timer + 0x34, count, sizes=(4, 4), **options)

    def request(times):
        for _ in range(times):
            rig.write32(timer + 0x14, 1)
        return rig.read32(timer + 0x34)

    return rig, dma, request


@pytest.mark.parametrize("board", BOARDS)
def test_the_count_is_locked_while_a_transfer_is_enabled(board):
    rig, dma, _ = paced(board, 4)
    rig.write32(dma.control + 4, 9)
    assert dma.remaining == 4
    rig.set_field(dma.control, 0, 1, 0)
    rig.write32(dma.control + 4, 9)
    assert dma.remaining == 9


@pytest.mark.parametrize("cleared", [True, False])
def test_a_stream_starts_again_only_with_its_flags_clear(cleared):
    rig, dma, request = paced("blackpill", 2)
    request(2)
    if cleared:
        dma.clear_flags()
    rig.set_field(dma.control, 0, 1, 1)
    assert rig.read32(dma.control) & 1 == cleared


@pytest.mark.parametrize(("board", "flags"), [("blackpill", {"complete"}), ("bluepill", set())])
def test_only_a_stream_reports_complete_when_it_is_stopped(board, flags):
    rig, dma, _ = paced(board, 4)
    rig.set_field(dma.control, 0, 1, 0)
    assert dma.flags == flags


@pytest.mark.parametrize("board", BOARDS)
def test_a_controller_without_a_clock_moves_nothing(board):
    rig, dma, request = paced(board, 4)
    request(1)
    rig.clock("DMA1", on=False)
    request(2)
    rig.write32(rig.base("TIM2") + 0x0C, 0)
    rig.clock("DMA1")
    assert dma.remaining == 3


def test_a_transfer_that_runs_off_the_end_of_ram_fails_there():
    _, dma, request = paced("bluepill", 8, memory=0x2000_4FF8)
    request(4)
    assert (dma.remaining, dma.flags) == (6, {"error"})


def test_a_double_buffered_stream_alternates_between_its_buffers():
    rig, dma, request = paced("blackpill", 1)
    rig.set_field(dma.control, 0, 1, 0)
    dma.clear_flags()
    rig.write32(BUFFER, 1)
    rig.write32(BUFFER + 64, 2)
    rig.write32(dma.control + 0x10, BUFFER + 64)
    rig.write32(dma.control, rig.read32(dma.control) | 1 << 18 | 1)
    assert [request(1) for _ in range(3)] == [1, 2, 1]


def test_memory_to_memory_needs_no_request():
    rig = Rig("bluepill")
    base = rig.clock("DMA1")
    rig.write(BUFFER, b"copy")
    for offset, value in ((0x0C, 4), (0x10, BUFFER), (0x14, BUFFER + 8), (0x08, 0x40C1)):
        rig.write32(base + offset, value)
    rig.run(10 * US)
    assert rig.read(BUFFER + 8, 4) == b"copy"
