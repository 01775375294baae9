# SPDX-License-Identifier: MIT
"""The core of the board that this script runs on.

A core makes the signal. `Bridge` offers the same calls for a board at the end of a serial link.

The firmware module ``_stm32_ws2812`` is optional. It has::

    routes(pin)     ((engine, clock_hz, free), ...), with engine a name; () for no route or no pin
    Output(pins, route, lane_bytes, divider, t0h, t1h, period, reset_us, dither)
        .write(buffer, repeat)  .wait()  .close()  .busy  .stats  .ticks
    keep_level(pin) an output stays as it is after deinit() and a reload, until it is next used
    shade(...)      as in light.py

``Output`` raises ValueError with the reason if the route is taken, or MemoryError. ``stats`` is
(frames, late_refills), and ``ticks`` is (t0h, t1h, period) as really sent.
"""

from time import sleep

try:
    from typing import Any
except ImportError:
    pass

try:
    from _stm32_ws2812 import Output, keep_level, routes
except ImportError:

    def routes(pin: "Any") -> "Any":
        return ()

    keep_level = routes


def advice(engine: "str | None") -> str:
    return "try another pin"


def open_output(
    pins: "tuple[Any, ...]",
    route: int,
    n: int,
    order: str,
    chip: "Any",
    plan: "tuple[int, ...]",
    dither: bool,
) -> "Any":
    return Output(pins, route, n * len(order), *plan, chip.reset_us, dither)


def open_switch(pin: "Any", value: bool, settle: float = 0) -> "Any":
    """An output with ``value`` and ``deinit()``. Only a bridge needs `settle`, after a reset."""
    if pin is not None and not isinstance(pin, (str, int)):
        import digitalio

        try:
            output = digitalio.DigitalInOut(pin)
        except (AttributeError, TypeError):  # how Blinka and CircuitPython say it
            pass
        else:
            output.switch_to_output(value)
            keep_level(pin)
            return output
    raise ValueError(f"{pin!r} is not a pin; use board.X or bridge.pins.X")


def power_builtin(pin: "Any") -> "Any":
    """Switches on the supply of the board's own NeoPixels, if `pin` is theirs."""
    import board

    if getattr(board, "NEOPIXEL", None) == pin:
        inverted = getattr(board, "NEOPIXEL_POWER_INVERTED", None)
        try:
            return open_switch(inverted or getattr(board, "NEOPIXEL_POWER", None), not inverted)
        except ValueError:  # there is no such pin, or the script has seen to it
            pass
    return None


class Blocking:
    """An output whose `send` returns only when the frame is out."""

    busy = False

    def __init__(self, send: "Any", close: "Any") -> None:
        self.send = send
        self.close = close
        self.stats = [0, 0]

    def write(self, buffer: "Any", repeat: bool) -> None:
        self.send(buffer)
        self.stats[0] += 1

    def wait(self) -> None:
        sleep(0.001)  # the latch


def open_stock(pin: "Any") -> Blocking:
    """An output through the firmware's own ``neopixel_write``."""
    output = open_switch(pin, False)
    try:
        from neopixel_write import neopixel_write
    except Exception:
        output.deinit()
        raise
    return Blocking(lambda buffer: neopixel_write(output, buffer), output.deinit)
