# SPDX-License-Identifier: MIT
"""One run of the server, from opening the ports to closing the boards."""

import sys
from collections.abc import Mapping
from contextlib import ExitStack, suppress
from math import inf
from time import perf_counter
from typing import Any

from ..bridge.errors import BridgeError
from ..wall.layout import Layout
from ..wall.opening import deferring_ctrl_c, open_wall
from ..wall.wall import Shading
from .network import Network
from .output import Output
from .patch import span
from .receiver import Receiver
from .sockets import Sockets
from .source import Source
from .status import Status, printable
from .universes import UniverseSource


def run_server(
    receiver: Receiver,
    address: str,
    ports: Mapping[type[Source], int],
    layout: Layout,
    shading: Shading,
    *,
    virtual: bool,
    seconds: float | None,
    clear: bool,
    watch_options: dict[str, Any],
) -> None:
    """Ctrl-C and SIGTERM are how a server is meant to end, so it then returns."""
    display = watch_options["display"]
    with suppress(KeyboardInterrupt), Sockets(address) as sockets:
        network = Network(receiver, sockets, ports)  # before any board or output file is opened
        for warning in sockets.warnings:
            _tell(f"Warning: {warning}")
        with deferring_ctrl_c() as stop:
            with ExitStack() as stack:
                wall, footer = stack.enter_context(
                    open_wall(layout, shading, virtual=virtual, watch_options=watch_options)
                )
                output = Output(wall, receiver.stage, _tell)
                status = stack.enter_context(Status(network, output, footer))
                print(announcement(network, address), flush=True)
                ends_at = perf_counter() + (seconds or inf)
                with network.running():
                    while not stop.is_set() and perf_counter() < ends_at:
                        network.check()
                        output.step()
                        if display:
                            status.update()
                network.poll(0)
                output.finish(clear)
                if output.trouble:  # which has been told, and closing would raise again
                    with suppress(BridgeError):
                        stack.close()
            if display:
                print(*status.summary(), sep="\n", file=sys.stderr)


def announcement(network: Network, address: str) -> str:
    patch = network.receiver.stage.patch
    protocols = []
    for kind, port in network.ports.items():
        details = f"port {port}"
        if issubclass(kind, UniverseSource):
            universes = patch.universes(kind.possible_universes)
            details += f", universe{'s' * (len(universes) != 1)} {span(universes)}"
        protocols.append(f"{kind.protocol} ({details})")
    colors = "RGBW"[: patch.channels]
    rows = ", as a picture of {}x{},".format(*patch.layout.size) if patch.as_picture else ""
    pixels = f"{patch.pixels} {colors} pixels{rows}"
    return f"Listening for {pixels} by {', '.join(protocols)} on {address}"


def _tell(line: str) -> None:
    print(printable(line), file=sys.stderr, flush=True)
