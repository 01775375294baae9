# SPDX-License-Identifier: MIT
"""SPI1 on PA7, fed by DMA or by hand."""

import pytest

from stm32_ws2812_host.virtual.leds import UNIVERSAL, LedStrip
from stm32_ws2812_host.virtual.machine import FLOATING

from .rig import BOARDS, BUFFER, MS, US, Dma, Probe, Rig, notes

CR1, CR2, SR, DR = 0x4001_3000, 0x4001_3004, 0x4001_3008, 0x4001_300C
MASTER, ENABLE, SOFT_NSS, BIDI_OUT = 1 << 2, 1 << 6, 3 << 8, 3 << 14
RXNE, TXE, MODF, OVR, BSY = 1, 2, 1 << 5, 1 << 6, 1 << 7
TXDMAEN = 2

every_board = pytest.mark.parametrize("board", BOARDS)


def spi(board, control=MASTER | SOFT_NSS, clocked=True, mode="alternate", af=(5, 0)):
    """A rig whose SPI runs at 4 MHz, 250 ns a bit, and a probe on MOSI."""
    rig = Rig(board)
    rig.clock("SPI1", clocked)
    rig.write32(CR1, control | ENABLE | (0 if rig.is_f1 else 1 << 3))
    rig.pin_mode("PA7", mode, *af)
    probe = Probe(rig.pins["PA7"])
    rig.run(400 * US)
    return rig, probe


def send(rig, data, **options):
    rig.write(options.get("memory", BUFFER), data)
    dma = Dma(rig, "SPI1_TX", DR, len(data), **options)
    rig.write32(CR2, TXDMAEN)
    rig.run(1 * MS)
    return dma


def symbols(data):
    """Five SPI bits for each LED bit: 250 or 750 ns high in 1250."""
    bits = "".join(("10000", "11100")[byte >> n & 1] for byte in data for n in range(7, -1, -1))
    return int(bits, 2).to_bytes(len(bits) // 8, "big")


@every_board
def test_bytes_from_dma_reach_the_pin_without_gaps(board):
    rig, probe = spi(board)
    dma = send(rig, bytes([0, 0b1001_1101, 0b1000_0000]))
    assert probe.highs_ns == [250, 750, 500]
    assert dma.flags == {"half", "complete"}
    assert rig.pending(dma.irq)


@every_board
@pytest.mark.parametrize(
    "mistake", [{"clocked": False}, {"mode": "input"}, {"mode": "output"}, {"control": MASTER}]
)
def test_a_wrongly_set_up_spi_is_silent(board, mistake):
    rig, probe = spi(board, **mistake)
    send(rig, b"\x55\x54")
    assert probe.changes[1:] == []


@pytest.mark.parametrize("board", BOARDS[1:])
def test_a_pin_with_another_alternate_function_is_silent(board):
    rig, probe = spi(board, af=(6, 3))
    send(rig, b"\x55\x54")
    assert probe.changes[1:] == []


@every_board
def test_a_request_on_the_wrong_dma_channel_never_fires(board):
    rig, probe = spi(board)
    assert send(rig, b"\x55\x54", off_by=1).remaining == 2
    assert probe.rises == []


@pytest.mark.parametrize(("memory", "flag"), [(BUFFER, "complete"), (0x1000_0000, "error")])
def test_dma_reads_ram_but_not_core_coupled_memory(memory, flag):
    rig, probe = spi("feather_f405")
    assert send(rig, b"\x10", memory=memory).flags - {"half"} == {flag}
    assert bool(probe.rises) == (flag == "complete")


def test_a_master_without_software_nss_has_a_mode_fault():
    rig, _ = spi("bluepill", control=MASTER)
    assert rig.read32(SR) & MODF
    assert not rig.read32(CR1) & (MASTER | ENABLE)


@every_board
def test_only_the_first_bit_of_a_transfer_is_stretched(board):
    rig, probe = spi(board)
    send(rig, b"\x80\x80")
    assert probe.highs_ns == [350, 250]


@pytest.mark.parametrize(("guard", "green"), [(b"", 0x80), (b"\0", 0x00)])
def test_the_first_led_turns_green_without_a_guard_byte(guard, green):
    rig, _ = spi("bluepill")
    strip = LedStrip(1, chip=UNIVERSAL._replace(t0h_ns=(200, 320)), threshold_ns=320)
    rig.pins["PA7"].listen(strip)
    rig.run(400 * US)
    send(rig, guard + symbols([0, 2, 3]))
    assert strip.pixels == [(2, green, 3)]


@every_board
@pytest.mark.parametrize("last_bit", [0, 1])
def test_mosi_keeps_the_last_bit(board, last_bit):
    rig, _ = spi(board)
    send(rig, bytes([0x10 | last_bit]))
    assert rig.pins["PA7"].level == last_bit


@pytest.mark.parametrize(("board", "level"), [("blackpill", FLOATING), ("nucleo_g0b1", 1)])
def test_mosi_is_not_held_low_while_the_spi_is_off(board, level):
    rig, _ = spi(board)
    assert rig.pins["PA7"].level == 0
    rig.set_field(CR1, 6, 1, 0)
    assert rig.pins["PA7"].level == level


def test_turning_the_spi_off_cuts_a_byte_short():
    rig, probe = spi("blackpill")
    rig.write32(DR, 0x55)
    rig.run(1 * US)
    rig.set_field(CR1, 6, 1, 0)
    rig.run(10 * US)
    assert len(probe.rises) == 2


def test_the_status_flags_follow_two_polled_bytes():
    rig, _ = spi("bluepill")
    rig.write32(DR, 1)
    assert rig.read32(SR) == TXE | BSY
    rig.write32(DR, 2)
    assert rig.read32(SR) == BSY
    rig.run(3 * US)
    assert rig.read32(SR) == TXE | BSY | RXNE
    rig.run(3 * US)
    assert rig.read32(SR) == TXE | RXNE | OVR
    rig.read32(DR)
    rig.read32(SR)
    assert rig.read32(SR) == TXE


def test_bidirectional_output_never_overruns():
    rig, probe = spi("bluepill", control=MASTER | SOFT_NSS | BIDI_OUT)
    send(rig, b"\x10\x10\x10")
    assert len(probe.rises) == 3
    assert rig.read32(SR) == TXE


@pytest.mark.parametrize(
    ("board", "access", "highs"),
    [
        ("nucleo_g0b1", b"\x10", [250]),
        ("nucleo_g0b1", b"\x10\x30", [250, 500]),
        ("blackpill", b"\x10\x30", [250]),
    ],
)
def test_only_the_g0_packs_two_frames_into_a_wide_write(board, access, highs):
    rig, probe = spi(board)
    rig.write(DR, access)
    rig.run(20 * US)
    assert probe.highs_ns == highs


def test_the_g0_sends_frames_of_the_chosen_size():
    rig, probe = spi("nucleo_g0b1")
    rig.write32(CR2, 4 << 8)
    rig.write(DR, bytes([0b01000, 0b01100]))
    rig.run(20 * US)
    assert probe.highs_ns == [250, 500]
    assert probe.rises[1] - probe.rises[0] == 1_250_000


def test_sixteen_bit_frames_go_high_byte_first():
    rig, probe = spi("bluepill", control=MASTER | SOFT_NSS | 1 << 11)
    rig.write32(DR, 0x1070)
    rig.run(20 * US)
    assert probe.highs_ns == [250, 750]


RING = """
void irq(void) {
    note(REG(0x40020034));  // CNDTR3
    REG(0x40020004) = 1 << 8;
}
int main(void) { NVIC_ISER = 1 << 13; return 0; }
"""


@pytest.mark.parametrize(("stall_us", "first_count"), [(0, 50), (125, 38)])
def test_a_ring_interrupts_at_each_half_unless_the_cpu_is_stalled(stall_us, first_count):
    rig = Rig("bluepill", RING, cycles_per_instruction=1)
    rig.run(100 * US)
    rig.clock("SPI1")
    rig.write32(CR1, MASTER | SOFT_NSS | ENABLE)
    Dma(rig, "SPI1_TX", DR, 100, circular=True)
    rig.write32(CR2, TXDMAEN)
    rig.stall(stall_us * US)
    rig.run(350 * US)
    counts = notes(rig)
    assert len(counts) == 3
    assert first_count - 4 <= counts[0] <= first_count
    assert 96 <= counts[1] <= 100
