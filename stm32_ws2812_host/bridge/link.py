# SPDX-License-Identifier: MIT
"""Delivers commands in order and exactly once, over a line that may damage anything.

Go-back-N: several packets are in flight, each reply confirms all before it, and after a gap or a
silence everything unconfirmed goes out again. A command that has to wait stays in the board's
receive buffer, unconfirmed, so the same window also holds back a script that outruns its strip.
"""

import logging
from collections.abc import Callable, Iterable
from functools import wraps
from itertools import islice, zip_longest
from typing import Any, TypeVar, cast

from .errors import (
    BoardResetError,
    BridgeError,
    LinkLostError,
    OldFirmwareError,
    stopped_answering,
    too_noisy,
)
from .greeting import greet
from .packets import DELIMITER, Operation, Reply, ReplyParser, Status
from .quality import LineQuality
from .reports import Identity, parse_readings
from .transport import Transport, UsbTransport
from .window import Ticket, Window

RESEND_AFTER_S = 0.06  # well over the 16 ms for which an FTDI adapter holds a reply
GIVE_UP_AFTER_S = 1.5
MIN_RESENDS = 3  # a computer that was asleep must not mistake that for silence
CONNECT_TIMEOUT_S = 2.5  # opening the port may reset the board
BITS_PER_BYTE = 10
USB_FRAME_S = 0.001
USB_BYTES_PER_S = 19 * 64 / USB_FRAME_S
USB_WINDOW_BYTES = 32768  # whatever the board's: USB holds back what it has no room for
ROUTINE = frozenset(Reply(Operation.PIXELS, sequence, Status.OK, b"") for sequence in range(256))

log = logging.getLogger(__name__)

Method = TypeVar("Method", bound=Callable[..., Any])


def _work(method: Method) -> Method:
    """Marks a method in whose middle no other command may be sent."""

    @wraps(method)
    def marked(link: "Link", *arguments: Any, **keywords: Any) -> Any:
        before = link.at_work
        try:
            link.at_work = True
            return method(link, *arguments, **keywords)
        finally:
            link.at_work = before

    return cast(Method, marked)


class Link:
    identity: Identity
    quality: LineQuality

    def __init__(self, transport: Transport) -> None:
        self.transport = transport
        #: The same transport, if it is the board's own USB port.
        self.usb = transport if isinstance(transport, UsbTransport) else None
        #: How long one byte takes, at best.
        self.byte_s = 1 / USB_BYTES_PER_S if self.usb else BITS_PER_BYTE / transport.baudrate
        self.in_session = False
        self.at_work = False
        #: How long one frame of every strip takes: a command may have to wait for a few.
        self.frames_s = 0.0
        self.resends = 0
        self.parser = ReplyParser()
        #: The board's latest report of its inputs; empty from a change of any pin until the next.
        self.readings: dict[int, int] = {}
        #: These get every such report.
        self.listeners: tuple[Callable[[dict[int, int]], None], ...] = ()
        self._in_flight = Window()
        self._written = 0  # how many of those have gone out since the last resend began
        self._silent_resends = 0
        self._gap_reported, self._damaged_when_heard = False, 0
        self._sent_at = 0.0  # when the line will have carried all that was written
        self.heard_at = self._progress_at = 0.0

    @_work
    def connect(self, timeout_s: float | None = None) -> None:
        """Starts a session. The board closes whatever was open before."""
        self.in_session = False
        self._in_flight, self._written = Window(), 0
        self.quality = LineQuality(self.byte_s)
        timeout_s = (timeout_s or CONNECT_TIMEOUT_S) + self.frames_s
        self.identity = greet(self.transport, self.parser, timeout_s)
        self.heard_at = self.transport.now()
        self.in_session = True
        speed = "USB" if self.usb else f"{self.transport.baudrate} baud"
        log.info(
            "%s: greeted over %s: a %s at %d Hz from the %s, with a window of %d bytes",
            *(self.transport.name, speed, *self.identity[:4]),
        )

    @property
    def window_bytes(self) -> int:
        """How much may be on its way."""
        return self.quality.window(USB_WINDOW_BYTES if self.usb else self.identity.window)

    @property
    def payload_bytes(self) -> int:
        """How much of a frame the next packet should carry."""
        return self.quality.payload(self.identity.max_payload)

    @_work
    def post(
        self, operation: int, argument: int = 0, payload: bytes = b"", *, wants_reply: bool = False
    ) -> Ticket:
        """Sends a command as soon as the board has room for it.

        The board repeats only its latest reply, so collect() a wanted one before posting again.
        """
        ticket = self._queue(operation, argument, payload, wants_reply)
        self._write()
        return ticket

    @_work
    def post_all(self, operation: int, parts: Iterable[tuple[int, bytes]]) -> None:
        """As post() for each argument and payload, in as few writes as the window allows."""
        for argument, payload in parts:
            self._queue(operation, argument, payload, wants_reply=False)
        self._write()

    def collect(self, ticket: Ticket) -> Reply:
        self.flush()
        if ticket.reply is None:
            raise BridgeError(f"{self.transport.name} skipped a reply; is it shared?")
        log.debug("%s: %s", self.transport.name, ticket)
        if ticket.reply.unknown_operation:
            command = f"{Operation(ticket.operation).name.lower()} command"
            raise OldFirmwareError(self.transport.name, command)
        return ticket.reply

    def request(self, operation: int, argument: int = 0, payload: bytes = b"") -> Reply:
        return self.collect(self.post(operation, argument, payload, wants_reply=True))

    def flush(self) -> None:
        while self._in_flight:
            self.poll(RESEND_AFTER_S)

    @property
    def idle(self) -> bool:
        return not self._in_flight

    @_work
    def poll(self, timeout_s: float) -> None:
        """Handles what has arrived, and what is overdue."""
        self._write()
        if self._in_flight:
            timeout_s = max(0, min(timeout_s, self._resend_at() - self.transport.now()))
        replies = self.parser.feed(self.transport.read(timeout_s))
        for reply, following in zip_longest(replies, replies[1:]):
            # The next one confirms this packet too. Most of a frame's replies end here.
            if not (reply in ROUTINE and following in ROUTINE and following != reply):
                self._handle(reply)
        self._write()
        if not self._in_flight or (now := self.transport.now()) < self._resend_at():
            return
        excused_s = self._sending_s() + 2 * self.frames_s
        if (
            self._silent_resends >= MIN_RESENDS
            and now - self.heard_at > GIVE_UP_AFTER_S + excused_s
        ):
            raise LinkLostError(self.transport, self._why_lost())
        self.parser.feed(DELIMITER)  # a reply that lost its end would spoil the next one too
        self._silent_resends += 1
        self._resend("no reply")

    def _why_lost(self) -> str:
        # A board that stops in the middle of a reply leaves one damaged one.
        if self._gap_reported or self.parser.damaged > self._damaged_when_heard + 1:
            return too_noisy(self.transport.name, None if self.usb else self.transport.baudrate)
        return stopped_answering(self.transport.name)

    def _queue(self, operation: int, argument: int, payload: bytes, wants_reply: bool) -> Ticket:
        ticket = self._in_flight.next_ticket(operation, argument, payload, wants_reply)
        if self._excess(ticket):
            self._make_room(ticket)
        if not self._in_flight:
            self._restart_timers()
        self._in_flight.append(ticket)
        return ticket

    def _excess(self, ticket: Ticket, share: float = 1) -> float:
        """How many bytes must be confirmed before `ticket` lies within that share of the window."""
        return self._in_flight.excess(ticket, share * self.window_bytes)

    def _make_room(self, ticket: Ticket) -> None:
        """USB is so fast that waking for every reply, and writing after it, would keep the
        computer busy. So there it sleeps while the bytes travel, and frees half a window."""
        share = 0.5 if self.usb else 1
        while self._excess(ticket, share):
            self.poll(RESEND_AFTER_S)
            if self.usb and (excess := self._excess(ticket, share)):
                self.usb.pause(max(excess * self.byte_s, USB_FRAME_S))

    def _write(self, prefix: bytes = b"") -> None:
        """Sends, in one piece, what is queued and within the window."""
        tickets = list(islice(self._in_flight, self._written, None))
        while tickets and self._excess(tickets[-1]):  # the window has shrunk
            tickets.pop()
        if not tickets:
            return
        start = max(self._sent_at, self.transport.now())
        for ticket in tickets:
            ticket.arrives_at = start + (ticket.end - tickets[0].start) * self.byte_s
            ticket.copies += 1
        self._sent_at = tickets[-1].arrives_at
        self._written += len(tickets)
        self.transport.write(prefix + b"".join([ticket.packet for ticket in tickets]))

    def _resend(self, reason: str) -> None:
        log.debug(
            "%s: %s, so sending %d packets again from number %d; %d damaged replies so far",
            *(self.transport.name, reason, len(self._in_flight), self._in_flight[0].sequence),
            self.parser.damaged,
        )
        self.resends += 1
        self.quality.note_gap()
        self._written = 0
        self._write(DELIMITER)  # which ends whatever fragment the board is holding

    def _sending_s(self) -> float:
        return self._in_flight.size_bytes * self.byte_s

    def _resend_at(self) -> float:
        """When silence means loss. The board reports a gap only once, so a lossy line is often
        silent, and cannot afford to be patient."""
        patience_s, waiting_s = RESEND_AFTER_S, 2 * self.frames_s
        if self.quality.lossy:
            patience_s = min(
                patience_s, self.quality.round_trip_s * (1.5 + self._silent_resends / 2)
            )
            if self._in_flight[0].continues:
                waiting_s = 0
        return max(self._sent_at, self.heard_at + waiting_s) + patience_s + self.quality.backlog_s

    def _restart_timers(self) -> None:
        self.heard_at = self.transport.now()
        self._silent_resends = 0
        self._gap_reported, self._damaged_when_heard = False, self.parser.damaged

    def _confirm(self, count: int) -> None:
        if not count:
            return
        self._restart_timers()
        self._progress_at = self.heard_at
        oldest, newest = self._in_flight[0], self._in_flight[count - 1]
        self.quality.note_delivery(newest.end - oldest.start)
        if newest.copies == 1:  # else, which of them was answered?
            self.quality.note_round_trip(self.heard_at - newest.arrives_at)
            # A line may be faster than its baud rate says.
            self._sent_at = min(self._sent_at, self.heard_at + self._sending_s())
        self._written = max(0, self._written - count)
        self._in_flight.confirm(count)

    def _note_repeated_reply(self) -> None:
        """The board is working through needless copies, and more would only bury what is new."""
        self.quality.note_needless_resend()
        if self._in_flight.stragglers:
            self._in_flight.stragglers -= 1
            self._restart_timers()
            self.quality.note_backlog(self.heard_at - self._progress_at)

    def _handle(self, reply: Reply) -> None:
        if reply.status == Status.NO_SESSION:
            self.in_session = False
            log.info("%s: no session, after a restart or the failsafe", self.transport.name)
            raise BoardResetError(f"the board on {self.transport.name} has restarted")
        if reply.status == Status.READINGS:
            self.readings = parse_readings(reply.payload)
            for listener in self.listeners:
                listener(self.readings)
            return
        if reply.operation in (Operation.LINE, Operation.WATCH):
            self.readings = {}
        if reply.operation != Operation.NOTICE and reply.sequence == self._in_flight.confirmed:
            self._note_repeated_reply()
        if not self._in_flight:
            return
        earlier = self._in_flight.count_before(reply.sequence)
        if reply.status == Status.RESEND:
            if earlier < len(self._in_flight):
                self._confirm(earlier)
                self._gap_reported = True
                self._resend("the board missed a packet")
        elif earlier < len(self._in_flight):
            ticket = self._in_flight[earlier]
            if ticket.operation != reply.operation:
                return
            ticket.reply = reply
            self._confirm(earlier + 1)
            if reply.status != Status.OK and not ticket.wants_reply:
                raise BridgeError(f"{self.transport.name} refused a command: {reply.text}")
