# SPDX-License-Identifier: MIT
"""Why a bridge last restarted: the counterpart of native/bridge/resets.c."""

import struct
from enum import IntEnum
from typing import NamedTuple

from .packets import Operation
from .reports import parse_health
from .session import Session

FIELDS = struct.Struct("<21xBIH")  # behind those of `Health`
REPORT_IT = "that is a fault of the firmware, so please report it"


class Cause(IntEnum):
    UNKNOWN = 0
    POWER = 1
    PIN = 2
    BROWN_OUT = 3
    WATCHDOG = 4
    SOFTWARE = 5
    FAULT = 6
    STACK_OVERFLOW = 7
    TIMEOUT = 8


EXPLANATIONS = {
    Cause.UNKNOWN: "unknown",
    Cause.POWER: "power-on",
    Cause.PIN: "by the reset button or pin",
    Cause.BROWN_OUT: "a brown-out: the supply dipped, or was cut for a moment; check that it can "
    "carry the LEDs",
    Cause.WATCHDOG: f"by the watchdog, after a hang; {REPORT_IT}",
    Cause.SOFTWARE: "by software, as when it is flashed",
    Cause.FAULT: f"a crash at the instruction {{address:#010x}}; {REPORT_IT}",
    Cause.STACK_OVERFLOW: f"a stack overflow; {REPORT_IT}",
    Cause.TIMEOUT: f"a wait for the register {{address:#010x}} ran out; {REPORT_IT}",
}


class Reset(NamedTuple):
    cause: Cause
    #: Of the instruction that faulted, or of the register that was waited for.
    address: int = 0
    #: Since power-on. None from firmware that knows only whether the cause was its watchdog.
    restarts: int | None = None

    @property
    def is_crash(self) -> bool:
        return self.cause in (Cause.WATCHDOG, Cause.FAULT, Cause.STACK_OVERFLOW, Cause.TIMEOUT)

    def __str__(self) -> str:
        if self.restarts is None and not self.is_crash:
            return "not by the watchdog; only a newer bridge from `stm32-ws2812 flash` tells more"
        return EXPLANATIONS[self.cause].format(address=self.address)


def last_reset(session: Session) -> Reset:
    payload = session.run(lambda link: link.request(Operation.HEALTH)).payload
    if len(payload) < FIELDS.size:
        return Reset(Cause.WATCHDOG if parse_health(payload).watchdog_reset else Cause.UNKNOWN)
    cause, address, restarts = FIELDS.unpack_from(payload)
    return Reset(Cause(cause) if cause in EXPLANATIONS else Cause.UNKNOWN, address, restarts)
