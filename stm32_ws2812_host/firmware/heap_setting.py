# SPDX-License-Identifier: MIT
"""A line of ``settings.toml`` that keeps an F4's heap away from its stack.

CircuitPython's stm port counts the stack as free memory. Once a script's heap has grown past 32 KB,
the text of a traceback is stored just above it, the next script's heap starts above that, and the
board ends in safe mode. A first piece of 62 KB is too large to go there, and is nearly all that
lies below the stack. A smaller one would do harm: the piece that follows it overlaps the stack.
"""

import os
from pathlib import Path

from .drives import entries_named
from .scripts import MARKS

SETTINGS = "settings.toml"
KEY = "CIRCUITPY_HEAP_START_SIZE"
LINE = f"{KEY} = 63488"
#: Those with 128 KB of RAM.
AFFECTED_PARTS = ("STM32F405", "STM32F407", "STM32F411", "STM32F446")
MAX_BYTES = 64 * 1024


def with_setting(old: bytes) -> bytes:
    """The line goes first, because CircuitPython reads no further than a table's heading."""
    if any(line.split(b"=")[0].strip() == KEY.encode() for line in old.splitlines()):
        return old
    return LINE.encode() + (b"\r\n" if b"\r\n" in old else b"\n") + old


def add_setting(drive: Path) -> str | None:
    """Return what to tell the user, or None if the key was there. A failure changes nothing."""
    path = max(entries_named(drive, SETTINGS), default=drive / SETTINGS)
    unfinished = path.with_name(f"{SETTINGS}.new")
    try:
        if path.is_symlink() or (path.exists() and path.stat().st_size > MAX_BYTES):
            raise OSError("it is a link, or over 64 KB")
        old = path.read_bytes() if path.exists() else b""
        if old.startswith(tuple(MARKS)):
            raise OSError("it is not UTF-8 without a BOM, which CircuitPython needs")
        if (new := with_setting(old)) == old:
            return None
        _replace(path, unfinished, new)
    except OSError as error:
        return (
            f"Could not change {path}: {error.strerror or error}. Add the line {LINE} to it, "
            "or the board may start in safe mode after a script's error."
        )
    return f"Added {LINE} to {path.name}, which keeps the board out of safe mode after an error."


def _replace(path: Path, unfinished: Path, data: bytes) -> None:
    file = unfinished.open("xb")
    try:
        with file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        unfinished.replace(path)
    except BaseException:
        unfinished.unlink(missing_ok=True)
        raise
