# SPDX-License-Identifier: MIT
"""Art-Net: universes, a sync packet, and a poll by which senders find their receivers."""

import socket
import struct
from itertools import groupby
from typing import NamedTuple

from .drops import DropError
from .patch import UNIVERSE_SLOTS, Patch
from .source import MALFORMED, PRODUCT, Query
from .universes import UniverseSource

ID = b"Art-Net\0"
POLL, POLL_REPLY, DMX, SYNC = b"\x00\x20", b"\x00\x21", b"\x00\x50", b"\x00\x52"
SHORTEST_PACKET = 12
DMX_HEADER = struct.Struct(">12xBxBBH")  # sequence, the universe's low and high byte, slots
REPLY = struct.Struct(
    "<8s2s4sH2x"  # the id, operation, address and port
    "BB2s4x"  # net, subnet, product code
    "18s64s64s"  # short name, long name, report
    "xB4s4x4s4x4s"  # the number of ports, and for each its type, state and universe
    "13x4sBB26x"  # the address of the first reply, this one's number, features
)
UNKNOWN_PRODUCT = b"\x00\xff"
PORTS_IN_A_REPLY = 4
MAX_REPLIES = 255
OUTPUT, SENDING = b"\x80", b"\x80"
HAS_15_BIT_UNIVERSES = 0x08


class Dmx(NamedTuple):
    sequence: int | None
    universe: int
    slots: bytes


class Sync:
    pass


def _poll_replies(patch: Patch, own_address: str) -> list[bytes]:
    universes = patch.universes(ArtNetSource.possible_universes)
    # xLights reads only the first port of a reply, so each has one if the replies suffice. The
    # ports of one reply share all but the last four bits, so none crosses a multiple of 4.
    size = 1 if len(universes) <= MAX_REPLIES else PORTS_IN_A_REPLY
    groups = [list(group) for _, group in groupby(universes, lambda universe: universe // size)]
    address = socket.inet_aton(own_address)
    return [
        REPLY.pack(
            *(ID, POLL_REPLY, address, ArtNetSource.port),
            *(ports[0] >> 8, ports[0] >> 4 & 15, UNKNOWN_PRODUCT),
            *(PRODUCT.encode(), f"{PRODUCT}, {patch.pixels} pixels".encode(), b"#0001 [0000] OK"),
            *(len(ports), OUTPUT * len(ports), SENDING * len(ports)),
            bytes(universe & 0xFF for universe in ports),  # OLA looks for the subnet here too
            *(address, number, HAS_15_BIT_UNIVERSES),
        )
        for number, ports in enumerate(groups[:MAX_REPLIES], 1)
    ]


class ArtNetSource(UniverseSource):
    protocol = "Art-Net"
    port = 6454
    timeout_s = 4.0
    possible_universes = range(1 << 15)

    @staticmethod
    def parse(data: bytes) -> Dmx | Sync | Query | None:
        if len(data) < SHORTEST_PACKET or not data.startswith(ID):
            raise DropError(MALFORMED)
        operation = data[len(ID) : len(ID) + 2]
        if operation == POLL:
            return Query(_poll_replies)
        if operation == SYNC:
            return Sync()
        if operation != DMX:
            return None
        if len(data) < DMX_HEADER.size:
            raise DropError(MALFORMED)
        sequence, low, high, count = DMX_HEADER.unpack_from(data)
        slots = data[DMX_HEADER.size : DMX_HEADER.size + min(count, UNIVERSE_SLOTS)]
        # Hyperion rounds an odd count up to an even one, and sends no more for that.
        if len(slots) != count and not (len(slots) % 2 and len(slots) + 1 == count):
            raise DropError(MALFORMED)
        return Dmx(sequence or None, high << 8 | low, slots)

    def take(self, packet: Dmx | Sync, now: float) -> None:
        if isinstance(packet, Sync):
            self.assembler.mark(now)
            return
        self.check_size(packet.universe, packet.slots)
        self.check_universe(packet.universe)
        if packet.sequence is not None:
            self.check_order(packet.universe, packet.sequence, now, may_repeat=True)
        self.add(packet.universe, packet.slots, packet.sequence, now)
