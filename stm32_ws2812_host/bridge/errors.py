# SPDX-License-Identifier: MIT
"""What can go wrong with a bridge."""


class BridgeError(OSError):
    """The bridge cannot be reached, or could not do what was asked."""


class BoardResetError(BridgeError):
    """The board has restarted and forgotten its strips."""


class LinkLostError(BridgeError):
    """The port has gone, or the board no longer answers."""

    def __init__(self, transport: object, message: str) -> None:
        super().__init__(message)
        self.transport = transport


class StripTooLongError(MemoryError, ValueError):
    """A MemoryError, as on a board; and a ValueError, as the cause is the length asked for."""
