# SPDX-License-Identifier: MIT
"""The ROM's UART bootloader (ST's AN3155)."""

import logging
from enum import IntEnum
from functools import reduce
from operator import xor
from typing import Protocol

from ..firmware.boards import Board
from .bootloader import ERASE_TIMEOUT_S, FlashError, ReadProtectedError, require_chip

BAUD = 115_200
SYNC, ACK, NACK = b"\x7f", b"\x79", b"\x1f"
SYNC_TIMEOUT_S = 0.2
SYNC_ATTEMPTS = 4  # one that has its rate already answers every second byte, as a bad command
REPLY_TIMEOUT_S = 2.0
QUIET_S = 0.1  # longer than `FILLER` takes to go out, and than an adapter holds bytes back
# Completes the longest command. It is no command, sector or checksum of a whole-chip erase itself.
FILLER = b"\xff" * 260
#: Other chips that are sold on Blue Pills, by their ID.
OTHER_F103S = {
    0x412: "It is an STM32F103C6 or C4, whose 32 KB of flash or less are too small for the "
    "bridge; use a board with an STM32F103C8",
    0x414: "It is an STM32F103xC, D or E, or a clone that claims to be one, and its flash has "
    "other pages. The image is untried there: to try it, see `stm32-ws2812 firmware bluepill`",
}

log = logging.getLogger(__name__)


class Command(IntEnum):
    GET = 0x00
    GET_ID = 0x02
    READ = 0x11
    GO = 0x21
    WRITE = 0x31
    ERASE = 0x43
    EXTENDED_ERASE = 0x44
    UNLOCK = 0x73
    UNPROTECT = 0x92


class Line(Protocol):
    """An open serial port at `BAUD`, with even parity."""

    name: str

    def write(self, data: bytes) -> None: ...

    def read(self, timeout_s: float) -> bytes: ...

    def now(self) -> float: ...

    def close(self) -> None: ...


class RefusedError(FlashError):
    """The bootloader answered NACK."""


class UartBootloader:
    block_bytes = 256

    def __init__(self, line: Line) -> None:
        self.name = line.name
        self._line = line
        self._received = b""
        self._commands = b""

    def connect(self) -> bool:
        """Whether a bootloader is listening. It takes its baud rate from the first byte."""
        for _ in range(SYNC_ATTEMPTS):
            self._received = b""
            self._line.write(SYNC)
            try:
                if self._receive(1, SYNC_TIMEOUT_S) in (ACK, NACK):
                    self._drain()
                    self._commands = self._ask(Command.GET)[1:]
                    log.info("a bootloader on %s knows %s", self.name, self._commands.hex(" "))
                    return True
            except FlashError as error:
                log.debug("no bootloader yet: %s", error)
        return False

    def recover(self) -> None:
        self._line.write(FILLER)
        self._drain()
        self.connect()

    def check_chip(self, board: Board) -> None:
        chip_id = int.from_bytes(self._ask(Command.GET_ID))
        found = f"the chip on {self.name} has the ID {chip_id:#x}"
        if board.name == "bluepill" and chip_id in OTHER_F103S:
            raise FlashError(f"{found}. {OTHER_F103S[chip_id]}. Nothing was changed")
        require_chip(board, found, lambda rom: chip_id in rom.chip_ids)

    def read(self, address: int, size: int) -> bytes:
        try:
            self._send_byte(Command.READ)
        except RefusedError as error:
            # A damaged byte is refused too, and must not pass for protection.
            self.recover()
            try:
                self._send_byte(Command.READ)
            except RefusedError:
                raise ReadProtectedError(f"the chip on {self.name} is read-protected") from error
        self._send(address.to_bytes(4))
        self._send_byte(size - 1)
        return self._receive(size)

    def erase(self, sector: int, sector_bytes: int) -> None:
        extended = Command.EXTENDED_ERASE in self._commands
        width = 2 if extended else 1
        self._send_byte(Command.EXTENDED_ERASE if extended else Command.ERASE)
        self._send(bytes(width) + sector.to_bytes(width), ERASE_TIMEOUT_S)  # a count of 0 means 1

    def write(self, address: int, data: bytes) -> None:
        self._send_byte(Command.WRITE)
        self._send(address.to_bytes(4))
        self._send(bytes([len(data) - 1]) + data)

    def unprotect(self) -> None:
        self._send_byte(Command.UNPROTECT)
        self._await_ack(ERASE_TIMEOUT_S)

    def unlock(self) -> None:
        self._send_byte(Command.UNLOCK)
        self._await_ack(ERASE_TIMEOUT_S)

    def start(self, address: int) -> None:
        self._send_byte(Command.GO)
        self._send(address.to_bytes(4))

    def close(self) -> None:
        self._line.close()

    def _ask(self, command: Command) -> bytes:
        self._send_byte(command)
        answer = self._receive(self._receive(1)[0] + 1)
        self._await_ack()
        return answer

    def _send_byte(self, value: int) -> None:
        self._line.write(bytes([value, value ^ 0xFF]))
        self._await_ack()

    def _send(self, data: bytes, timeout_s: float = REPLY_TIMEOUT_S) -> None:
        self._line.write(data + bytes([reduce(xor, data)]))
        self._await_ack(timeout_s)

    def _await_ack(self, timeout_s: float = REPLY_TIMEOUT_S) -> None:
        answer = self._receive(1, timeout_s)
        if answer == NACK:
            self._drain()  # some send a second one
            raise RefusedError(
                f"the bootloader on {self.name} refused a command; check the wires, and that the "
                "chip's option bytes do not protect it from writing"
            )
        if answer != ACK:
            raise FlashError(f"the bootloader on {self.name} answers nonsense; check the wires")

    def _drain(self) -> None:
        """Drops all that comes until the line is quiet."""
        start = heard = self._line.now()
        while (now := self._line.now()) < min(heard + QUIET_S, start + REPLY_TIMEOUT_S):
            if data := self._line.read(QUIET_S):
                self._received, heard = self._received + data, now
        if self._received:
            log.debug("dropped %s", self._received.hex(" "))
        self._received = b""

    def _receive(self, size: int, timeout_s: float = REPLY_TIMEOUT_S) -> bytes:
        deadline = self._line.now() + timeout_s
        while len(self._received) < size:
            if (left := deadline - self._line.now()) <= 0:
                raise FlashError(
                    f"the bootloader on {self.name} stopped answering; check its wires and power"
                )
            self._received += self._line.read(left)
        data, self._received = self._received[:size], self._received[size:]
        return data
