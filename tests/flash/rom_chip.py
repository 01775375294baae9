# SPDX-License-Identifier: MIT
"""The flash of a chip, as its ROM sees it. No fact here comes from firmware/boards.py."""

from bisect import bisect_right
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
    family: str = "f1"  # which the F0 follows, as far as option bytes go


def _f4(chip_id, large_sectors):
    sectors_kb = (16, 16, 16, 16, 64, *[128] * large_sectors)
    dfu_map = f"@Internal Flash  /0x08000000/04*016Kg,01*064Kg,{large_sectors:02}*128Kg"
    return Part(chip_id, sectors_kb, 0.05, checks_erased=False, dfu_map=dfu_map, family="f4")


PARTS = {
    "bluepill": Part(0x410, (1,) * 64, 0.04, extended_erase=False),
    "blackpill": _f4(0x431, 3),
    "blackpill_f401": _f4(0x423, 1),
    "feather_f405": _f4(0x413, 7),
    "nucleo_f072": Part(0x448, (2,) * 64, 0.02),
    "nucleo_g0b1": Part(0x467, (2,) * 256, 0.02, write_unit=8, family="g0"),
}
OPTION_BYTES = {"f1": 0x1FFF_F800, "f4": 0x1FFF_C000, "g0": 0x1FFF_7800}


def _with_complement(value, size):
    data = value.to_bytes(size, "little")
    return data + bytes(byte ^ 0xFF for byte in data)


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
        #: The sectors that are protected from writing. The ROM reports no error there (AN3155).
        self.locked = range(0)
        #: An F4's other option bytes: level 0 of read protection, and its user bits.
        self.user_options = 0xAAEF
        #: An F401's or F411's SPRMOD, with which a cleared nWRP bit means no protection.
        self.sprmod = False
        #: Whether it takes no data, as without enough supply.
        self.worn_out = False
        #: Called after each write, for a test to pull a cable.
        self.on_write = lambda: None

    def holds(self, address, size=1):
        return START <= address <= START + len(self.flash) - size

    def readable(self, address, size=1):
        options = address - OPTION_BYTES[self.part.family]
        return self.holds(address, size) or 0 <= options <= len(self.options) - size

    def read(self, address, size):
        if self.holds(address):
            return bytes(self.flash[address - START :][:size])
        return self.options[address - OPTION_BYTES[self.part.family] :][:size]

    @property
    def options(self):
        """An unlocked F4's are those of dumps from real ones."""
        if self.part.family == "f4":
            bits = sum(1 << sector for sector in self.locked)
            locks = 0xFF00 | bits if self.sprmod else 0x7FFF & ~bits
            return 2 * _with_complement(self.user_options, 2) + 2 * _with_complement(locks, 2)
        if self.part.family == "g0":  # two areas, each as its first and last page
            area = self.locked[-1] << 16 | self.locked[0] if self.locked else 0x7F
            words = (0xFFFF_FEAA, 0x1FF, 0, 0xFF80_FF80 | 0x7F, 0xFF80_FF80 | area)
            return b"".join(_with_complement(word, 4) for word in words)
        bits = sum({1 << min(self.edges[sector] // 4096, 31) for sector in self.locked})
        values = (0xA5, 0xFF, 0xFF, 0xFF, *(0xFFFF_FFFF ^ bits).to_bytes(4, "little"))
        return b"".join(_with_complement(value, 1) for value in values)

    def write_options(self, data):
        """An F4's, which take effect at the reset that follows."""
        assert len(data) == 16
        self.user_options = int.from_bytes(data[:2], "little")
        self.sprmod = bool(data[9] & 0x80)
        self.locked = [sector for sector in range(8) if data[8] >> sector & 1 == self.sprmod]

    def erase(self, sectors):
        """Returns the seconds that it takes."""
        for sector in sectors:
            start, end = self.edges[sector : sector + 2]
            if sector not in self.locked:
                self.flash[start:end] = b"\xff" * (end - start)
        return sum(self.part.sectors_kb[s] for s in sectors) * self.part.erase_s_per_kb

    def erase_all(self):
        return min(self.erase(range(len(self.part.sectors_kb))), 32)

    def unprotect(self):
        """It erases locked sectors too, and leaves them locked."""
        self.read_protected = False
        self.flash[:] = b"\xff" * len(self.flash)
        return self.erase_all()

    def write(self, address, data):
        """Returns whether the flash controller takes it."""
        unit = self.part.write_unit
        if address % unit or len(data) % unit or not self.holds(address, len(data)):
            return False
        if self.worn_out or bisect_right(self.edges, address - START) - 1 in self.locked:
            return True
        old = self.read(address, len(data))
        if self.part.checks_erased and old.strip(b"\xff"):
            return False
        offset = address - START
        self.flash[offset : offset + len(data)] = map(int.__and__, old, data)
        self.on_write()
        return True
