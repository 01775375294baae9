# SPDX-License-Identifier: MIT
"""``rpi_ws281x``, with the bytes and values of its version 5.0.0."""

import operator
import struct
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, Self

from adafruit_stm32_ws2812 import NeoPixel
from stm32_ws2812_host.bridge.pins import Pin
from stm32_ws2812_host.standins import _rpi_ws281x as ws
from stm32_ws2812_host.standins._rpi_ws281x import *  # noqa: F403
from stm32_ws2812_host.standins._shared.target import current_target

__version__ = "5.0.0"
__all__ = ["RGBW", "Adafruit_NeoPixel", "Color", "PixelStrip", "ws"]
__all__ += ws.__all__
__getattr__ = ws.__getattr__

#: Also what a pixel beyond the strip reads as.
HIGHEST_COLOR = 0xFFFFFFFF
#: Midway between the two rates that LEDs are made for.
SLOW_BELOW_HZ = 600_000
MAX_LEDS = 0xFFFF


def _channel(letter: str) -> property:
    return property(lambda color: color >> ws.SHIFTS[letter] & 0xFF)


class RGBW(int):
    """A colour, 0xWWRRGGBB, made from its channels or from such a number."""

    def __new__(cls, r: Any, g: Any = None, b: Any = None, w: Any = None) -> Self:
        is_packed = g is None and b is None and w is None
        if not is_packed:  # as Python's integers: NumPy's would overflow
            r, g, b, w = map(operator.index, (r, g, b, w or 0))
        return super().__new__(cls, r if is_packed else w << 24 | r << 16 | g << 8 | b)

    r, g, b, w = map(_channel, "RGBW")


def Color(red: int, green: int, blue: int, white: int = 0) -> RGBW:
    return RGBW(red, green, blue, white)


class PixelStrip:
    """Pin 18 is the one named ``D18``. `dma` and `channel` choose among a Pi's hardware, and so
    mean nothing here. Programs subclass it, which is why its own attributes are mangled."""

    _usual_type = ws.WS2811_STRIP_GRB
    _leds = _channel = None  # what programs pass to the raw calls, which are refused

    def __init__(
        self,
        num: int,
        pin: int | Pin,
        freq_hz: int = ws.WS2811_TARGET_FREQ,
        dma: int = 10,
        invert: bool = False,
        brightness: int = 255,
        channel: int = 0,
        strip_type: Any = None,
        gamma: Sequence[int] | None = None,
    ) -> None:
        if gamma is None and _is_gamma_list(strip_type):  # its place in an older version
            gamma, strip_type = strip_type, None
        self.size = _whole("num", num, MAX_LEDS)
        self.__colors = [0] * self.size
        self.__brightness = _whole("brightness", brightness, 255)
        self.__gamma = _gamma_table(range(256) if gamma is None else gamma)
        self.__target = current_target()
        self.__pin = pin if isinstance(pin, Pin) else f"D{_whole('pin', pin, 255)}"
        is_slow = _whole("freq_hz", freq_hz, HIGHEST_COLOR) < SLOW_BELOW_HZ
        self.__options: dict[str, Any] = {
            "pixel_order": _order_of(self._usual_type if strip_type is None else strip_type),
            "chip": "ws2811_400" if is_slow else "universal",
            "invert": bool(invert),
        }
        self.__strip: NeoPixel | None = None

    def begin(self) -> None:
        """Takes the pin, and makes every pixel black without showing that."""
        self.__colors = [0] * len(self.__colors)
        if self.__colors and self.__strip is None:
            pin = self.__target.pin(self.__pin) if isinstance(self.__pin, str) else self.__pin
            self.__strip = NeoPixel(pin, len(self.__colors), auto_write=False, **self.__options)

    def show(self) -> None:
        colors, strip = self.__colors, self.__strip
        if not colors:
            return
        if strip is None:
            raise RuntimeError("the strip has not been started; call begin() before show()")
        levels = bytes(self.__gamma[level * (self.__brightness + 1) >> 8] for level in range(256))
        packed = struct.pack(f"<{len(colors)}I", *colors).translate(levels)
        flat = bytearray(len(colors) * strip.bpp)
        for place, letter in enumerate("RGBW"[: strip.bpp]):
            flat[place :: strip.bpp] = packed[ws.SHIFTS[letter] // 8 :: 4]
        strip[:] = flat
        strip.show()

    def _cleanup(self) -> None:
        """Lets go of the pin. The LEDs stay as they are."""
        self.__strip = None

    def __len__(self) -> int:
        return len(self.__colors)

    def __iter__(self) -> Iterator[int]:
        """Or a loop would never end, since no index is refused."""
        return iter(self.__colors)

    def __getitem__(self, pos: int | slice) -> Any:
        if isinstance(pos, slice) or 0 <= operator.index(pos) < len(self.__colors):
            return self.__colors[pos]
        return HIGHEST_COLOR

    def __setitem__(self, pos: int | slice, value: int) -> None:
        """A slice gets one colour throughout. Pixels beyond either end are left out."""
        colors = self.__colors
        for index in range(len(colors))[pos] if isinstance(pos, slice) else [operator.index(pos)]:
            color = _whole("a colour", value, HIGHEST_COLOR)
            if 0 <= index < len(colors):
                colors[index] = color

    def setPixelColor(self, n: int, color: int) -> None:
        self[n] = color

    def setPixelColorRGB(self, n: int, red: int, green: int, blue: int, white: int = 0) -> None:
        self.setPixelColor(n, Color(red, green, blue, white))

    def getPixelColor(self, n: int) -> int:
        return self[n]

    def getPixelColorRGB(self, n: int) -> RGBW:
        return RGBW(self[n])

    getPixelColorRGBW = getPixelColorRGB

    def getPixels(self) -> Any:
        return self[:]

    def numPixels(self) -> int:
        return len(self)

    def getBrightness(self) -> int:
        return self.__brightness

    def setBrightness(self, brightness: int) -> None:
        self.__brightness = _whole("brightness", brightness, 255)

    def setGamma(self, gamma: list[int]) -> None:
        """As in the original, anything but a list of 256 is ignored."""
        if _is_gamma_list(gamma):
            self.__gamma = _gamma_table(gamma)

    @cached_property
    def _led_data(self) -> "_View":
        """Gone since version 5, but many programs write to it."""
        return _View(self)


class Adafruit_NeoPixel(PixelStrip):
    pass


class _View:
    """A strip's pixels, of which a slice takes a colour for each."""

    def __init__(self, strip: PixelStrip) -> None:
        self._strip = strip
        self.size = len(strip)

    def __len__(self) -> int:
        return self.size

    def __iter__(self) -> Iterator[int]:
        return PixelStrip.__iter__(self._strip)

    def __getitem__(self, pos: int | slice) -> Any:
        return PixelStrip.__getitem__(self._strip, pos)

    def __setitem__(self, pos: int | slice, value: Any) -> None:
        if isinstance(pos, slice):
            for place, index in enumerate(range(self.size)[pos]):
                self[index] = value[place]
        else:
            PixelStrip.__setitem__(self._strip, pos, value)


def _whole(name: str, value: Any, highest: int) -> int:
    """Raises the same kinds of error as the original's C."""
    try:
        number = int(operator.index(value))
    except TypeError:
        raise TypeError(f"{name} must be a whole number, not {value!r}") from None
    if not 0 <= number <= highest:
        raise OverflowError(f"{name} must be 0 to {highest}, not {number}")
    return number


def _is_gamma_list(value: object) -> bool:
    return isinstance(value, list) and len(value) == 256


def _gamma_table(gamma: Sequence[int]) -> bytes:
    if len(gamma) != 256 or not all(hasattr(level, "__index__") for level in gamma):
        raise ValueError("gamma must be a list of 256 whole numbers, one for each level")
    return bytes(operator.index(level) & 0xFF for level in gamma)


def _order_of(strip_type: int) -> str:
    strip_type = _whole("strip_type", strip_type, HIGHEST_COLOR) or ws.WS2811_STRIP_RGB
    letters = {shift: letter for letter, shift in ws.SHIFTS.items()}
    white, *others = (letters.get(shift, "?") for shift in strip_type.to_bytes(4))
    order = "".join(others) + (white if strip_type & ws.SK6812_SHIFT_WMASK else "")
    if sorted(order) != sorted("RGBW"[: len(order)]):
        raise ValueError(
            f"strip_type must be a constant such as ws.WS2811_STRIP_GRB, not {strip_type:#x}"
        )
    return order
