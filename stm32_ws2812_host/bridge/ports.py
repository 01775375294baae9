# SPDX-License-Identifier: MIT
"""Finds the port of a bridge from USB descriptors alone: no port is opened to look."""

import os

from serial.tools import list_ports
from serial.tools.list_ports_common import ListPortInfo

from .errors import BridgeError

PORT_VARIABLE = "STM32_WS2812_PORT"

ADAPTERS = {
    0x0403: (0x6001, 0x6010, 0x6011, 0x6014, 0x6015),  # FTDI
    0x0483: (0x374B, 0x374E, 0x374F, 0x3752, 0x3753, 0x3754),  # ST-LINK
    0x067B: (0x2303, 0x23A3),  # Prolific
    0x10C4: (0xEA60, 0xEA70),  # Silicon Labs
    0x1A86: (0x5523, 0x55D3, 0x55D4, 0x7523),  # WCH
}


def _is_likely(port: ListPortInfo) -> bool:
    # CircuitPython calls its console CDC, and its data port CDC2.
    is_usb_bridge = "CircuitPython CDC2" in (port.interface or "")
    return is_usb_bridge or port.pid in ADAPTERS.get(port.vid or 0, ())


def likely_ports() -> list[ListPortInfo]:
    return sorted(filter(_is_likely, list_ports.comports()))


def describe_likely_ports() -> str:
    ports = [f"{port.device} ({port.description})" for port in likely_ports()]
    return f"likely ports: {', '.join(ports)}" if ports else "no USB serial adapter is plugged in"


def find_port() -> str:
    if chosen := os.environ.get(PORT_VARIABLE, "").strip():
        return chosen
    ports = likely_ports()
    remedy = f"name the port, or set {PORT_VARIABLE}"
    if not ports:
        raise BridgeError(f"found no USB serial adapter; plug the bridge in, {remedy}")
    if len(ports) > 1:
        raise BridgeError(f"cannot tell which is the bridge ({describe_likely_ports()}); {remedy}")
    return ports[0].device
