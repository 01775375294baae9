# SPDX-License-Identifier: MIT
"""Builds the CIRCUITPY drive: a FAT12 volume with long file names and no partition table."""

from __future__ import annotations

import struct
from collections.abc import Mapping
from pathlib import Path

SECTOR_BYTES = 512
ENTRY_BYTES = 32
ROOT_ENTRIES = 128
MAX_CLUSTERS = 4084  # one more and readers take the volume for FAT16
END_OF_CHAIN = 0xFFF
MEDIA_FIXED_DISK = 0xF8
LABEL = b"CIRCUITPY  "
FIRST_OF_JANUARY_2000 = (2000 - 1980) << 9 | 1 << 5 | 1

VOLUME_LABEL, LONG_NAME, FOLDER, FILE = 0x08, 0x0F, 0x10, 0x20
LONG_NAME_PIECE_BYTES = 26
FORBIDDEN_IN_NAMES = '"*:<>?\\|'

Folder = dict[str, "bytes | Folder"]


class DriveError(ValueError):
    """The files cannot be put on the drive."""


def read_folder(folder: Path) -> dict[str, bytes]:
    """Return the files under ``folder`` by path, leaving out hidden ones and Python's caches."""
    files = {}
    for path in sorted(folder.rglob("*")):
        relative = path.relative_to(folder)
        unwanted = any(part.startswith(".") or part == "__pycache__" for part in relative.parts)
        if path.is_file() and not unwanted:
            files[relative.as_posix()] = path.read_bytes()
    return files


def build_drive(files: Mapping[str, bytes], size: int) -> bytes:
    """Return a volume of ``size`` bytes that holds ``files``, keyed by paths like ``lib/a.py``."""
    volume = _Volume(size // SECTOR_BYTES)
    root = _entry(LABEL, VOLUME_LABEL) + volume.store_children(_as_tree(files), own_cluster=0)
    if len(root) > ROOT_ENTRIES * ENTRY_BYTES:
        raise DriveError("the drive's top folder has too many names; move some files into lib/")
    needed, room = len(volume.data), volume.clusters * volume.cluster_bytes
    if needed > room:
        raise DriveError(
            f"the files take {needed} bytes and the drive holds {room}; "
            "leave some out, or compile libraries with mpy-cross"
        )
    root = root.ljust(ROOT_ENTRIES * ENTRY_BYTES, b"\0")
    # Unused space is left as erased flash.
    return (volume.boot_sector() + volume.table() + root + volume.data).ljust(size, b"\xff")


class _Volume:
    """The data area and its allocation table, filled front to back."""

    def __init__(self, sectors: int) -> None:
        self.sectors = sectors
        self.cluster_sectors = 1
        while sectors // self.cluster_sectors > MAX_CLUSTERS:
            self.cluster_sectors *= 2
        self.cluster_bytes = self.cluster_sectors * SECTOR_BYTES
        table_bytes = (sectors // self.cluster_sectors + 3) * 3 // 2
        self.table_sectors = -(-table_bytes // SECTOR_BYTES)
        overhead = 1 + self.table_sectors + ROOT_ENTRIES * ENTRY_BYTES // SECTOR_BYTES
        self.clusters = (sectors - overhead) // self.cluster_sectors
        self.data = bytearray()
        self.links = [0xF00 | MEDIA_FIXED_DISK, END_OF_CHAIN]

    def store_children(self, folder: Folder, own_cluster: int) -> bytes:
        """Store everything in ``folder`` and return the entries that list it."""
        listing = b""
        for number, (name, child) in enumerate(folder.items(), start=1):
            alias = f"~{number}".ljust(11).encode()
            listing += _long_name_entries(name, alias)
            if isinstance(child, dict):
                listing += _entry(alias, FOLDER, self._store_folder(child, own_cluster))
            else:
                cluster = self._allocate(len(child))
                self._fill(cluster, child)
                listing += _entry(alias, FILE, cluster, len(child))
        return listing

    def boot_sector(self) -> bytes:
        geometry = struct.pack(
            "<HBHBHHBHHHII",
            *(SECTOR_BYTES, self.cluster_sectors, 1, 1, ROOT_ENTRIES, self.sectors),
            *(MEDIA_FIXED_DISK, self.table_sectors, 63, 255, 0, 0),
        )
        identity = struct.pack("<BxBI", 0x80, 0x29, 0x2812) + LABEL + b"FAT12   "
        return (b"\xeb\xfe\x90MSDOS5.0" + geometry + identity).ljust(510, b"\0") + b"\x55\xaa"

    def table(self) -> bytes:
        packed = sum(link << 12 * index for index, link in enumerate(self.links))
        return packed.to_bytes(self.table_sectors * SECTOR_BYTES, "little")

    def _store_folder(self, folder: Folder, parent_cluster: int) -> int:
        names = sum(len(_long_name_entries(name, b"")) + ENTRY_BYTES for name in folder)
        cluster = self._allocate(2 * ENTRY_BYTES + names)
        dots = _entry(b".".ljust(11), FOLDER, cluster)
        dots += _entry(b"..".ljust(11), FOLDER, parent_cluster)
        self._fill(cluster, dots + self.store_children(folder, cluster))
        return cluster

    def _allocate(self, length: int) -> int:
        count = -(-length // self.cluster_bytes)
        if count == 0:
            return 0
        first = len(self.links)
        self.links += [*range(first + 1, first + count), END_OF_CHAIN]
        self.data += bytes(count * self.cluster_bytes)
        return first

    def _fill(self, cluster: int, content: bytes) -> None:
        if content:
            start = (cluster - 2) * self.cluster_bytes
            self.data[start : start + len(content)] = content


def _as_tree(files: Mapping[str, bytes]) -> Folder:
    root: Folder = {}
    for path, content in files.items():
        *parents, name = parts = path.lstrip("/").split("/")
        for part in parts:
            if not part.strip(". ") or len(part) > 255 or set(part) & set(FORBIDDEN_IN_NAMES):
                raise DriveError(
                    f"{path!r} cannot be a path on the drive; use a plain one such as "
                    f"lib/name.py, without any of {FORBIDDEN_IN_NAMES}"
                )
        clash = DriveError(f"{path!r} clashes with another name (FAT ignores case); rename one")
        folder = root
        for parent in parents:
            child = folder.setdefault(_spelling(folder, parent), {})
            if not isinstance(child, dict):
                raise clash
            folder = child
        if _spelling(folder, name) in folder:
            raise clash
        folder[name] = content
    return root


def _spelling(folder: Folder, name: str) -> str:
    return next((known for known in folder if known.lower() == name.lower()), name)


def _entry(alias: bytes, kind: int, cluster: int = 0, length: int = 0) -> bytes:
    return struct.pack("<11sB12xHHI", alias, kind, FIRST_OF_JANUARY_2000, cluster, length)


def _long_name_entries(name: str, alias: bytes) -> bytes:
    checksum = 0
    for byte in alias:
        checksum = ((checksum >> 1 | checksum << 7) + byte) & 0xFF
    text = name.encode("utf-16-le")
    starts = range(0, len(text), LONG_NAME_PIECE_BYTES)
    text += b"\0\0" + b"\xff" * LONG_NAME_PIECE_BYTES
    entries = b""
    for number, start in enumerate(starts, start=1):
        piece = text[start : start + LONG_NAME_PIECE_BYTES]
        order = number | 0x40 if number == len(starts) else number
        fields = (order, piece[:10], LONG_NAME, checksum, piece[10:22], piece[22:])
        entries = struct.pack("<B10sBxB12s2x4s", *fields) + entries  # the last piece goes first
    return entries
