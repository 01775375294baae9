# SPDX-License-Identifier: MIT
"""``_pixelmap``, the built-in half of ``adafruit_pixelmap``."""

from collections.abc import Iterable, Sequence
from typing import Any

from stm32_ws2812_host.standins._shared.unavailable import other_names

__all__ = ["PixelMap"]
__getattr__ = other_names(__name__)


class PixelMap:
    """Each of its pixels is one of `pixelbuf`, or a tuple of them."""

    auto_write = False

    def __init__(self, pixelbuf: Any, indices: Sequence[int | tuple[int, ...]]) -> None:
        self._strip = pixelbuf
        self._groups = [(item,) if isinstance(item, int) else item for item in indices]
        if any(not -len(pixelbuf) <= i < len(pixelbuf) for group in self._groups for i in group):
            raise IndexError(f"the map names a pixel beyond the strip's {len(pixelbuf)}")
        self.bpp, self.byteorder, self.show = pixelbuf.bpp, pixelbuf.byteorder, pixelbuf.show

    def indices(self, index: int) -> tuple[int, ...]:
        return self._groups[index]

    def fill(self, color: Any) -> None:
        self._paint((group, color) for group in self._groups)

    def __len__(self) -> int:
        return len(self._groups)

    def __getitem__(self, index: int | slice) -> Any:
        if isinstance(index, slice):
            return tuple(self._strip[group[0]] for group in self._groups[index])
        return self._strip[self._groups[index][0]]

    def __setitem__(self, index: int | slice, value: Any) -> None:
        if not isinstance(index, slice):
            self._paint([(self._groups[index], value)])
        elif len(groups := self._groups[index]) == len(value):
            self._paint(zip(groups, value, strict=True))
        else:
            raise ValueError(f"the slice needs {len(groups)} colours, not {len(value)}")

    def _paint(self, colors: Iterable[tuple[tuple[int, ...], Any]]) -> None:
        strip = self._strip
        auto_write, strip.auto_write = strip.auto_write, False
        try:
            for group, color in colors:
                for index in group:
                    strip[index] = color
        finally:
            strip.auto_write = auto_write
        if auto_write and self.auto_write:
            strip.show()
