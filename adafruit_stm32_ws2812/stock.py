# SPDX-License-Identifier: MIT
"""This module is the `Core` of firmware without engines, where the CPU sends each frame itself."""

from time import sleep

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

_NOMINAL = Timing(t0h_ns=300, t1h_ns=700, period_ns=1250, reset_us=300)
#: What neopixel_write aims at. The F4's adds its loop to these, and waits three ticks of its clock.
TIMING = Timing(t0h_ns=286, t1h_ns=741, period_ns=1111, reset_us=2930) if ON_F4 else _NOMINAL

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


def loadable_core() -> Any:
    """Returns loadable.py, if this firmware can load its machine code and the chip is known."""
    if not ON_F4:
        return None
    try:
        from ._loadable import call  # noqa: F401, I001 (first, as it is quick to fail)
        from . import loadable
    except (ImportError, ValueError, MemoryError):
        return None
    return loadable


def routes(pin: Pin) -> Sequence[tuple[str, int, bool]]:
    return ()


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


def refusal(request: Request) -> str | None:
    """Why ``neopixel_write`` cannot drive the strip, if it cannot."""
    chip, firmware = request.chip, "an F4 with CircuitPython 10.4 or _stm32_ws2812"
    if request.dither or chip.timeout_ms or request.engine in ("pwm", "uart"):
        firmware = "firmware with the built-in module _stm32_ws2812"
    if request.dither or request.invert:
        wish = "dither" if request.dither else "invert"
    elif request.engine not in (None, "bitbang"):
        wish = f"engine={request.engine!r}"
    elif chip.header or chip.inverted or chip.timeout_ms:
        wish = "this chip"
    elif chip.misfit_ns(*_NOMINAL[:3]):
        wish = "without NeoPixel_SPI, this chip"
    else:
        return None
    return f"{wish} needs {firmware}, or a Bridge"


def open_stock(request: Request, line: Any = None) -> tuple[Output, str, Timing]:
    """Through ``neopixel_write``. Returns the output, its engine and its timing.

    :param line: the pin's ``DigitalInOut``, if it has one already.
    """
    if reason := refusal(request):
        raise ValueError(reason)
    line = line or open_switch(request.pins[0], False)
    try:
        from neopixel_write import neopixel_write
    except Exception as error:  # Blinka has none for most computers
        line.deinit()
        if not isinstance(error, ImportError):
            raise
        raise ImportError(  # noqa: B904 (a board would print both)
            "this firmware lacks neopixel_write; put the strip on a MOSI pin, and use "
            f"neopixel.NeoPixel_SPI(busio.SPI(board.SCK, board.MOSI), {request.n})"
        )
    chip, (t0h_ns, t1h_ns, period_ns, _) = request.chip, TIMING
    # The loop lengthens the period by an unknown time, so that alone is not held against a chip.
    if chip.misfit_ns(t0h_ns, t1h_ns, 5000) or chip.min_low_ns > period_ns - t1h_ns:
        print(
            "Warning: neopixel_write is outside this chip's timing; "
            "use NeoPixel_SPI, or CircuitPython 10.4 for DMA"
        )
    return BlockingOutput(lambda frame: neopixel_write(line, frame), line.deinit), "bitbang", TIMING
