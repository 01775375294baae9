# SPDX-License-Identifier: MIT
"""Why a serial port would not open, on any system and in any language, and what to do."""

import errno
import os
import re
import sys
from contextlib import suppress
from pathlib import Path

import psutil

from .ports import canonical, describe_likely_ports

SHARE_WITH_PARENT = (
    "use the LEDs in one process only. Under Flask, pass use_reloader=False. With multiprocessing, "
    'light them under `if __name__ == "__main__":`, and send the colours to the parent'
)

#: Windows denies access to a port only when it is in use.
WINDOWS_ERRORS = {
    2: errno.ENOENT,  # ERROR_FILE_NOT_FOUND
    3: errno.ENOENT,  # ERROR_PATH_NOT_FOUND
    5: errno.EBUSY,  # ERROR_ACCESS_DENIED
    32: errno.EBUSY,  # ERROR_SHARING_VIOLATION
    87: errno.EINVAL,  # ERROR_INVALID_PARAMETER
}


def error_number(error: Exception) -> int | None:
    # On Windows, pyserial keeps only a repr: PermissionError(13, 'Zugriff verweigert', None, 5).
    if windows := re.search(r", None, (\d+)\)$", str(error)):
        return WINDOWS_ERRORS.get(int(windows[1]))
    # A termios.error has no `errno`.
    return error.args[0] if error.args and isinstance(error.args[0], int) else None


def explain(error: Exception, baudrate: int, *, open_here: bool, device: str = "") -> str:
    """:param open_here: whether this process has the port open already."""
    code = error_number(error)
    if code in (errno.EAGAIN, errno.EBUSY):
        if open_here:
            return (
                "this program has it open already; use that Bridge, or close() it first "
                "(in a notebook, restarting the kernel does that too)"
            )
        if _parent_has_open(device):
            return f"another program has it open, this one's parent process; {SHARE_WITH_PARENT}"
        return "another program has it open; close that one first"
    if code in (errno.EACCES, errno.EPERM):
        return (
            "no permission; add yourself to the port's group "
            "(sudo usermod -aG dialout $USER) and log in again"
        )
    if code == errno.ENOENT:
        return f"there is no such port; {describe_likely_ports()}"
    if code in (errno.EINVAL, errno.ENOTTY) or re.search(r"baud ?rate", str(error)):
        return (
            f"it cannot run at {baudrate} baud; pick a lower rate, "
            "and flash the board with `stm32-ws2812 flash --baud`"
        )
    return f"it is not a usable serial port ({error}); {describe_likely_ports()}"


def _parent_has_open(device: str) -> bool:
    if sys.platform != "linux":  # where nothing tells, but these children are the usual cause
        return "WERKZEUG_RUN_MAIN" in os.environ or "--multiprocessing-fork" in sys.orig_argv
    for parent in psutil.Process().parents():
        with suppress(OSError):  # it is another user's, or has ended
            files = Path(f"/proc/{parent.pid}/fd").iterdir()
            if canonical(device) in map(os.path.realpath, files):
                return True
    return False
