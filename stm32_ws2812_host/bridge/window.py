# SPDX-License-Identifier: MIT
"""The packets that the board has not confirmed yet: their numbers, and room for more."""

from collections import deque
from dataclasses import dataclass
from enum import IntEnum

from .packets import Operation, PixelFlags, Reply, Status, encode

MAX_IN_FLIGHT = 120  # the board tells old from new among 128 sequence numbers
# A frame or a command starts behind at most this much, so that the LEDs never lag far behind.
BACKLOG_BYTES, BACKLOG_PACKETS = 4096, 32
_ALONE = PixelFlags.ALONE.value


@dataclass(slots=True)
class Ticket:
    operation: int
    sequence: int
    packet: bytes
    #: Where the packet lies in the stream, in bytes. Only differences matter.
    start: int
    end: int
    #: True for the later parts of a frame, which alone are sure to be answered at once.
    continues: bool
    #: True if the line must stay quiet from this packet until its reply.
    hushes: bool
    wants_reply: bool
    reply: Reply | None = None
    #: The earliest that it can have reached the board, and how often it was sent.
    arrives_at: float = 0
    copies: int = 0
    #: As in the packet.
    argument: int = 0
    payload: bytes = b""

    def __str__(self) -> str:
        """For the log, in the terms of docs/protocol.rst."""
        text = (
            f"{_name(Operation, self.operation)} {self.argument} {self.payload.hex(' ')}".rstrip()
        )
        if self.reply:
            _, _, status, payload = self.reply
            is_text = status in (Status.BAD_REQUEST, Status.IN_USE)
            text += f" -> {_name(Status, status)} {repr(payload) if is_text else payload.hex(' ')}"
        return text.rstrip()


def _name(kind: type[IntEnum], number: int) -> str:
    return next((member.name for member in kind if member == number), str(number))


class Window(deque[Ticket]):
    """Oldest first."""

    #: The sequence number of the last packet that was confirmed.
    confirmed = 0
    #: How many further copies of confirmed packets may still be on their way.
    stragglers = 0

    @property
    def size_bytes(self) -> int:
        return self[-1].end - self[0].start

    def next_ticket(
        self, operation: int, argument: int, payload: bytes, wants_reply: bool
    ) -> Ticket:
        """The caller appends it, once there is room."""
        sequence = ((self[-1].sequence if self else self.confirmed) + 1) % 256
        packet = encode(operation, sequence, argument, payload)
        start = self[-1].end if self else 0
        hushes = operation == Operation.PIXELS and argument & _ALONE != 0
        continues = operation == Operation.PIXELS and argument < PixelFlags.FIRST and not hushes
        end = start + len(packet)
        ticket = Ticket(operation, sequence, packet, start, end, continues, hushes, wants_reply)
        ticket.argument, ticket.payload = argument, payload
        return ticket

    def excess(self, ticket: Ticket, limit_bytes: float) -> float:
        """How many bytes must be confirmed before `ticket` lies within that limit."""
        if not self or ticket is (oldest := self[0]):
            return 0
        if self[-1].hushes and ticket.start == self[-1].end:
            return self.size_bytes
        packets = MAX_IN_FLIGHT
        if not ticket.continues:
            limit_bytes = min(limit_bytes, BACKLOG_BYTES + len(ticket.packet))
            packets = BACKLOG_PACKETS
        too_many = self.count_before(ticket.sequence) >= packets
        return max(ticket.end - oldest.start - limit_bytes, len(oldest.packet) if too_many else 0)

    def count_before(self, sequence: int) -> int:
        """How many packets come before `sequence`; more than there are, if it is an old one."""
        return (sequence - self[0].sequence) % 256

    def confirm(self, count: int) -> None:
        for _ in range(count):
            ticket = self[0]
            self.confirmed = ticket.sequence
            # Nothing overtakes, so once a packet's only copy is through, all earlier ones are.
            self.stragglers = self.stragglers + ticket.copies - 1 if ticket.copies > 1 else 0
            self.popleft()
