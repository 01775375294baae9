# SPDX-License-Identifier: MIT
"""The computer side: the bridge, the virtual board and the command line."""

import os
import sys
from importlib import import_module
from typing import TYPE_CHECKING

from . import debugging
from .extras import require
from .moved import OldPaths

if TYPE_CHECKING:
    from .bridge.bridge import Bridge
    from .bridge.errors import BridgeError
    from .bridge.sync import SyncGroup
    from .twin.board import VirtualBoard

__all__ = ["Bridge", "BridgeError", "SyncGroup", "VirtualBoard"]

sys.meta_path.insert(0, OldPaths())

# pyelftools imports pdb, and so Python's `code`. A code.py beside the program would run instead.
sys.path.insert(0, os.path.dirname(os.__file__))
import_module("code")
del sys.path[0]

if debugging.wanted():
    debugging.enable()

# Imported on demand: the board package needs only `speedups`, and `twin` needs the [sim] extra.
_HOMES = {
    "Bridge": ".bridge.bridge",
    "BridgeError": ".bridge.errors",
    "SyncGroup": ".bridge.sync",
    "VirtualBoard": ".twin.board",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    if name == "VirtualBoard":
        require("sim")
    return getattr(import_module(_HOMES[name], __name__), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
