# SPDX-License-Identifier: MIT
"""The drive of a Nucleo's ST-LINK, which programs the chip with a file that is copied to it."""

import os
from pathlib import Path
from time import monotonic, sleep

from .bootloader import FlashError

# Not a .bin: only a .hex has checksums, and nothing can be read back through the drive.
IMAGE_FILE = "bridge.hex"
ALWAYS_THERE = "DETAILS.TXT"
FAILURE_FILE = "FAIL.TXT"
PROGRAM_TIMEOUT_S = 30.0
REMOUNT_TIMEOUT_S = 5.0
LOOK_EVERY_S = 0.1


def copy_to_drive(drive: Path, hex_file: bytes) -> None:
    """Returns when the ST-LINK has finished. It then leaves, and comes back without the file."""
    try:
        with open(drive / IMAGE_FILE, "wb") as file:
            file.write(hex_file)
            file.flush()
            os.fsync(file.fileno())
    except OSError as error:
        raise FlashError(
            f"cannot write to {drive}: {_failure(drive) or error.strerror}; "
            "check the board's jumpers, and plug it in again"
        ) from error
    if not _wait_until(drive / IMAGE_FILE, exists=False, timeout_s=PROGRAM_TIMEOUT_S):
        raise FlashError(f"the ST-LINK has not taken {drive / IMAGE_FILE}; plug it in again")
    # Not every system mounts it again. The greeting is then the only check.
    _wait_until(drive / ALWAYS_THERE, exists=True, timeout_s=REMOUNT_TIMEOUT_S)
    if failure := _failure(drive):
        raise FlashError(f"the ST-LINK reports: {failure}")


def _wait_until(path: Path, *, exists: bool, timeout_s: float) -> bool:
    deadline = monotonic() + timeout_s
    while os.path.exists(path) != exists:
        if monotonic() > deadline:
            return False
        sleep(LOOK_EVERY_S)
    return True


def _failure(drive: Path) -> str:
    try:
        return " ".join((drive / FAILURE_FILE).read_text("ascii", "replace").split())
    except OSError:
        return ""
