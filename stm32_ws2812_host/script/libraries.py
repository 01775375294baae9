# SPDX-License-Identifier: MIT
"""Says how to get a library that a script has on its board, but not on the computer."""

import os
import sys


def advice_for(error: BaseException | None) -> str:
    """A line to follow the traceback, or nothing."""
    if not isinstance(error, ModuleNotFoundError) or not error.name:
        return ""
    remedy = "Install the library with pip, or put its .py files in lib/ beside the script.\n"
    for folder in sys.path:
        compiled = os.path.join(folder, *error.name.split(".")) + ".mpy"
        if os.path.isfile(compiled):
            return f"Only a board can load {compiled}. {remedy}"
    is_absent = error.name.startswith("adafruit_") and "." not in error.name
    return remedy if is_absent else ""
