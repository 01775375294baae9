# SPDX-License-Identifier: MIT
"""The bytes of the link protocol: the counterpart of native/core/packet.c and *commands.c."""

import struct
import zlib
from enum import IntEnum, IntFlag
from functools import lru_cache
from typing import NamedTuple

from cobs import cobs

PROTOCOL_VERSION = 1
DELIMITER = b"\0"
FRAMING_BYTES = 9  # header, CRC, the first COBS code and the delimiter
REPLY = 0x80
MAX_REPLY_BYTES = 256
#: By their numbers in the protocol.
ENGINES = ("spi", "pwm", "gpio", "bitbang", "uart")
CLOCK_SOURCES = ("crystal", "internal oscillator", "internal oscillator: the crystal did not start")


class Operation(IntEnum):
    NOTICE = 0
    HELLO = 1
    ROUTES = 2
    OPEN = 3
    PIXELS = 4
    STATUS = 5
    WAIT = 6
    CLOSE = 7
    LINE = 8
    SYNC = 9
    HEALTH = 10
    BOOTLOADER = 11
    WATCH = 12
    CAPTURE = 13
    FAILSAFE = 14


#: Firmware in the field may lack any operation after this one.
LAST_UNIVERSAL_OPERATION = Operation.HEALTH
#: The reason with which firmware refuses an operation that it does not know.
NOT_UNDERSTOOD = b"malformed command"


class Status(IntEnum):
    OK = 0
    BAD_REQUEST = 1
    IN_USE = 2
    NO_MEMORY = 3
    GAVE_UP = 4
    NOT_TRIGGERED = 5
    RESEND = 6
    NO_SESSION = 7
    READINGS = 8


class PixelFlags(IntFlag):
    NONE = 0
    ALONE = 0x10
    REPEAT = 0x20
    HOLD = 0x40
    FIRST = 0x80


class DmaUse(IntEnum):
    NONE = 0
    SHARED = 1
    SOLITARY = 2  # any other DMA traffic would move the strip's edges too far


class LineAction(IntEnum):
    OPEN = 0
    SET = 1
    CLOSE = 2


class LineMode(IntEnum):
    LOW = 0
    HIGH = 1
    PULLED_DOWN = 2
    PULLED_UP = 3
    FLOATING = 4
    ANALOG = 5


class SyncStep(IntEnum):
    ARM = 0
    FIRE = 1
    END = 2


class Reply(NamedTuple):
    operation: int
    sequence: int
    status: int
    payload: bytes

    @property
    def text(self) -> str:
        return self.payload.decode("ascii", "replace")

    @property
    def unknown_operation(self) -> bool:
        """Whether the firmware is older than the operation that it answers."""
        is_recent = LAST_UNIVERSAL_OPERATION < self.operation <= max(Operation)
        return is_recent and (self.status, self.payload) == (Status.BAD_REQUEST, NOT_UNDERSTOOD)


def encode(operation: int, sequence: int, argument: int, payload: bytes = b"") -> bytes:
    body = bytes((operation, sequence, argument)) + payload
    return cobs.encode(body + struct.pack("<I", zlib.crc32(body))) + DELIMITER


class ReplyParser:
    """Finds the whole replies in a stream that may hold anything."""

    def __init__(self) -> None:
        self.damaged = 0
        self._partial = b""

    def feed(self, data: bytes) -> list[Reply]:
        *packets, partial = (self._partial + data).split(DELIMITER)
        self._partial = partial[:MAX_REPLY_BYTES]  # anything longer is damaged already
        replies = [_decode(packet) for packet in packets if packet]
        self.damaged += replies.count(None)
        return [reply for reply in replies if reply]


@lru_cache(512)  # the replies to pixels differ only in their sequence number
def _decode(packet: bytes) -> Reply | None:
    try:
        decoded = cobs.decode(packet)
    except cobs.DecodeError:
        return None
    body, crc = decoded[:-4], decoded[-4:]
    if len(body) < 3 or crc != struct.pack("<I", zlib.crc32(body)) or not body[0] & REPLY:
        return None
    return Reply(body[0] & ~REPLY, body[1], body[2], body[3:])
