# SPDX-License-Identifier: MIT
"""A model of the ROM's UART bootloader (AN3155)."""

from functools import reduce
from operator import xor

ACK, NACK = b"\x79", b"\x1f"
VERSION = 0x31
BAUD_RATES = range(1200, 115_201)


class Refused(Exception):
    pass


class UartRom:
    """:param leave: called with the address of a Go, or with None for a reset."""

    def __init__(self, chip, clock, leave):
        self.chip, self.clock, self.leave = chip, clock, leave
        #: Measured on the first byte after reset, and never again.
        self.baud = None
        self.busy_until = 0
        #: How many NACKs refuse a command under read protection. Some ROMs send two.
        self.protection_nacks = 1
        self._replies = []  # with the time of each
        erase = 0x44 if chip.part.extended_erase else 0x43
        self._commands = {
            0x00: self._get,
            0x01: self._get_version,
            0x02: self._get_id,
            0x11: self._read,
            0x21: self._go,
            0x31: self._write,
            erase: self._erase,
            0x73: self._unlock,
            0x92: self._unprotect,
        }
        self._parser = self._serve()
        next(self._parser)

    def receive(self, data, baud, parity):
        for byte in data:
            if self.baud is None:
                self.baud = baud if byte == 0x7F and baud in BAUD_RATES else 0
                self._reply(ACK if self.baud else b"")
            elif baud == self.baud and self.clock.now >= self.busy_until:
                # Without a parity bit, the stop bit is taken for one: right for half of all bytes.
                intact = parity == "E" or (parity == "N" and byte.bit_count() % 2)
                self._parser.send(byte if intact else 0x55)

    def transmit(self):
        data = b"".join(reply for time, reply in self._replies if time <= self.clock.now)
        self._replies = [entry for entry in self._replies if entry[0] > self.clock.now]
        return data

    def _reply(self, data, after_s=0):
        self.busy_until = self.clock.now + after_s
        self._replies.append((self.busy_until, data))

    def _serve(self):
        while True:
            try:
                code = yield from self._complemented()
                allowed = (0x00, 0x01, 0x02, 0x92) if self.chip.read_protected else self._commands
                if code in self._commands and code not in allowed:
                    for _ in range(self.protection_nacks - 1):
                        self._reply(NACK)
                self._require(code in allowed)
                self._reply(ACK)
                yield from self._commands[code]() or ()
            except Refused:
                self._reply(NACK)

    @staticmethod
    def _require(condition):
        if not condition:
            raise Refused

    @staticmethod
    def _take(count):
        data = bytearray()
        while len(data) < count:
            data.append((yield))
        return bytes(data)

    def _complemented(self):
        value, complement = yield from self._take(2)
        self._require(value ^ complement == 0xFF)
        return value

    def _checked(self, count, head=b""):
        data = yield from self._take(count + 1)
        self._require(reduce(xor, head + data) == 0)
        return data[:-1]

    def _address(self):
        address = int.from_bytes((yield from self._checked(4)))
        self._require(self.chip.readable(address))
        self._reply(ACK)
        return address

    def _get(self):
        self._reply(bytes([len(self._commands), VERSION, *self._commands]) + ACK)

    def _get_version(self):
        self._reply(bytes([VERSION, 0, 0]) + ACK)

    def _get_id(self):
        self._reply(b"\1" + self.chip.part.chip_id.to_bytes(2) + ACK)

    def _read(self):
        address = yield from self._address()
        size = (yield from self._complemented()) + 1
        self._require(self.chip.readable(address, size))
        self._reply(ACK + self.chip.read(address, size))

    def _go(self):
        self.leave((yield from self._address()))

    def _write(self):
        address = yield from self._address()
        count = yield from self._take(1)
        self._require(self.chip.write(address, (yield from self._checked(count[0] + 1, count))))
        self._reply(ACK)

    def _erase(self):
        width = 2 if self.chip.part.extended_erase else 1
        count = yield from self._take(width)
        if count == b"\xff" * width:
            self._require((yield) == 0)
            self._reply(ACK, self.chip.erase_all())
            return
        data = yield from self._checked((int.from_bytes(count) + 1) * width, count)
        sectors = [int.from_bytes(data[i : i + width]) for i in range(0, len(data), width)]
        self._require(max(sectors) < len(self.chip.part.sectors_kb))
        self._reply(ACK, self.chip.erase(sectors))

    def _unlock(self):
        self.chip.locked = range(0)
        self._reply(ACK, 0.04)
        self.leave(None)

    def _unprotect(self):
        self._reply(ACK, self.chip.unprotect())
        self.leave(None)
