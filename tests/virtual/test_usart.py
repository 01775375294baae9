# SPDX-License-Identifier: MIT
"""USART2 on PA2 and PA3, and the far end of its wires."""

import pytest

from .rig import BOARDS, BUFFER, MS, US, Dma, Rig, notes

FE, ORE, IDLE, RXNE, TC = 1 << 1, 1 << 3, 1 << 4, 1 << 5, 1 << 6
DMAR, DMAT = 1 << 6, 1 << 7
BYTE_PS = 20 * US

pytestmark = pytest.mark.parametrize("board", BOARDS)


class Port:
    """500,000 baud at both ends."""

    def __init__(self, rig, interrupts=0, cr3=0, pins=True):
        self.rig = rig
        self.base = base = rig.clock("USART2")
        offsets = (0x1C, 0x24, 0x28, 0x0C, 0x00, 0x08) if rig.is_g0 else (0, 4, 4, 8, 0x0C, 0x14)
        self.sr, self.rdr, self.tdr, self.brr, cr1, cr3_address = (base + at for at in offsets)
        rig.pin_mode("PA2", "alternate" if pins else "output", 7, 1)
        rig.pin_mode("PA3", ("input" if rig.is_f1 else "alternate") if pins else "output", 7, 1)
        rig.write32(self.brr, 2 * rig.mhz)
        rig.write32(cr3_address, cr3)
        rig.write32(cr1, 0b1100 | interrupts | (1 if rig.is_g0 else 1 << 13))
        self.line = rig.serial("USART2")
        self.line.baudrate = 500_000
        self.irq = 28 if rig.is_g0 else 38

    @property
    def status(self):
        return self.rig.read32(self.sr)


def test_dma_receives_bytes_at_the_line_rate_and_then_the_line_is_idle(board):
    rig = Rig(board)
    port = Port(rig, interrupts=IDLE, cr3=DMAR)
    dma = Dma(rig, "USART2_RX", port.rdr, 8, circular=True)
    port.line.write(b"0123456789")
    rig.run(5 * BYTE_PS + US)
    assert (port.line.unsent, dma.remaining, dma.flags) == (5, 3, {"half"})
    rig.run(5 * BYTE_PS)
    assert rig.read(BUFFER, 8) == b"89234567"
    assert not rig.pending(port.irq)
    rig.run(BYTE_PS)
    assert rig.pending(port.irq)


def test_bytes_written_in_two_goes_make_no_idle_between_them(board):
    rig = Rig(board)
    port = Port(rig, interrupts=IDLE, cr3=DMAR)
    Dma(rig, "USART2_RX", port.rdr, 64)
    port.line.write(b"ab")
    rig.run(2 * BYTE_PS + 5 * US)
    port.line.write(b"cdef")
    rig.run(4 * BYTE_PS)
    assert not port.status & IDLE
    assert rig.read(BUFFER, 6) == b"abcdef"


def test_a_run_stops_as_soon_as_a_sent_byte_has_arrived(board):
    rig = Rig(board)
    port = Port(rig, cr3=DMAT)
    rig.write(BUFFER, b"hello")
    Dma(rig, "USART2_TX", port.tdr, 5)
    rig.run_until(10 * MS, lambda: port.line.in_waiting == 5)
    assert rig.now_ps == 5 * BYTE_PS
    assert port.line.read() == b"hello"
    assert port.status & TC


@pytest.mark.parametrize(("baudrate", "intact"), [(510_000, True), (520_000, False)])
def test_a_rate_mismatch_gives_garbage_both_ways(board, baudrate, intact):
    rig = Rig(board)
    port = Port(rig)
    port.line.baudrate = baudrate
    port.line.write(b"a")
    rig.write32(port.tdr, ord("b"))
    rig.run(2 * BYTE_PS)
    assert bool(port.status & FE) != intact
    assert (rig.read32(port.rdr) == ord("a")) == intact
    assert (port.line.read() == b"b") == intact


def test_nothing_passes_through_pins_in_the_wrong_mode(board):
    rig = Rig(board)
    port = Port(rig, pins=False)
    port.line.write(b"a")
    rig.write32(port.tdr, ord("b"))
    rig.run(2 * BYTE_PS)
    assert not port.status & RXNE
    assert port.line.read() == b""


def test_an_unread_byte_is_kept_and_the_next_is_an_overrun(board):
    rig = Rig(board)
    port = Port(rig)
    port.line.write(b"ab")
    rig.run(3 * BYTE_PS)
    assert port.status & ORE
    assert rig.read32(port.rdr) == ord("a")


HANDLER = "void irq(void) { note(0); } int main(void) { NVIC_ISER = REG(0xE000E104) = ~0u; }"


def test_a_forced_overrun_interrupts_until_it_is_cleared(board):
    rig = Rig(board, HANDLER)
    port = Port(rig, interrupts=RXNE)
    port.line.overrun()
    port.line.write(b"a")
    rig.run(2 * MS)
    assert len(notes(rig)) == 32
    assert port.status & (ORE | RXNE) == ORE
    if rig.is_g0:
        rig.write32(port.base + 0x20, ORE)
    else:
        rig.read32(port.rdr)
    rig.run(100 * US)
    executed = rig.instructions
    rig.run(1 * MS)
    assert rig.instructions == executed


def test_the_far_end_survives_a_reset(board):
    rig = Rig(board)
    line = Port(rig).line
    line.write(b"abc")
    rig.reset()
    rig.run(2 * BYTE_PS)
    port = Port(rig)
    rig.run(BYTE_PS)
    assert port.line is line
    assert rig.read32(port.rdr) == ord("c")
