# SPDX-License-Identifier: MIT
"""The engines of stock firmware that can load machine code. The rest of its `Core` is stock.py.

That code is native/loadable, whose calls.c describes each call. CircuitPython does not know which
peripherals it uses, and may give one to the script. The strip then moves to another engine.
"""

import atexit

import microcontroller
from digitalio import DigitalInOut

from . import stock
from ._loadable import call
from .engines import open_engine
from .timing import Plan

try:
    from typing import Any, Callable, Sequence

    from .core import Pin
    from .output import Frame
    from .strip import Request, Sender
except ImportError:
    pass

_START = 0
_ROUTE = 1
_OPEN = 2
_SEND = 3
_BUSY = 4
_CLOSE = 5
_FINISH = 6
_SHADE = 7
_TABULATE = 8
_EXPAND = 9

_WAIT = 1
_LOST = 2

#: For the refusals of _OPEN, which count down from -1.
_REASONS = (
    "its SPI or timer is in use",
    "the frame is too long for one DMA transfer",
    "the pins are on two ports",
)
_POLLS = 2_000_000  # some seconds, and a frame lasts less than one
_LONGEST_RESET_S = 0.005

_probe = bytearray(b"ok")  # it and its copy show whether buffers are laid out as the code expects
if not call(_START, int(stock.PART[6:]), microcontroller.cpu.frequency, bytes(_probe), _probe):
    raise ImportError("no tables for this chip")
# The heap is freed right after these handlers. Ctrl-C cannot interrupt one that is machine code.
atexit.register(call, _FINISH)

# DMA reads an output's memory even when the script has dropped its strip.
_outputs: list[Any] = []


def _number_of(pin: Pin) -> int:
    """16 * port + number; or one that no pin has."""
    for name in dir(microcontroller.pin):
        if getattr(microcontroller.pin, name) is pin:
            return (ord(name[1]) - ord("A")) * 16 + int(name[2:])
    return 255


def routes(pin: Pin) -> Sequence[tuple[str, int, bool]]:
    found: list[tuple[str, int, bool]] = []
    number = _number_of(pin)
    while route := call(_ROUTE, number, len(found)):
        found.append(("gpio" if route & 1 else "spi", route & ~1, True))
    return found


def advice(engine: str | None) -> str:
    return "try another pin or engine, or fewer LEDs"


class Output:
    """One route of a strip, with room for a whole frame as DMA sends it."""

    def __init__(self, request: Request, route: int, plan: Plan) -> None:
        chip, pins = request.chip, bytes([_number_of(pin) for pin in request.pins])
        idles_high = int(request.invert != chip.inverted)
        if plan.divider == 1:  # a timer's edge can wait for the bus, and shorten its bit
            plan = Plan(1, plan.t0h, plan.t1h, plan.period + 1)
        settings = [pins, route, chip.lane_bytes(request.n, request.order), chip.reset_us]
        settings += [idles_high] + list(plan)
        size = call(_OPEN, b"", *settings)
        if size < 0:
            raise ValueError(_REASONS[-1 - size])
        # Unless it has named an engine, the script keeps as much RAM as this takes.
        if not stock.has_room(size, 0 if request.engine else size):
            raise ValueError(f"the frame needs {size} bytes of RAM in one piece")
        self._memory = bytearray(size)
        _outputs.append(self)
        call(_OPEN, self._memory, *settings)
        self.ticks = plan[1:]

    @property
    def busy(self) -> bool:
        return call(_BUSY, self._memory) == _WAIT

    def _poll(self, operation: int, frame: Frame) -> int:
        """Waits in Python, so that USB and Ctrl-C go on working."""
        for _ in range(_POLLS):
            if (status := call(operation, self._memory, frame)) != _WAIT:
                return status
        raise TimeoutError("the strip's DMA has stopped; create the strip again")

    def write(self, frame: Frame, repeat: bool) -> bool:
        """Returns True, and sends nothing, if the route is lost."""
        if (status := self._poll(_SEND, frame)) < 0:
            raise ValueError("the frame is not the strip's size")
        return status == _LOST

    def wait(self) -> None:
        self._poll(_BUSY, None)

    def close(self) -> None:
        call(_CLOSE, self._memory)
        _outputs.remove(self)


open_strip = Output


class MovingOutput:
    """Holds a strip's pins, and sends each frame by the best route that is left."""

    def __init__(self, core: Any, request: Request, sender: Sender) -> None:
        self._core, self._request, self._sender = core, request, sender
        self._output: Any = None
        self._lines: list[Any] = []
        self._frames = 0
        try:
            for pin in request.pins:
                self._lines.append(DigitalInOut(pin))  # its switch_to_output(True) would glitch low
            self._move()
        except BaseException:
            self.close()
            raise

    def _move(self) -> None:
        request, sender = self._request, self._sender
        try:
            opened = open_engine(self._core, routes(request.pins[0]), request)
        except ValueError:
            from .limits import refusal

            if refusal(request):
                raise
            self._lines[0].switch_to_output(False)
            opened = stock.open_stock(request, self._lines[0])
        self._output, sender.engine, sender.timing = opened
        stock.sleep(_LONGEST_RESET_S)  # whatever has been on the pin, the LEDs start afresh

    def _let_go(self) -> None:
        output, self._output = self._output, None
        if output:
            output.close()

    @property
    def busy(self) -> bool:
        return bool(self._output) and self._output.busy

    @property
    def stats(self) -> tuple[int, int]:
        return self._frames - self.busy, 0

    def write(self, frame: Frame, repeat: bool) -> None:
        while not self._output or self._output.write(frame, repeat):
            self._let_go()
            self._move()  # to a route that is free now, so this happens once
        self._frames += 1

    def wait(self) -> None:
        if self._output:
            self._output.wait()

    def close(self) -> None:
        self._let_go()
        for line in self._lines:
            line.deinit()


def shade_frame(
    source: Frame,
    target: Frame,
    curve: Any,
    places: bytes,
    gains: Any,
    white: int,
    round_down: bool,
    bits: int,
    totals: Any,
) -> None:
    call(_SHADE, source, target, curve, places, gains, white, int(round_down), bits, totals)


def encoder(zero: int, one: int, width: int, size: int) -> Callable[[Frame], Any]:
    """For `NeoPixel_SPI`: from a frame to `size` bytes, in which two zeros lead its symbols."""
    table = bytearray(call(_TABULATE, b"", zero, one, width))
    call(_TABULATE, table, zero, one, width)
    memory = bytearray(2 + size)  # the symbols start on a word
    stream = memoryview(memory)[2:]

    def encode(frame: Frame) -> Any:
        call(_EXPAND, table, frame, memory)
        return stream

    return encode
