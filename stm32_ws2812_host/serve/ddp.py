# SPDX-License-Identifier: MIT
"""The Distributed Display Protocol: bytes at an offset, and a flag that shows them."""

import json
import struct
from functools import cache
from importlib.metadata import version
from math import inf
from typing import NamedTuple

from .drops import DropError
from .history import LATE_WITHIN_S, steps
from .patch import Patch
from .source import LATE, MALFORMED, PRODUCT, Query, Source
from .stage import Stage

HEADER = struct.Struct(">BBBBIH")  # flags, sequence, type, device, offset, length
VERSION_MASK, VERSION_1 = 0xC0, 0x40
PUSH, QUERY, REPLY, STORAGE, TIMECODE = 0x01, 0x02, 0x04, 0x08, 0x10
TIMECODE_BYTES = 4
DISPLAY, STATUS, ALL_DEVICES = 1, 251, 255
#: A type's top bits are flags, bits 3 to 5 are its colours, and the rest is their depth.
TYPE_MASK, COLOURS_MASK = 0x3F, 0x38
#: xLights, FPP, OpenRGB and Hyperion before 2.2 name no colours.
CHANNELS = {0x08: 3, 0x18: 4}
DEEP_TYPES = (0x0C, 0x1C)  # the same, with 16 bits each
STEPS_LATE = range(1, 5)

OTHER_DEVICE = "the packet is for device {} or its storage; send pixels to device 1"
TOO_DEEP = "the pixels have 16 bits a channel; send 8"
OFF_THE_WALL = (
    "of channels {} to {}, the wall has only {} to {}; "
    "send as many channels as it has, or give --start-channel"
)


class Packet(NamedTuple):
    push: bool
    sequence: int | None
    channels: int | None
    offset: int
    data: bytes


@cache
def _version() -> str:
    return version("circuitpython-stm32-ws2812")


def _status(patch: Patch, own_address: str) -> list[bytes]:
    status = {"man": PRODUCT, "mod": "serve", "ver": _version(), "push": True}
    text = json.dumps({"status": status}).encode()
    return [HEADER.pack(VERSION_1 | REPLY | PUSH, 0, 0, STATUS, 0, len(text)) + text]


class DdpSource(Source):
    protocol = "DDP"
    port = 4048
    sequence_modulus = 16

    def __init__(self, stage: Stage, host: str) -> None:
        super().__init__(stage, host)
        self._start = (self.patch.start_channel or 1) - 1
        self._newest: Packet | None = None
        self._newest_at = -inf
        self._untyped_channels = self.patch.channels
        self._is_untyped = False

    @staticmethod
    def parse(data: bytes) -> Packet | Query | None:
        if len(data) < HEADER.size or data[0] & VERSION_MASK != VERSION_1:
            raise DropError(MALFORMED)
        flags, sequence, kind, device, offset, length = HEADER.unpack_from(data)
        if flags & REPLY:
            return None
        if flags & QUERY:
            return Query(_status) if device == STATUS else None
        if device not in (DISPLAY, ALL_DEVICES) or flags & STORAGE:
            raise DropError(OTHER_DEVICE, device)
        if kind & TYPE_MASK in DEEP_TYPES:
            raise DropError(TOO_DEEP)
        start = HEADER.size + (TIMECODE_BYTES if flags & TIMECODE else 0)
        if len(data) < start + length:
            raise DropError(MALFORMED)
        pixels, channels = data[start : start + length], CHANNELS.get(kind & COLOURS_MASK)
        return Packet(bool(flags & PUSH), sequence & 15 or None, channels, offset, pixels)

    def take(self, packet: Packet, now: float) -> None:
        if not packet.data:
            if packet.push:
                self.assembler.mark(now, packet.sequence)
            return
        self._check_order(packet, now)
        self._is_untyped = packet.channels is None
        self.channels = packet.channels or self._untyped_channels
        self.assembler.wall_bytes = self.patch.pixels * self.channels
        if self._is_untyped and packet.push:
            length = packet.offset + len(packet.data)
            self.assembler.wall_bytes = self.patch.pixels * self._channels_in(length)
        self.assembler.add(packet.offset, packet.data, packet.sequence, now, packet.push)

    def _check_order(self, packet: Packet, now: float) -> None:
        """A late packet is behind both the newest of all and the last at its offset. Another
        program's may be the first, and with 15 numbers the next frame's may be the second."""
        if packet.sequence is None:
            return
        newest = self._newest if now - self._newest_at < LATE_WITHIN_S else None
        if packet == newest:
            raise DropError(LATE)
        is_late = (
            newest is not None
            and steps(newest.sequence or 0, packet.sequence, self.sequence_modulus) in STEPS_LATE
            and self.assembler.history.is_behind(packet.offset, packet.sequence, now, STEPS_LATE)
        )
        if not is_late:
            self._newest, self._newest_at = packet, now
        elif not self.assembler.lacks(packet.offset):
            raise DropError(LATE)

    def _channels_in(self, length: int) -> int:
        """For a frame that names no type. If its length does not tell, the last one holds."""
        if not self.patch.channels_are_given:
            if length == 4 * self.patch.pixels:
                return 4
            if length == 3 * self.patch.pixels or (length % 4 and length % 3 == 0):
                return 3
        return self._untyped_channels

    def finish(self, pieces: dict[int, bytes], show: bool) -> None:
        low, last = min(pieces), max(pieces)
        high = last + len(pieces[last])
        total = sum(map(len, pieces.values()))
        if self._is_untyped and total == high - low and self.assembler.has_every_position:
            self.channels = self._untyped_channels = self._channels_in(total)
        size = self.patch.pixels * self.channels
        if self.patch.start_channel is None:
            # xLights numbers the channels of a whole show. A frame that fits exactly is the wall's.
            if total == high - low == size:
                self._start = low
            elif low < self._start:
                self._start = 0
        painted = self.stage.paint(pieces, self.channels, self._start)
        if painted < total:
            self.note(OFF_THE_WALL, low + 1, high, self._start + 1, self._start + size)
        if show and painted:
            self.publish()
