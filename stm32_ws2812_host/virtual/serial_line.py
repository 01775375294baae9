# SPDX-License-Identifier: MIT
"""The far end of a USART's wires: what a USB serial adapter would be. Always 8N1."""

from __future__ import annotations

import random
from collections.abc import Callable

from .clock import NEVER, PS_PER_SECOND
from .fabric import Fabric

BITS_PER_BYTE = 10
RATE_TOLERANCE = 0.03


class SerialLine:
    """The host uses baudrate, write, read, unsent and overrun. The rest is the USART's side."""

    def __init__(self, fabric: Fabric, on_write: Callable[[], None]) -> None:
        self.overrun_next = False
        self._fabric = fabric
        self._on_write = on_write
        self._baudrate = 2_000_000
        self._outgoing = bytearray()
        self._incoming = bytearray()
        self._run_start_ps = 0  # bytes go back to back from here
        self._run_length = 0
        self._noise = random.Random(0)

    @property
    def baudrate(self) -> int:
        return self._baudrate

    @baudrate.setter
    def baudrate(self, baudrate: int) -> None:
        if baudrate <= 0:
            raise ValueError(f"a baud rate must be positive, not {baudrate}")
        self._baudrate = baudrate
        self._start_run()

    @property
    def unsent(self) -> int:
        """How many written bytes have not reached the board yet."""
        return len(self._outgoing)

    @property
    def in_waiting(self) -> int:
        """How many bytes read() would return."""
        return len(self._incoming)

    def write(self, data: bytes) -> None:
        """Queue bytes for the board."""
        if not self._outgoing:
            self._start_run()
        self._outgoing += data
        self._on_write()

    def read(self) -> bytes:
        """The bytes that have arrived from the board since the last call."""
        data = bytes(self._incoming)
        self._incoming.clear()
        return data

    def overrun(self) -> None:
        """Make the board lose the next byte, and set its overrun flag."""
        self.overrun_next = True

    def _start_run(self) -> None:
        self._run_start_ps, self._run_length = self._fabric.now_ps, 0

    def arrival_ps(self, count: int) -> int:
        """When the count-th queued byte ends. Byte 0 is the one before the queue."""
        if count > len(self._outgoing):
            return NEVER
        bits = (self._run_length + count) * BITS_PER_BYTE
        return self._run_start_ps - -bits * PS_PER_SECOND // self._baudrate

    def arrived_by(self, time_ps: int) -> int:
        bits = (time_ps - self._run_start_ps) * self._baudrate // PS_PER_SECOND
        return min(bits // BITS_PER_BYTE - self._run_length, len(self._outgoing))

    def take(self, count: int) -> bytearray:
        data = self._outgoing[:count]
        del self._outgoing[:count]
        self._run_length += count
        return data

    def understands(self, baudrate: float) -> bool:
        return abs(baudrate - self._baudrate) <= RATE_TOLERANCE * self._baudrate

    def garble(self, byte: int) -> int:
        return byte ^ self._noise.randrange(1, 256)

    def receive(self, byte: int, intact: bool) -> None:
        self._incoming.append(byte if intact else self.garble(byte))
