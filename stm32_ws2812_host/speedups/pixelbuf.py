# SPDX-License-Identifier: MIT
"""A PixelBuf that behaves on a computer as CircuitPython's own does on a board, and is fast.

This is the only file that knows the private attributes of Adafruit's pure-Python PixelBuf. It keeps
the colours as written in ``_post_brightness_buffer``, and applies brightness in ``show()``. Its own
names have two underscores, so that a subclass may use any that Adafruit's class leaves free.
"""

import operator
from collections.abc import Iterator, Sequence
from itertools import repeat
from typing import Any

import adafruit_pixelbuf

from .scalars import built_in

Color = int | Sequence[float]

_STEPS = [float(step) for step in range(256)]


class PixelBuf(adafruit_pixelbuf.PixelBuf):
    def __init__(
        self, size: int, *, byteorder: str, brightness: float = 1.0, auto_write: bool = False
    ) -> None:
        self.__dimming_table: bytes | None = None
        self._brightness = 1.0
        super().__init__(size, byteorder=byteorder, brightness=brightness, auto_write=auto_write)
        self.__colors: bytearray = self._post_brightness_buffer
        self.__frame_buffer = self.__colors.copy()
        self.__read_channels = operator.itemgetter(*self._byteorder)
        self.__to_wire_order = operator.itemgetter(*map("RGBW".index, byteorder))

    @property
    def brightness(self) -> float:
        return self._brightness

    @brightness.setter
    def brightness(self, value: float) -> None:
        if value != value:
            raise ValueError("brightness must be a number from 0 to 1, not nan")
        value = min(max(value, 0.0), 1.0)
        if abs(value - self._brightness) < 0.001:
            return
        self._brightness = value
        self.__dimming_table = None  # show() builds the table
        if self.auto_write:
            self.show()

    def show(self) -> None:
        """Sends the pixels to the strip."""
        frame = self.__colors
        if self._brightness != 1:
            if self.__dimming_table is None:
                scaled = map(operator.mul, _STEPS, repeat(float(self._brightness)))
                self.__dimming_table = bytes(map(float.__trunc__, scaled))
            frame = frame.translate(self.__dimming_table)
        # Always the same object: on a Raspberry Pi, neopixel_write restarts its DMA for a new one.
        self.__frame_buffer[:] = frame
        return self._transmit(self.__frame_buffer)

    def fill(self, color: Color) -> None:
        """Sets every pixel to `color`."""
        self.__colors[:] = self.__pack(color) * self._pixels
        if self.auto_write:
            self.show()

    def __pack(self, color: Any) -> bytes:
        """One pixel, in wire order."""
        if type(color) is int:
            color = (color >> 16 & 0xFF, color >> 8 & 0xFF, color & 0xFF)
        elif type(color) is not tuple:
            color = _channels(color)
        if len(color) == 3:
            if self._has_white:
                red, green, blue = color
                color = (0, 0, 0, red) if red == green == blue else (red, green, blue, 0)
        elif len(color) != 4:
            raise ValueError(f"a colour has 3 or 4 channels, not {len(color)}: {color!r}")
        channels = self.__to_wire_order(color)
        try:
            return bytes(channels)
        except (TypeError, ValueError):
            return _truncated(channels, color)

    def __setitem__(self, index: Any, value: Any) -> None:
        if type(index) is slice:
            self.__set_slice(range(*index.indices(self._pixels)), value)
        else:
            usual = type(index) is int and 0 <= index < self._pixels
            start = index * self._bpp if usual else self.__offset_of(index)
            if type(value) is int and not self._has_white:  # it cannot fail half way
                colors, (red, green, blue) = self.__colors, self._byteorder
                colors[start + red] = value >> 16 & 0xFF
                colors[start + green] = value >> 8 & 0xFF
                colors[start + blue] = value & 0xFF
            else:
                self.__colors[start : start + self._bpp] = self.__pack(value)
        if self.auto_write:
            self.show()

    def __offset_of(self, index: int) -> int:
        index = operator.index(index)
        if not -self._pixels <= index < self._pixels:
            raise IndexError(f"no pixel {index}; the strip has 0 to {self._pixels - 1}")
        return index % self._pixels * self._bpp

    def __set_slice(self, indices: range, value: Any) -> None:
        bpp, count = self._bpp, len(indices)
        places: Sequence[int] = range(bpp)
        if _is_one_color(value, count):
            data = self.__pack(value) * count
        elif len(value) == count:
            data = b"".join(map(self.__pack, value))
        elif len(value) == count * bpp:
            flat = isinstance(value, bytes | bytearray)
            data = value if flat else _truncated(value, "the values")
            places = self._byteorder
        else:
            raise ValueError(
                f"the slice needs {count} colours or {count * bpp} channel values, not {len(value)}"
            )
        if count:
            start, stop = indices[0] * bpp, (indices[-1] + indices.step) * bpp
            for channel, place in enumerate(places):
                end = stop + place if stop >= 0 else None
                self.__colors[start + place : end : indices.step * bpp] = data[channel::bpp]

    def __getitem__(self, index: int | slice) -> tuple[Any, ...]:
        if isinstance(index, slice):
            return tuple(map(self.__color_at, range(0, len(self.__colors), self._bpp)[index]))
        return self.__color_at(self.__offset_of(index))

    def __color_at(self, offset: int) -> tuple[int, ...]:
        return self.__read_channels(self.__colors[offset : offset + self._bpp])

    def __iter__(self) -> Iterator[tuple[int, ...]]:
        if type(self).__getitem__ is not PixelBuf.__getitem__:
            return (self[index] for index in range(len(self)))
        return map(self.__color_at, range(0, len(self.__colors), self._bpp))


def _channels(color: Any) -> Sequence[Any]:
    color = built_in(color)
    if isinstance(color, int | float):
        packed = int(color)
        return (packed >> 16 & 0xFF, packed >> 8 & 0xFF, packed & 0xFF)
    if isinstance(color, str) or not hasattr(color, "__len__"):
        raise TypeError(f"{color!r} is not a colour; use (red, green, blue) or 0xRRGGBB")
    return tuple(color)


def _truncated(values: Sequence[Any], given: object) -> bytes:
    values = [built_in(value) for value in values]
    for value in values:
        if not isinstance(value, int | float):
            raise TypeError(f"channels must be numbers, not {value!r} in {given}")
        if not -1 < value < 256:
            raise ValueError(f"channels go from 0 to 255, not {value!r} in {given}")
    return bytes(map(int, values))


def _is_one_color(value: Any, count: int) -> bool:
    """Whether `value` fills a slice of `count` pixels, or holds a colour for each."""
    if not isinstance(value, tuple):
        return isinstance(built_in(value), int | float)
    if len(value) not in (3, 4) or not all(
        isinstance(built_in(each), int | float) for each in value
    ):
        return False
    return len(value) != count or all(-1 < item < 256 for item in value)
