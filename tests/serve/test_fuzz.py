# SPDX-License-Identifier: MIT
"""Damaged and random packets, for all four parsers. STM32_WS2812_FUZZ_ROUNDS makes it longer."""

import random
import tracemalloc

import pytest

from stm32_ws2812_host.serve.assembly import MAX_EXCESS_BYTES
from stm32_ws2812_host.serve.drops import DropError
from stm32_ws2812_host.serve.opc import Stream
from stm32_ws2812_host.serve.receiver import MAX_SOURCES

from ..bridge.test_fuzz import SCALE
from ..support import noise
from . import packets as make
from .rig import ARTNET, DDP, OPC, SACN, Rig, status_of

pytestmark = pytest.mark.timeout(300 * SCALE)

ROUNDS = 6000 * SCALE
LEDS = 200
FRAME = noise(3 * LEDS)
HEAD, TAIL = FRAME[:510], FRAME[510:]
# The first two of each make a frame.
SEEDS = {
    DDP: [
        *(make.ddp(HEAD, push=False, sequence=1), make.ddp(TAIL, 510, sequence=2)),
        *(make.ddp(TAIL, kind=0x1B, timecode=b"time"), make.DDP_PUSH, make.DDP_STATUS_QUERY),
    ],
    SACN: [make.e131(HEAD, 1), make.e131(TAIL, 2), make.e131(b"", sequence=99), make.e131_sync()],
    ARTNET: [make.art_dmx(HEAD), make.art_dmx(TAIL, 1, sequence=1), make.ART_SYNC, make.ART_POLL],
    OPC: [make.opc(HEAD), make.opc(FRAME), make.opc(b"abc", 2), make.opc(b"", 0, 0xFF)],
}
HEADER_BYTES = {DDP: 10, SACN: 126, ARTNET: 18, OPC: 4}


def damaged(rng, kind):
    packet = bytearray(rng.choice(SEEDS[kind]))
    for _ in range(rng.randrange(4)):
        place = rng.randrange(min(len(packet), HEADER_BYTES[kind]))
        packet[place] = rng.choice([0, 1, 2, 0x1B, 0xFF, rng.randrange(256)])
    cut, extra = packet[: rng.randrange(len(packet))], rng.randbytes(rng.randrange(40))
    return bytes(rng.choice([packet, packet, packet, cut, packet + extra, extra]))


@pytest.mark.parametrize("kind", SEEDS)
def test_no_packet_breaks_a_frame_or_the_terminal_or_keeps_the_next_sender_out(kind):
    rng, rig = random.Random(kind.port), Rig(LEDS - 1, 1)
    status, sizes = status_of(rig), set()
    for count in range(ROUNDS):
        host = f"192.0.2.{rng.choice([1, 1, 1, rng.randrange(40)])}"
        if query := rig.receiver.receive(kind, damaged(rng, kind), host, rig.now):
            assert all(len(reply) < 240 for reply in query.answer(rig.stage.patch, "127.0.0.1"))
        rig.wait(rng.choice([0, 0, 0.001, 0.02, rng.expovariate(5)]))
        sizes.update(len(frame) for frame in rig.shown)
        rig.shown.clear()
        if count % 50 == 0:
            lines = status.lines(rig.now)
            assert all(line.isprintable() and len(line) < 200 for line in lines)
            assert len(lines) <= MAX_SOURCES + 20
    assert 3 * LEDS in sizes
    assert sizes <= {3 * LEDS, 4 * LEDS}
    rig.wait(5)
    rig.send(kind, *SEEDS[kind][:2])
    assert rig.shown[-1] == FRAME


def test_a_stream_gives_the_same_messages_however_it_is_cut():
    rng = random.Random(0)
    for _ in range(ROUNDS // 30):
        data = b"".join(damaged(rng, OPC) for _ in range(9))
        whole, pieces = Stream(), Stream()
        try:
            expected = whole.feed(data)
        except DropError:
            continue
        got = [m for part in make.parts(data, rng.randrange(1, 999)) for m in pieces.feed(part)]
        assert got == expected
        assert data.startswith(b"".join(got))
        assert all(len(message) == 4 + int.from_bytes(message[2:4]) for message in got)


@pytest.mark.parametrize(("size", "count"), [(1, 20_000), (60_000, 200)])
def test_a_frame_that_never_ends_takes_bounded_memory(size, count):
    rig, most = Rig(LEDS), 0
    rig.send(DDP, make.DDP_PUSH)
    tracemalloc.start()
    try:
        for k in range(count):
            packet = make.ddp(bytes(size), size * k, push=False, sequence=k % 15 + 1)
            rig.receiver.receive(DDP, packet, "127.0.0.1", rig.now)
        most = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert most < 4 * MAX_EXCESS_BYTES
    assert "far longer than the wall" in rig.reasons
