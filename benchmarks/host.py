# SPDX-License-Identifier: MIT
"""CPython's share of the work, beside Adafruit's libraries doing the same in the same run."""

import itertools
import random
import timeit
from collections.abc import Callable, Iterator
from typing import Any

import adafruit_pixelbuf
import neopixel_spi

import adafruit_stm32_ws2812 as neopixel
from stm32_ws2812_host import VirtualBoard

from .results import Result

N = 1000
DATA = random.Random(0).randbytes(3 * N)


class NullBus:
    """Takes no time, so that only the libraries' own work is measured."""

    def try_lock(self) -> bool:
        return True

    def unlock(self) -> None:
        pass

    def configure(self, *, baudrate: int, **mode: int) -> None:
        self.frequency = baudrate

    def write(self, data: bytes) -> None:
        pass


class NullPixelBuf(adafruit_pixelbuf.PixelBuf):
    def _transmit(self, buffer: bytearray) -> None:
        pass


class NullNeoPixel(neopixel.NeoPixel):
    def _transmit(self, buffer: bytearray) -> None:
        pass


def _best_seconds(*actions: Callable[[], object]) -> list[float]:
    """The best of several rounds, taken in turns so that a busy moment hits all alike."""
    numbers = [max(1, int(0.01 / timeit.timeit(action, number=3) * 3)) for action in actions]
    rounds = [
        [timeit.timeit(action, number=n) / n for action, n in zip(actions, numbers, strict=True)]
        for _ in range(15)
    ]
    return [min(times) for times in zip(*rounds, strict=True)]


def _compare(
    what: str, least: float, ours: Callable[[], object], theirs: Callable[[], object]
) -> Result:
    our_s, their_s = _best_seconds(ours, theirs)
    note = f"{our_s * 1e6:,.1f} us against {their_s * 1e6:,.1f}"
    return Result(what, their_s / our_s, "x Adafruit", at_least=least, note=note)


def _dimming(pixels: Any) -> Callable[[], None]:
    """With show(), which is where this driver applies brightness."""
    levels = itertools.cycle((0.3, 0.6))

    def dim() -> None:
        pixels.brightness = next(levels)
        pixels.show()

    return dim


def _spi_strip(kind: Any, n: int) -> Any:
    pixels = kind(NullBus(), n, auto_write=False)
    pixels[:] = [random.Random(i).randrange(1 << 24) for i in range(n)]
    return pixels


def measure() -> Iterator[Result]:
    ours, theirs = _spi_strip(neopixel.NeoPixel_SPI, N), _spi_strip(neopixel_spi.NeoPixel_SPI, N)
    yield _compare("NeoPixel_SPI.show(), 1,000 LEDs", 40, ours.show, theirs.show)
    short, long = _best_seconds(ours.show, _spi_strip(neopixel.NeoPixel_SPI, 10 * N).show)
    yield Result("10,000 LEDs over 1,000, NeoPixel_SPI", long / short, "x time", at_most=11)

    with VirtualBoard("blackpill") as board:
        ours = NullNeoPixel(board.pins.PA7, N, auto_write=False)
    theirs = NullPixelBuf(N, byteorder="GRB")
    colors = list(zip(DATA[::3], DATA[1::3], DATA[2::3], strict=True))
    whole = slice(None)
    for what, least, our_action, their_action in (
        ("fill()", 15, lambda: ours.fill((1, 2, 3)), lambda: theirs.fill((1, 2, 3))),
        (
            "One pixel, from a tuple",
            1,
            lambda: ours.__setitem__(7, (1, 2, 3)),
            lambda: theirs.__setitem__(7, (1, 2, 3)),
        ),
        (
            "One pixel, from an integer",
            1,
            lambda: ours.__setitem__(7, 0x010203),
            lambda: theirs.__setitem__(7, 0x010203),
        ),
        # Adafruit's takes no flat bytes, so it gets the same colours ready-made.
        (
            "pixels[:] = bytes",
            15,
            lambda: ours.__setitem__(whole, DATA),
            lambda: theirs.__setitem__(whole, colors),
        ),
        ("A brightness change", 15, _dimming(ours), _dimming(theirs)),
    ):
        yield _compare(what, least, our_action, their_action)
