# SPDX-License-Identifier: MIT
"""The flash of a chip, as its ROM sees it. No fact here comes from firmware/boards.py."""

from itertools import accumulate
from typing import NamedTuple

START = 0x0800_0000


class Part(NamedTuple):
    chip_id: int
    sectors_kb: tuple[int, ...]
    #: The datasheet's longest time.
    erase_s_per_kb: float
    write_unit: int = 4
    #: An F4 clears more bits of a used word without complaint.
    checks_erased: bool = True
    extended_erase: bool = True
    dfu_map: str = ""


def _f4(chip_id, large_sectors):
    sectors_kb = (16, 16, 16, 16, 64, *[128] * large_sectors)
    dfu_map = f"@Internal Flash  /0x08000000/04*016Kg,01*064Kg,{large_sectors:02}*128Kg"
    return Part(chip_id, sectors_kb, 0.05, checks_erased=False, dfu_map=dfu_map)


PARTS = {
    "bluepill": Part(0x410, (1,) * 64, 0.04, extended_erase=False),
    "blackpill": _f4(0x431, 3),
    "blackpill_f401": _f4(0x423, 1),
    "feather_f405": _f4(0x413, 7),
    "nucleo_f072": Part(0x448, (2,) * 64, 0.02),
    "nucleo_g0b1": Part(0x467, (2,) * 256, 0.02, write_unit=8),
}


class Clock:
    now = 0.0

    def sleep(self, seconds):
        self.now += seconds


class Chip:
    def __init__(self, part, program=b""):
        self.part = part
        self.edges = [0, *accumulate(kb * 1024 for kb in part.sectors_kb)]
        self.flash = bytearray(program.ljust(self.edges[-1], b"\xff"))
        self.read_protected = False
        #: The ROM reports no error for a sector that is protected from writing (AN3155).
        self.write_protected = False
        #: Called after each write, for a test to pull a cable.
        self.on_write = lambda: None

    def holds(self, address, size=1):
        return START <= address <= START + len(self.flash) - size

    def read(self, address, size):
        return bytes(self.flash[address - START :][:size])

    def erase(self, sectors):
        """Returns the seconds that it takes."""
        for sector in sectors:
            start, end = self.edges[sector : sector + 2]
            if not self.write_protected:
                self.flash[start:end] = b"\xff" * (end - start)
        return sum(self.part.sectors_kb[s] for s in sectors) * self.part.erase_s_per_kb

    def erase_all(self):
        return min(self.erase(range(len(self.part.sectors_kb))), 32)

    def unprotect(self):
        self.read_protected = False
        return self.erase_all()

    def write(self, address, data):
        """Returns whether the flash controller takes it."""
        unit = self.part.write_unit
        if address % unit or len(data) % unit or not self.holds(address, len(data)):
            return False
        if self.write_protected:
            return True
        old = self.read(address, len(data))
        if self.part.checks_erased and old.strip(b"\xff"):
            return False
        offset = address - START
        self.flash[offset : offset + len(data)] = map(int.__and__, old, data)
        self.on_write()
        return True
