# SPDX-License-Identifier: MIT
"""This module is the `Core` of firmware without engines, where the CPU sends each frame itself."""

import gc
from time import sleep

from .chips import UNIVERSAL
from .strip import Timing

try:
    from typing import Any, Callable, Sequence

    from .core import Pin
    from .output import Frame, Output
    from .strip import Request
except ImportError:
    pass

try:
    from os import uname

    #: Such as "STM32F411".
    PART = uname().sysname[:9]
except ImportError:
    PART = ""
ON_F4 = PART.startswith("STM32F4")

#: What neopixel_write aims at. The F4's adds its loop to these, and waits three ticks of its clock.
TIMING = Timing(286, 741, 1111, 2930) if ON_F4 else Timing(300, 700, 1250, 300)
_STACK_BYTES = 25_600
#: With 128 KB of RAM, the heap's next piece after these bytes overlaps the stack.
_HEAP_BYTES = 62_000
#: With this much of them unseen, the heap has yet to take its last safe piece.
_UNGROWN_BYTES = 26_000

# In a sleep of 1 ms, CircuitPython 10.2's STM32 port can miss its alarm and never wake.
SHORTEST_SLEEP_S = 0.002


class BlockingOutput:
    """:param send: returns when the frame is out."""

    busy = False

    def __init__(self, send: Callable[[Frame], None], release: Callable[[], None]) -> None:
        self._send = send
        self.close = release
        self.stats = [0, 0]  # frames, and late refills

    def write(self, frame: Frame, repeat: bool) -> None:
        self._send(frame)
        self.stats[0] += 1

    def wait(self) -> None:
        sleep(SHORTEST_SLEEP_S)  # the latch


def has_room(size: int, spare: int = 0) -> bool:
    """Whether `size` bytes are free in one piece, and `spare` more anywhere.

    Allocating them is no test: the F4's port would grow its heap over its stack, and crash.
    """
    gc.collect()
    used, free = gc.mem_alloc(), gc.mem_free()  # type: ignore[attr-defined]
    free = min(free - _STACK_BYTES, _HEAP_BYTES - used if used + free < 0x20000 else free)
    if size + spare > free:
        return False
    # Tuples of 1 KB fill the gaps from the bottom up, until a collection starts there again.
    start = last = 0
    while free > 0 and last - start < size and id(piece := (0,) * 254) > last:
        if id(piece) != last + 1024:
            start = id(piece)
        last, free = id(piece), free - 1024
    gc.collect()
    if free > max(size, _UNGROWN_BYTES):
        return True
    # A stale pointer may keep another tuple than the last alive, in the middle of the gap.
    return last - start >= size and gc.mem_alloc() < used + 2048  # type: ignore[attr-defined]


def routes(pin: Pin) -> Sequence[tuple[str, int, bool]]:
    return ()


def advice(engine: str | None) -> str:
    return "try another pin"


def open_switch(pin: Pin, value: bool, settle: float = 0) -> Any:
    """Returns a ``DigitalInOut`` that drives `value`."""
    if pin is not None and not isinstance(pin, (str, int)):
        from digitalio import DigitalInOut  # a computer with a bridge may have none

        try:
            line = DigitalInOut(pin)
        except (AttributeError, TypeError):  # how Blinka and CircuitPython refuse
            pass
        else:
            line.switch_to_output(value)
            return line
    raise ValueError(f"{pin!r} is not a pin; use board.X or bridge.pins.X")


def open_stock(request: Request, line: Any = None) -> tuple[Output, str, Timing]:
    """Through ``neopixel_write``. Returns the output, its engine and its timing.

    :param line: the pin's ``DigitalInOut``, if it has one already.
    """
    if request.chip is not UNIVERSAL or request.engine or request.dither or request.invert:
        from .limits import check

        check(request, TIMING)
    line = line or open_switch(request.pins[0], False)
    try:
        from neopixel_write import neopixel_write
    except Exception as error:  # Blinka has none for most computers
        line.deinit()
        from .limits import explained

        raise explained(error, request)  # noqa: B904 (a board would print both)
    return BlockingOutput(lambda frame: neopixel_write(line, frame), line.deinit), "bitbang", TIMING
