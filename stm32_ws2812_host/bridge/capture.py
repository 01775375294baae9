# SPDX-License-Identifier: MIT
"""Has a bridge time the pulses on one of its pins: the counterpart of native/core/capture.c."""

import struct
from collections.abc import Callable
from enum import Enum, IntEnum
from itertools import pairwise
from typing import NamedTuple

from .errors import BridgeError
from .link import Link
from .packets import Operation, Reply, Status
from .reports import unpack

COUNTS_PER_REPLY = 40
COUNTS_WRAP_AT = 1 << 16


class Step(IntEnum):
    LIST = 0
    START = 1
    STOP = 2
    READ = 3
    END = 4


class Part(Enum):
    """What is timed of each bit, as (only at one level, that level)."""

    HIGH = (True, True)
    LOW = (True, False)
    PERIOD = (False, True)


class Recording(NamedTuple):
    #: One fewer than there were pulses. Longer times than 65,535 ticks wrap around.
    times_ns: list[float]
    #: The pulse that the first time belongs to: 0 or 1. A low belongs to the pulse before it.
    first_pulse: int
    pulses: int
    tick_ns: float
    #: Whether some edges came too close together to be recorded.
    missed: bool


def capture_pins(link: Link) -> dict[int, bool]:
    """The pins that a timer is free to capture now, and whether at either edge."""
    payload = _ask(link, Step.LIST)
    return dict(unpack("B?", payload[start:]) for start in range(0, len(payload), 2))


def record(
    link: Link,
    pin: int,
    part: Part,
    capacity: int,
    send: Callable[[], object],
    divider: int = 1,
    inverted: bool = False,
) -> Recording:
    """Times up to `capacity` pulses while `send` runs. It must not open or close anything.

    :param inverted: whether the line idles high. `part` and the result are as if it did not.
    """
    gated, level = part.value
    # Each edge costs a DMA transfer. After a rise, it could delay the gpio engine's next edge.
    rising = part is Part.PERIOD or (part is Part.HIGH and not capture_pins(link).get(pin))
    request = struct.pack(
        "<B3?2H", pin, gated, level ^ inverted, rising ^ inverted, divider, capacity
    )
    (clock_hz,) = unpack("I", _ask(link, Step.START, request))
    send()
    pulses, missed = unpack("H?", _ask(link, Step.STOP))
    counts = _read(link, pulses)
    _ask(link, Step.END)
    tick_ns = 1e9 * divider / clock_hz
    times_ns = [(after - before) % COUNTS_WRAP_AT * tick_ns for before, after in pairwise(counts)]
    return Recording(times_ns, int(rising != level), pulses, tick_ns, missed)


def _read(link: Link, total: int) -> list[int]:
    """Asks for every part at once, since an adapter may hold each reply for 16 ms."""
    requests = [struct.pack("<H", first) for first in range(0, total, COUNTS_PER_REPLY)]
    tickets = [link.post(Operation.CAPTURE, Step.READ, each, wants_reply=True) for each in requests]
    link.flush()
    data = b""
    for request, ticket in zip(requests, tickets, strict=True):
        data += _accept(link, ticket.reply) if ticket.reply else _ask(link, Step.READ, request)
    return list(unpack(f"{total}H", data))


def _ask(link: Link, step: Step, payload: bytes = b"") -> bytes:
    return _accept(link, link.request(Operation.CAPTURE, step, payload))


def _accept(link: Link, reply: Reply) -> bytes:
    if reply.status == Status.NO_MEMORY:
        needed, free = unpack("II", reply.payload)
        raise MemoryError(
            f"measuring needs {needed} bytes of the board's RAM and {free} are free; "
            "close the other strips"
        )
    if reply.status != Status.OK:
        raise BridgeError(f"{link.transport.name} cannot capture: {reply.text}")
    return reply.payload
