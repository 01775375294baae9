# SPDX-License-Identifier: MIT
"""Streaming ACN, ANSI E1.31: universes with priorities, from senders that name themselves."""

import struct
from typing import NamedTuple

from .drops import DropError
from .patch import LAST_UNIVERSE, UNIVERSE_SLOTS
from .source import MALFORMED
from .stage import Stage
from .universes import UniverseSource

PREAMBLE = b"\x00\x10\x00\x00ASC-E1.17\x00\x00\x00"
ROOT = struct.Struct(">18xI16s2xI")  # its vector, the sender's CID, the framing layer's vector
# The name, priority, sync universe, sequence, options, universe, slots + 1, start code.
DATA = struct.Struct(">44x64sBHBBH8xHB")
SYNC = struct.Struct(">45xH2x")
DATA_VECTORS, SYNC_VECTORS, DISCOVERY_VECTORS = (4, 2), (8, 1), (8, 2)
PREVIEW, TERMINATED = 0x80, 0x40
MAX_PRIORITY = 200

FOR_PREVIEW = "the packet is marked as for a visualiser only"
NOT_LEVELS = "the packet has the start code {:#04x}, so it holds no levels"
OUTRANKED = "its priority is {}, and another source sends universe {} at {}"


class Data(NamedTuple):
    cid: bytes
    name: bytes
    priority: int
    sync_universe: int
    sequence: int
    terminated: bool
    universe: int
    slots: bytes


class Sync(NamedTuple):
    cid: bytes
    universe: int


def group_of(universe: int) -> str:
    return f"239.255.{universe >> 8}.{universe & 0xFF}"


class SacnSource(UniverseSource):
    protocol = "sACN"
    port = 5568
    possible_universes = range(1, LAST_UNIVERSE + 1)

    def __init__(self, stage: Stage, host: str) -> None:
        super().__init__(stage, host)
        self._sync_universe = 0
        self._priorities: dict[int, int] = {}
        self._token = object()  # so that a universe does not keep its last owner in memory

    @staticmethod
    def parse(data: bytes) -> Data | Sync | None:
        if len(data) < SYNC.size or not data.startswith(PREAMBLE):
            raise DropError(MALFORMED)
        root, cid, framing = ROOT.unpack_from(data)
        if (root, framing) == DISCOVERY_VECTORS:
            return None
        if (root, framing) == SYNC_VECTORS:
            return Sync(cid, *SYNC.unpack_from(data))
        if (root, framing) != DATA_VECTORS or len(data) < DATA.size:
            raise DropError(MALFORMED)
        name, priority, sync, sequence, options, universe, count, code = DATA.unpack_from(data)
        slots = data[DATA.size : DATA.size + min(count - 1, UNIVERSE_SLOTS)]
        if len(slots) != count - 1 or priority > MAX_PRIORITY:
            raise DropError(MALFORMED)
        if options & PREVIEW:
            raise DropError(FOR_PREVIEW)
        if code:
            raise DropError(NOT_LEVELS, code)
        terminated = bool(options & TERMINATED)
        return Data(cid, name, priority, sync, sequence, terminated, universe, slots)

    @staticmethod
    def identify(packet: Data | Sync) -> bytes:
        return packet.cid

    def take(self, packet: Data | Sync, now: float) -> None:
        # Only a sync that has come counts: LedFx names one that may never get here, and xLights
        # sends one without naming it.
        if isinstance(packet, Sync):
            if self._sync_universe in (0, packet.universe):
                self.assembler.mark(now)
            return
        self.name = packet.name.partition(b"\0")[0].decode(errors="replace")
        self.check_size(packet.universe, packet.slots)
        self.check_universe(packet.universe)
        if packet.terminated:
            self._release(packet.universe)
            return
        self.check_order(packet.universe, packet.sequence, now, may_repeat=False)
        self._claim(packet.universe, packet.priority, now)
        if self._sync_universe and not packet.sync_universe:
            self.assembler.expect_no_markers()
        self._sync_universe = packet.sync_universe
        self.add(packet.universe, packet.slots, packet.sequence, now)

    def finish(self, pieces: dict[int, bytes], show: bool) -> None:
        """A universe may have been outranked while its frame waited for the rest, or for a sync."""
        kept = {at: slots for at, slots in pieces.items() if not self._is_outranked(at)}
        if kept:
            super().finish(kept, show)

    def _is_outranked(self, position: int) -> bool:
        universe = self.universe_at(position)
        owner, priority, _ = self.stage.owners.get(universe, (self._token, 0, 0))
        return owner is not self._token and priority > self._priorities[universe]

    def _claim(self, universe: int, priority: int, now: float) -> None:
        owner, highest, until = self.stage.owners.get(universe, (None, 0, now))
        if priority < highest and owner is not self._token and now < until:
            raise DropError(OUTRANKED, priority, universe, highest)
        self.stage.owners[universe] = self._token, priority, now + self.timeout_s
        self._priorities[universe] = priority

    def _release(self, universe: int) -> None:
        self.forget_order(universe)
        if universe in self.stage.owners and self.stage.owners[universe][0] is self._token:
            del self.stage.owners[universe]
