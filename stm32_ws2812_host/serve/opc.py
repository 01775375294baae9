# SPDX-License-Identifier: MIT
"""Open Pixel Control, as Fadecandy sketches send it: each message is a frame."""

import struct
from typing import NamedTuple

from .drops import DropError
from .source import MALFORMED, Source

HEADER = struct.Struct(">BBH")  # channel, command, length
SET_PIXELS, SYSTEM_EXCLUSIVE = 0, 0xFF
#: Any web page can make a browser send these to this computer.
HTTP_METHODS = (b"GET ", b"POST", b"HEAD", b"OPTI")

OTHER_COMMAND = "command {} is not 0, which sets 8-bit pixels"
OTHER_CHANNEL = "channel {} has no lane; send channel 0, which is the whole wall"
TOO_LONG = "of {} pixels, only {} are on the wall"
HTTP = "a browser connected; send plain Open Pixel Control, not WebSocket"


class Message(NamedTuple):
    channel: int
    pixels: bytes


class Stream:
    """Cuts what comes over a connection into messages. It keeps less than one: 64 KB."""

    def __init__(self) -> None:
        self._rest = bytearray()

    def feed(self, data: bytes) -> list[bytes]:
        self._rest += data
        if self._rest.startswith(HTTP_METHODS):
            raise DropError(HTTP)
        messages = []
        while len(self._rest) >= HEADER.size:
            size = HEADER.size + HEADER.unpack_from(self._rest)[-1]
            if len(self._rest) < size:
                break
            messages.append(bytes(self._rest[:size]))
            del self._rest[:size]
        return messages


class OpcSource(Source):
    protocol = "OPC"
    port = 7890

    @staticmethod
    def parse(data: bytes) -> Message | None:
        if len(data) < HEADER.size:
            raise DropError(MALFORMED)
        channel, command, length = HEADER.unpack_from(data)
        if len(data) < HEADER.size + length:
            raise DropError(MALFORMED)
        if command == SYSTEM_EXCLUSIVE:  # settings for a Fadecandy board
            return None
        if command != SET_PIXELS:
            raise DropError(OTHER_COMMAND, command)
        whole = length - length % 3  # OLA sends a universe's 512 slots
        return Message(channel, data[HEADER.size : HEADER.size + whole])

    def take(self, packet: Message, now: float) -> None:
        self.channels = 3
        lane = max(packet.channel - 1, 0)
        if lane >= len(self.patch.lane_starts):
            raise DropError(OTHER_CHANNEL, packet.channel)
        painted = self.stage.paint({3 * self.patch.lane_starts[lane]: packet.pixels}, 3)
        if any(packet.pixels[painted:]):  # sketches pad to a whole Fadecandy board
            self.note(TOO_LONG, len(packet.pixels) // 3, painted // 3)
        if painted:
            self.publish()
