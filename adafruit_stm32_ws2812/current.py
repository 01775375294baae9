# SPDX-License-Identifier: MIT
"""An estimate of the current that a frame draws."""

from array import array

from .strip import check_number

try:
    from typing import Any
except ImportError:
    pass


def in_wire_order(name: str, values: Any, order: str, highest: float) -> list[float]:
    """Takes one number, (R, G, B) or (R, G, B, W). W defaults to the largest of the others.

    A cold white, C, is like W.
    """
    values = list(values) if isinstance(values, (tuple, list)) else [values] * 3
    if len(values) not in (3, 4):
        raise ValueError(f"{name} must be a number, (R, G, B) or (R, G, B, W), not {values!r}")
    values = [check_number(name, value, 0, highest) for value in values]
    values.append(max(values))
    return [values["RGBW".index(letter)] for letter in order.replace("C", "W")]


class Meter:
    """For `n` LEDs with channels of these `bits` in this `order`. The draws are `NeoPixel`'s."""

    def __init__(
        self, n: int, order: str, channel_ma: Any = 20, idle_ma: float = 1, bits: int = 8
    ) -> None:
        self.n = n
        self.order = order
        self.bits = bits
        self.channel_ma = in_wire_order("channel_ma", channel_ma, order, 1000)
        #: The draw of the whole strip while it is black.
        self.dark_ma = n * check_number("idle_ma", idle_ma, 0, 100)
        #: The sum of each channel over a frame, in wire order.
        self.totals = array("L", [0] * len(order))

    def count(self, frame: bytes | bytearray) -> None:
        """Sets `totals`."""
        values, bpp = list(frame), len(self.order)
        for place in range(bpp):
            self.totals[place] = sum(values[place::bpp])

    def current_ma(self) -> float:
        lit_ma = 0.0
        for place in range(len(self.order)):
            lit_ma += self.totals[place] * self.channel_ma[place]
        return self.dark_ma + lit_ma / (2**self.bits - 1)
