# SPDX-License-Identifier: MIT
"""A model of the ROM's USB bootloader (DFU 1.1, AN3156), and a pyusb backend to plug it into."""

import errno
import math
from array import array
from bisect import bisect_right
from collections import defaultdict
from itertools import count

from usb.backend import IBackend
from usb.core import USBError

from .rom_chip import OPTION_BYTES, START

IDLE, DNLOAD_SYNC, DNBUSY, DNLOAD_IDLE, MANIFEST_SYNC, MANIFEST = range(2, 8)
UPLOAD_IDLE, ERROR = 9, 10
OK, ERR_TARGET, ERR_VENDOR, ERR_STALLED = 0, 1, 11, 15
TRANSFER_SIZE = 2048
_addresses = count(5)


class DfuRom:
    """:param leave: called with the address of a program to start, or with None for a reset."""

    def __init__(self, chip, clock, leave):
        self.chip, self.clock, self.leave = chip, clock, leave
        self.address = next(_addresses)
        self.state, self.status = ERROR, 10  # as real ones start: errFIRMWARE
        self.pointer = START
        self.busy_until = 0
        self.gone_at = math.inf
        #: What opening it raises.
        self.refusal = None
        #: Asked before each request. If it returns true, the request is stalled.
        self.stalls = lambda: False
        #: The string descriptors, by index. One that is missing is stalled.
        self.strings = {0: "\u0409", 4: chip.part.dfu_map, 5: "@Option Bytes  /0x1FFFC000/01*016 e"}
        self.outcome = OK
        self._download = None

    def request(self, kind, request, block, data):
        """`data` is a length for a request that reads. Returns the answer."""
        if self.clock.now >= self.gone_at:
            raise USBError("No such device", errno=errno.ENODEV)
        if self.state == DNBUSY and self.clock.now >= self.busy_until:
            self.state = DNLOAD_SYNC
        handler, states = {
            (0x21, 1): (self._dnload, (IDLE, DNLOAD_IDLE)),
            (0xA1, 2): (self._upload, (IDLE, UPLOAD_IDLE)),
            (0xA1, 3): (self._get_status, set(range(IDLE, ERROR + 1)) - {DNBUSY}),
            (0x21, 4): (self._idle, (ERROR,)),
            (0x21, 6): (self._idle, (IDLE, DNLOAD_IDLE, UPLOAD_IDLE)),
        }.get((kind, request), (None, ()))
        if self.state not in states or self.stalls():
            self._stall(ERR_STALLED)
        return handler(block, data)

    def _stall(self, status):
        self.state, self.status, self._download = ERROR, status, None
        raise USBError("Pipe error", errno=errno.EPIPE)

    def _idle(self, block, data):
        self.state, self.status = IDLE, OK

    def _dnload(self, block, data):
        if len(data) > TRANSFER_SIZE or block == 1:
            self._stall(ERR_STALLED)
        self._download = (block, data)
        self.state = DNLOAD_SYNC if data else MANIFEST_SYNC

    def _upload(self, block, size):
        address = self.pointer + (block - 2) * TRANSFER_SIZE
        if self.chip.read_protected:
            self._stall(ERR_VENDOR)
        if block < 2 or size > TRANSFER_SIZE or not self.chip.readable(address, size):
            self._stall(ERR_TARGET)
        self.state = UPLOAD_IDLE
        return self.chip.read(address, size)

    def _get_status(self, block, size):
        wait_ms = 0
        if self.state == MANIFEST_SYNC:
            self.state, self.gone_at = MANIFEST, self.clock.now
            self.leave(self.pointer)
        elif self.state == DNLOAD_SYNC and self._download:
            self.outcome, seconds = self._carry_out(*self._download)
            wait_ms = math.ceil(seconds * 1000)
            self.state, self._download = DNBUSY, None
            self.busy_until = self.clock.now + wait_ms / 1000
        elif self.state == DNLOAD_SYNC:
            self.status = self.outcome
            self.state = ERROR if self.status else DNLOAD_IDLE
        return bytes([self.status, *wait_ms.to_bytes(3, "little"), self.state, 0])

    def _carry_out(self, block, data):
        """Returns the status, and the seconds that it takes."""
        chip = self.chip
        command = (block, data[0], len(data))
        address = int.from_bytes(data[1:], "little")
        if command == (0, 0x92, 1):
            self.gone_at = self.clock.now + chip.unprotect()
            self.leave(None)
            return OK, 0.1  # far less than it takes, as on a real F405
        if command == (0, 0x21, 5) and chip.readable(address):
            self.pointer = address
            return OK, 0.001
        if chip.read_protected:
            return ERR_VENDOR, 0.001
        if command == (0, 0x41, 5) and chip.holds(address):
            return OK, chip.erase([bisect_right(chip.edges, address - START) - 1])
        if block == 2 and self.pointer == OPTION_BYTES["f4"]:
            chip.write_options(data)
            self.gone_at = self.clock.now + 0.5
            self.leave(None)
            return OK, 0.1
        if block and chip.write(self.pointer + (block - 2) * TRANSFER_SIZE, data):
            return OK, 0.05
        return ERR_TARGET, 0.001


class Descriptor(defaultdict):
    """Fields that are not given are 0."""

    def __init__(self, **fields):
        super().__init__(int, extra_descriptors=[], **fields)

    __getattr__ = defaultdict.__getitem__


class Backend(IBackend):
    """:param plugged_in: returns the `DfuRom` objects on the bus."""

    def __init__(self, plugged_in):
        self.enumerate_devices = plugged_in
        self.open_handles = 0

    def get_device_descriptor(self, rom):
        ids = {"idVendor": 0x0483, "idProduct": 0xDF11}
        return Descriptor(**ids, bNumConfigurations=1, bus=1, address=rom.address)

    def get_configuration_descriptor(self, rom, configuration):
        return Descriptor(bNumInterfaces=1, bConfigurationValue=1)

    def get_interface_descriptor(self, rom, interface, alternate, configuration):
        if interface or alternate > 1:
            raise IndexError
        return Descriptor(bAlternateSetting=alternate, iInterface=4 + alternate)

    def open_device(self, rom):
        if rom.refusal:
            raise rom.refusal
        self.open_handles += 1
        return rom

    def close_device(self, rom):
        self.open_handles -= 1

    def get_configuration(self, rom):
        return 1

    def _accept(self, rom, *numbers):
        pass

    set_configuration = set_interface_altsetting = claim_interface = release_interface = _accept

    def ctrl_transfer(self, rom, kind, request, value, index, buffer, timeout):
        assert timeout, "libusb would wait for ever"
        if not kind & 0x80:
            rom.request(kind, request, value, bytes(buffer))
            return len(buffer)
        if (kind, request) == (0x80, 6):
            if value & 0xFF not in rom.strings:
                raise USBError("Pipe error", errno=errno.EPIPE)
            text = rom.strings[value & 0xFF].encode("utf-16-le", "surrogatepass")
            answer = (bytes([len(text) + 2, 3]) + text)[: len(buffer)]
        else:
            answer = rom.request(kind, request, value, len(buffer))
        buffer[: len(answer)] = array("B", answer)
        return len(answer)
