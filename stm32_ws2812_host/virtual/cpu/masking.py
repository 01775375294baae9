# SPDX-License-Identifier: MIT
"""Finds the instructions that mask and unmask interrupts, since Unicorn reports neither.

Each of them ends a translated block, so a block hook on the address after it sees the change
and costs nothing anywhere else. A match in data is harmless: that hook never runs.
"""

from __future__ import annotations

import re
from collections.abc import Iterator

from ..elf import Firmware

_MSR = rb"[\x80-\x8e]\xf3[\x10-\x13]\x88"  # to PRIMASK, BASEPRI, BASEPRI_MAX or FAULTMASK
MAY_UNMASK = re.compile(rb"(?=([\x61-\x63]\xb6|" + _MSR + rb"))")  # CPSIE
MAY_CHANGE_MASK = re.compile(rb"(?=([\x61-\x63\x71-\x73]\xb6|" + _MSR + rb"))")  # and CPSID


def addresses_after(instructions: re.Pattern[bytes], firmware: Firmware) -> Iterator[int]:
    for section in firmware.sections:
        yield from addresses_in(instructions, section.data, section.run_address)


def addresses_in(instructions: re.Pattern[bytes], code: bytes, start: int) -> Iterator[int]:
    for match in instructions.finditer(code):
        if (address := start + match.end(1)) % 2 == 0:
            yield address
