# SPDX-License-Identifier: MIT
"""The drive of a Nucleo's ST-LINK, which programs the chip with a file that is copied to it."""

import logging
import os
import re
from pathlib import Path
from time import monotonic, sleep

from ..firmware.boards import Board
from ..firmware.drives import entries_named, mounted_drives, with_root
from .bootloader import FlashError

# Not a .bin: only a .hex has checksums, and nothing can be read back through the drive.
IMAGE_FILE = "bridge.hex"
ALWAYS_THERE = "DETAILS.TXT"
FAILURE_FILE = "FAIL.TXT"
LINK_FILE = "MBED.HTM"  # its address has a code, whose first four digits stand for the board
PLAIN_LABEL = "NUCLEO"  # what older ST-LINKs call every board's drive
PROGRAM_TIMEOUT_S = 15.0
REMOUNT_TIMEOUT_S = 5.0
LOOK_EVERY_S = 0.1

log = logging.getLogger(__name__)


def find_drive(board: Board) -> Path | None:
    """The only drive that has the board's label or its code, or else says only "Nucleo"."""
    plain = mounted_drives(PLAIN_LABEL)
    drives = set(mounted_drives(board.drive))
    for drive in mounted_drives(PLAIN_LABEL, LINK_FILE.lower()):
        code = _board_code(drive)
        log.debug("%s has the board code %s", drive, code)
        if code == board.drive_code or (not code and drive in plain):
            drives.add(drive)
    if len(drives) > 1:
        raise FlashError(
            f"cannot tell which drive to flash ({', '.join(sorted(map(str, drives)))}); "
            "name one with --port, or unplug the other boards"
        )
    return drives.pop() if drives else None


def named_drive(board: Board, name: str) -> Path | None:
    """None if the name is no folder's."""
    if not name or not os.path.isdir(drive := with_root(Path(name))):
        return None
    if not board.drive:
        raise FlashError(f"{drive} is a folder, and a {board.title} has no drive; name a port")
    if not entries_named(drive, ALWAYS_THERE.lower(), LINK_FILE.lower()):
        raise FlashError(f"{drive} is no ST-LINK's drive; name the folder that has {ALWAYS_THERE}")
    if (code := _board_code(drive)) not in (None, board.drive_code):
        raise FlashError(
            f"{drive} is the drive of another board: the code in its {LINK_FILE} starts with "
            f"{code}, and a {board.title}'s with {board.drive_code}. Nothing was changed"
        )
    return drive


def copy_to_drive(drive: Path, hex_file: bytes) -> bool:
    """Returns whether the ST-LINK was seen to finish: it leaves, and comes back without the file.

    Some systems do not notice that, and go on listing the files as they were.
    """
    earlier_failure = _text(drive / FAILURE_FILE)
    try:
        with open(drive / IMAGE_FILE, "wb") as file:
            file.write(hex_file)
            file.flush()
            os.fsync(file.fileno())
    except OSError as error:
        raise FlashError(
            f"cannot write to {drive}: {_text(drive / FAILURE_FILE) or error.strerror}; "
            "check the board's jumpers, and plug it in again"
        ) from error
    finished = _wait_until(drive / IMAGE_FILE, exists=False, timeout_s=PROGRAM_TIMEOUT_S)
    # Not every system mounts it again. The greeting is then the only check.
    is_back = _wait_until(drive / ALWAYS_THERE, exists=True, timeout_s=REMOUNT_TIMEOUT_S)
    failure = _text(drive / FAILURE_FILE)
    log.info("%s: file gone %s, drive back %s, failure %r", drive, finished, is_back, failure)
    if failure and (finished or failure != earlier_failure):
        raise FlashError(f"the ST-LINK reports: {failure}")
    return finished


def _wait_until(path: Path, *, exists: bool, timeout_s: float) -> bool:
    deadline = monotonic() + timeout_s
    while os.path.exists(path) != exists:
        if monotonic() > deadline:
            return False
        sleep(LOOK_EVERY_S)
    return True


def _board_code(drive: Path) -> str | None:
    found = re.search(r"\?code=(\w{4})", _text(drive / LINK_FILE))
    return found[1] if found else None


def _text(file: Path) -> str:
    try:
        return " ".join(file.read_text("ascii", "replace").split())
    except OSError:
        return ""
