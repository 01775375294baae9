# SPDX-License-Identifier: MIT
"""Tells the board when to turn the LEDs off by itself, and how."""

import struct

from adafruit_stm32_ws2812.strip import check_number

from .errors import BridgeError
from .link import Link
from .packets import LineMode, Operation, Status
from .pins import Pin

SHORTEST_FAILSAFE_S, LONGEST_FAILSAFE_S = 0.1, 86_400
#: Within that time, so that one or two may be lost or late.
HEARTBEATS = 4
WHOLE_BOARD = NO_PIN = 0xFF


def checked_failsafe(seconds: float | None) -> float | None:
    if seconds is None:
        return None
    return check_number("failsafe, in seconds,", seconds, SHORTEST_FAILSAFE_S, LONGEST_FAILSAFE_S)


def arm(link: Link, seconds: float) -> None:
    _send(link, WHOLE_BOARD, struct.pack("<I", round(1000 * seconds)))


def describe_strip(
    link: Link, number: int, header_bytes: int, supply: tuple[Pin, LineMode] | None
) -> None:
    """:param supply: the pin that switches it, and that pin's mode for off."""
    if header_bytes or supply:
        pin, off = (supply[0].number, supply[1]) if supply else (NO_PIN, LineMode.LOW)
        _send(link, number, bytes((header_bytes, pin, off)))


def _send(link: Link, argument: int, payload: bytes) -> None:
    reply = link.request(Operation.FAILSAFE, argument, payload)
    if reply.status != Status.OK:
        raise BridgeError(f"{link.transport.name} refused the failsafe: {reply.text}")
