# SPDX-License-Identifier: MIT
"""Starts a session: says hello until a bridge answers."""

import logging
import struct
from contextlib import closing, suppress

from .errors import BridgeError, LinkLostError, WrongRateError, too_noisy
from .packets import DELIMITER, Operation, ReplyParser, Status, encode
from .reports import Identity, parse_identity
from .transport import Transport, UsbTransport

HELLO_EVERY_S = 0.1
USUAL_RATES = (2_000_000, 921_600, 1_000_000, 115_200, 460_800, 230_400, 500_000, 1_500_000)
LOGGED_BYTES = 64

log = logging.getLogger(__name__)


def greet(transport: Transport, parser: ReplyParser, timeout_s: float) -> Identity:
    """The board closes whatever was open before."""
    next_hello = started = transport.now()
    # Tells our answer from one that an earlier host left unread.
    nonce = struct.pack("<I", int(started * 1e6) & 0xFFFFFFFF)
    heard, heard_of_damage = b"", False
    while (now := transport.now()) < started + timeout_s:
        if now >= next_hello:
            transport.write(DELIMITER + encode(Operation.HELLO, 0, 0, nonce))
            next_hello = now + HELLO_EVERY_S
        data = transport.read(next_hello - now)
        heard = (heard + data)[:LOGGED_BYTES]
        for reply in parser.feed(data):
            heard_of_damage |= reply.status == Status.RESEND
            if reply.operation == Operation.HELLO and reply.payload.startswith(nonce):
                return parse_identity(reply.payload[len(nonce) :])
            if reply.status == Status.NO_SESSION:  # it has only just started
                next_hello = now
    log.info(
        "%s: no greeting in %g s at %d baud; heard %s",
        *(transport.name, timeout_s, transport.baudrate, repr(heard) if heard else "nothing"),
    )
    raise LinkLostError(transport, _advice(transport, bool(heard), heard_of_damage))


def _advice(transport: Transport, heard_anything: bool, heard_of_damage: bool) -> str:
    name = transport.name
    symptom = "answers, but not as a bridge" if heard_anything else "does not answer"
    if isinstance(transport, UsbTransport):
        return (
            f"{name} {symptom}; press the board's reset button, or flash it again with "
            "`stm32-ws2812 flash`"
        )
    if heard_of_damage:
        return too_noisy(name, transport.baudrate)
    wiring = (
        "its wires are short, with a ground beside them"
        if heard_anything
        else "it has power, with TX to RX, RX to TX and ground to ground"
    )
    return (
        f"{name} {symptom} at {transport.baudrate} baud; check that it is the right port, that the "
        f"board has the firmware from `stm32-ws2812 flash` with the same --baud, and that {wiring}"
    )


def check_other_rates(transport: Transport) -> None:
    """Raises an error with the right rate, if a bridge answers at another. The port must be closed.

    Only trying tells: a board ignores what it cannot read, just as if it had stopped.
    """
    wanted = transport.baudrate
    try:
        others = (rate for rate in USUAL_RATES if rate != wanted)
        found = next((rate for rate in others if _answers_at(transport, rate)), None)
    finally:
        transport.baudrate = wanted
    if found:
        raise WrongRateError(
            transport,
            f"the bridge on {transport.name} runs at {found} baud, not {wanted}; give "
            f"--baud {found}, or baudrate={found} in Python",
            found,
        ) from None


def _answers_at(transport: Transport, rate: int) -> bool:
    transport.baudrate = rate
    with suppress(BridgeError), closing(transport):
        transport.open()
        greet(transport, ReplyParser(), HELLO_EVERY_S)
        return True
    return False
