# SPDX-License-Identifier: MIT
"""The computer side: the bridge, the virtual board and the command line."""

from typing import TYPE_CHECKING

from .bridge.bridge import Bridge
from .bridge.errors import BridgeError
from .bridge.sync import SyncGroup

if TYPE_CHECKING:
    from .virtual_board import VirtualBoard

__all__ = ["Bridge", "BridgeError", "SyncGroup", "VirtualBoard"]


def __getattr__(name: str) -> object:
    # Imported on demand, because it needs the [sim] extra.
    if name == "VirtualBoard":
        from .extras import require

        require("sim")
        from .virtual_board import VirtualBoard

        return VirtualBoard
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
