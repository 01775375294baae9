# SPDX-License-Identifier: MIT
"""A GD25Q16C serial flash chip, and an SPI that has one on its pins. The chip is never busy."""

from __future__ import annotations

from ..fabric import Fabric
from ..pins import Pin
from .spi import DR, Spi

JEDEC_ID = b"\xc8\x40\x15"
CHIP_BYTES, SECTOR_BYTES, PAGE_BYTES = 2 << 20, 4096, 256
PAGE_PROGRAM, READ, WRITE_DISABLE, READ_STATUS, WRITE_ENABLE = 0x02, 0x03, 0x04, 0x05, 0x06
FAST_READ, SECTOR_ERASE, READ_ID = 0x0B, 0x20, 0x9F
HEADER_BYTES = 4  # a command and its address


class SerialFlash:
    def __init__(self, select: Pin, contents: bytes) -> None:
        self.data = bytearray(contents.ljust(CHIP_BYTES, b"\xff"))
        self._select = select
        self._heard = bytearray()  # since it was selected
        self._write_enabled = False
        select.on_drive = self._select_changed

    def exchange(self, byte: int) -> int:
        """Take a byte from MOSI, and return the one that goes out on MISO meanwhile."""
        if self._select.drive.level:
            return 0
        position = len(self._heard)
        self._heard.append(byte)
        command = self._heard[0]
        if command in (READ, FAST_READ):
            index = position - HEADER_BYTES - (command == FAST_READ)
            return self.data[(self._address() + index) % CHIP_BYTES] if index >= 0 else 0
        if command == READ_ID and 1 <= position <= len(JEDEC_ID):
            return JEDEC_ID[position - 1]
        return self._write_enabled << 1 if command == READ_STATUS and position else 0

    def program(self, address: int, payload: bytes | bytearray) -> None:
        """Clear bits within one page, if writing is enabled."""
        page = address - address % PAGE_BYTES
        for place, byte in enumerate(payload if self._write_enabled else b"", start=address):
            self.data[page + place % PAGE_BYTES] &= byte

    def _address(self) -> int:
        return int.from_bytes(self._heard[1:HEADER_BYTES], "big") % CHIP_BYTES

    def _select_changed(self) -> None:
        if self._select.drive.level and self._heard:
            self._carry_out(self._heard[0], self._address(), self._heard[HEADER_BYTES:])
            self._heard.clear()

    def _carry_out(self, command: int, address: int, payload: bytearray) -> None:
        if self._write_enabled and command == SECTOR_ERASE:
            start = address - address % SECTOR_BYTES
            self.data[start : start + SECTOR_BYTES] = b"\xff" * SECTOR_BYTES
        elif command == PAGE_PROGRAM:
            self.program(address, payload)
        if command in (WRITE_ENABLE, WRITE_DISABLE, SECTOR_ERASE, PAGE_PROGRAM):
            self._write_enabled = command == WRITE_ENABLE


class SpiWithFlash(Spi):
    def __init__(self, fabric: Fabric, name: str, clock: str, irq: int, chip: SerialFlash) -> None:
        super().__init__(fabric, name, clock, irq)
        self._chip = chip
        self._answer = 0

    def _shift(self, frames: int) -> None:
        for byte in self._waiting[:frames]:
            self._answer = self._chip.exchange(byte)
        super()._shift(frames)

    def _receive(self, frames: int) -> None:
        if not self.has_data():  # after an overrun, DR keeps the older byte
            self.registers[DR] = self._answer
        super()._receive(frames)
