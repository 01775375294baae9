# SPDX-License-Identifier: MIT
"""Opens a wall on real or virtual boards, for any source of frames."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any

from ..bridge.bridge import Bridge
from .layout import Layout
from .wall import Shading, Wall

#: Sets the line of text below a live preview.
Footer = Callable[[str], None]


@contextmanager
def open_wall(
    layout: Layout, shading: Shading, *, virtual: bool, watch_options: dict[str, Any]
) -> Iterator[tuple[Wall, Footer | None]]:
    """Only a virtual wall needs the [sim] extra, and uses `watch_options`: keywords of `Watch`."""
    if virtual:
        from .virtual import virtual_wall, watching

        with virtual_wall(layout, shading) as wall, watching(wall, **watch_options) as watch:
            yield wall, partial(setattr, watch, "status") if watch.live else None
    else:
        with ExitStack() as stack:
            bridges = [
                stack.enter_context(Bridge(board.port, board.baud, failsafe=board.failsafe))
                for board in layout.boards
            ]
            yield Wall(layout, bridges, shading), None


@contextmanager
def deferring_ctrl_c() -> Iterator[threading.Event]:
    """Ctrl-C and SIGTERM act at the end, so never in the emulator or in the middle of a frame."""
    stop = threading.Event()
    received: list[int] = []

    def defer(number: int, frame: object) -> None:
        received.append(number)
        stop.set()

    before = {number: signal.signal(number, defer) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield stop
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
    if received:
        signal.raise_signal(received[0])
        raise KeyboardInterrupt  # a job in the background starts with SIGINT ignored
