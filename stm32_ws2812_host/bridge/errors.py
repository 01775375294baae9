# SPDX-License-Identifier: MIT
"""What can go wrong with a bridge."""


class BridgeError(OSError):
    """The bridge cannot be reached, or could not do what was asked."""


class BoardResetError(BridgeError):
    """The board has restarted and forgotten its strips."""


class LinkLostError(BridgeError):
    """The port has gone, or the board no longer answers."""

    #: What else is plugged in, if the port was only a guess.
    other_ports: str | None = None

    def __init__(self, transport: object, message: str) -> None:
        super().__init__(message)
        self.transport = transport

    def __str__(self) -> str:
        return super().__str__() + (f" ({self.other_ports})" if self.other_ports else "")


class PortGoneError(LinkLostError):
    """The port has gone, as a USB bridge's does for a moment whenever it restarts."""


class WrongRateError(LinkLostError):
    """A bridge answers, but at another `baudrate`."""

    def __init__(self, transport: object, message: str, baudrate: int) -> None:
        super().__init__(transport, message)
        self.baudrate = baudrate


class OldFirmwareError(BridgeError):
    """The firmware lacks what was asked of it. The bridge is still usable."""

    def __init__(self, port: str, lacking: str) -> None:
        super().__init__(
            f"the firmware on {port} has no {lacking}; flash it again with `stm32-ws2812 flash`"
        )


class StripTooLongError(MemoryError, ValueError):
    """A MemoryError, as on a board; and a ValueError, as the cause is the length asked for."""

    def __init__(self, message: str, leds: int = 0, fitting: int = 0) -> None:
        super().__init__(message)
        self.leds = leds
        #: About how many LEDs there is room for.
        self.fitting = fitting


def stopped_answering(port: str) -> str:
    return f"{port} stopped answering; check its cable and power, or press its reset button"


def too_noisy(port: str, baudrate: int | None) -> str:
    """:param baudrate: None for USB."""
    if baudrate is None:
        return f"the link to {port} damages too many packets; try another cable or socket"
    return (
        f"the link to {port} is too noisy at {baudrate} baud; shorten its wires, run a ground "
        "beside them, or flash the board with a lower --baud"
    )
