# SPDX-License-Identifier: MIT
"""What every strip has, however its signal is made: Adafruit's API over a PixelBuf."""

import sys
from collections import namedtuple

try:
    from typing import Any, Callable, Self

    from .output import Output
except ImportError:
    pass

ON_HOST = sys.implementation.name == "cpython"
if ON_HOST:
    from stm32_ws2812_host.speedups.pixelbuf import PixelBuf
    from stm32_ws2812_host.speedups.scalars import built_in
else:
    try:
        from adafruit_pixelbuf import PixelBuf  # type: ignore[no-redef]
    except ImportError:
        raise ImportError(  # noqa: B904 (a board would print both)
            "this firmware lacks adafruit_pixelbuf; run: circup install adafruit_pixelbuf"
        )

#: Frames shown, and refills that came late, each of which made a frame go out again.
Stats = namedtuple("Stats", ("frames", "late_refills"))
#: What is really sent.
Timing = namedtuple("Timing", ("t0h_ns", "t1h_ns", "period_ns", "reset_us"))
#: A strip to be opened, with `n` LEDs on each of its pins. The other fields are `NeoPixel`'s.
Request = namedtuple(
    "Request", ("pins", "n", "order", "chip", "engine", "dither", "invert", "power_pin")
)


def check_number(
    name: str, value: Any, lowest: float, highest: float, kinds: Any = (int, float)
) -> Any:
    """Returns a number that a script has passed in, or says what would work."""
    if ON_HOST:
        value = built_in(value)
    if isinstance(value, kinds) and value is not True and lowest <= value <= highest:
        return value
    whole = ", a whole number" if kinds is int else ""
    raise ValueError(f"{name} must be {lowest} to {highest}{whole}, not {value!r}")


def check_integer(name: str, value: Any, lowest: int, highest: int) -> int:
    return check_number(name, value, lowest, highest, int)


def wire_order(pixel_order: Any, bpp: int, usual: str) -> str:
    """As with Adafruit's driver, a `pixel_order` overrules `bpp`. `usual` is the chip's order."""
    rgbw = usual if "W" in usual else usual + "W"
    if not pixel_order:
        return usual if check_integer("bpp", bpp, 3, 4) == 3 else rgbw
    if isinstance(pixel_order, (tuple, list)):
        order = "".join(["RGBW"[check_integer("pixel_order", i, 0, 3)] for i in pixel_order])
    else:
        order = str(pixel_order).upper()
    if "C" in usual and "C" not in order:
        order = order.replace("W", "WC")
    if sorted(order) not in (sorted(usual), sorted(rgbw)):
        letters = usual if "W" in usual else "RGB or RGBW"
        raise ValueError(f"pixel_order must be {letters} in any order, not {pixel_order!r}")
    return order


class Sender:
    """All that a strip keeps besides its pixels, where a subclass's attributes cannot reach it."""

    engine: str
    timing: Timing

    output: Output | None = None
    #: Applies brightness after gamma, so PixelBuf's own then stays at 1.
    light: Any = None
    meter: Any = None
    #: Whether the board goes on sending each frame.
    repeat = False

    def __init__(self, order: str) -> None:
        self.order = order
        self.white_mix = 0.5
        self.last_pixels: bytes | bytearray = b""  # set here, so that show() allocates nothing

    def live_output(self) -> Output:
        if not self.output:
            raise ValueError("used after deinit(); create a new strip")
        return self.output


class Reading:
    """A property that cannot be set, but whose name a subclass may take for an attribute."""

    def __init__(self, read: Callable[[Any], Any]) -> None:
        self._read = read
        if ON_HOST:
            self.__doc__ = read.__doc__

    def __get__(self, strip: Any, _: Any = None) -> Any:
        return self if strip is None else self._read(strip)


class Strip(PixelBuf):
    """A sequence of pixels. A subclass gives its sender an output, and may add a light.

    Private names start with ``_ws2812``, which leaves every ordinary one to users' subclasses.
    """

    _ws2812_brightness = PixelBuf.brightness

    def __init__(self, n: int, bpp: int, pixel_order: Any, chip: Any, lanes: int = 1) -> None:
        order = wire_order(pixel_order, bpp, chip.order)
        most = (0xFFFF - len(chip.header)) * 8 // chip.bits  # 16 bits count a lane's bytes
        n = check_integer("n", n, 1, most // len(order) * lanes)
        self._ws2812 = Sender(order)
        super().__init__(n, byteorder=order.replace("C", ""), auto_write=False)

    @property
    def n(self) -> int:
        """The number of pixels."""
        return len(self)

    @property
    def brightness(self) -> float:
        """0 to 1. Reading a pixel gives what was written, whatever the brightness."""
        light = self._ws2812.light
        return light.brightness if light else self._ws2812_brightness

    @brightness.setter
    def brightness(self, value: float) -> None:
        try:
            value = min(max(value, 0.0), 1.0)  # as Adafruit's driver does
        except TypeError:
            pass
        value = check_number("brightness", value, 0, 1)
        if not self._ws2812.light:
            self._ws2812_brightness = value
            return
        self._ws2812.light.brightness = value
        if self.auto_write:
            self.show()

    @property
    def white_mix(self) -> float:
        """How LEDs with two whites share W: 0 is all warm, and 1 all cold."""
        return self._ws2812.white_mix

    @white_mix.setter
    def white_mix(self, value: float) -> None:
        self._ws2812.white_mix = check_number("white_mix", value, 0, 1)
        if self.auto_write:
            self.show()

    @Reading
    def engine(self) -> str:
        """The engine in use."""
        return self._ws2812.engine

    @Reading
    def timing(self) -> Timing:
        """What is really sent: ``t0h_ns``, ``t1h_ns``, ``period_ns`` and ``reset_us``."""
        return self._ws2812.timing

    @Reading
    def stats(self) -> Stats:
        """``frames`` shown and ``late_refills``, since the strip was opened."""
        return Stats(*self._ws2812.live_output().stats)

    @Reading
    def busy(self) -> bool:
        """True until the last frame has latched."""
        return self._ws2812.live_output().busy

    def wait(self) -> None:
        """Returns when the last frame has latched."""
        self._ws2812.live_output().wait()

    def write(self) -> None:
        """The old name of ``show()``."""
        self.show()

    def deinit(self) -> None:
        """Turns the pixels off and releases the hardware."""
        if not (output := self._ws2812.output):
            return
        try:
            self.auto_write = True  # it stays on, so that every later change is refused
            self.fill(0)
        finally:
            self._ws2812.output = None
            output.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.deinit()

    def __repr__(self) -> str:
        return str([self[i] for i in range(len(self))])

    def _transmit(self, buffer: bytearray) -> None:
        sender = self._ws2812
        frame = sender.light.render(buffer, sender.white_mix) if sender.light else buffer
        sender.live_output().write(frame, sender.repeat)
        sender.last_pixels = buffer
