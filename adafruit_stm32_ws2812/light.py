# SPDX-License-Identifier: MIT
"""Colour on its way out: gamma, colour correction, white extraction and the current limit.

Integers here stay below 2**30, so that every board computes the same bytes.
"""

from array import array

from .timing import number

try:
    from typing import Any
except ImportError:
    pass

try:
    from _stm32_ws2812 import shade
except ImportError:

    def shade(
        source: "bytes | bytearray",
        target: "array[int]",
        curve: "array[int]",
        gains: "array[int]",
        white: int,
        floor: bool,
        dither: bool,
        totals: "array[int]",
    ) -> None:
        """The same as ws_shade(), which native/core/colour.h describes."""
        bpp = len(gains)
        fraction = 4 * dither
        half = 0 if floor else 1 << 21 - fraction
        for place in range(bpp):
            total = 0
            for start in range(0, len(source), bpp):
                light = curve[source[start + place]]
                if white >= 0:
                    shared = 65280 - curve[source[start + white]]
                    for other in (1, 2, 3):
                        shared = min(shared, curve[source[start + (white + other) % 4]])
                    light += shared if place == white else -shared
                target[start + place] = light = light * gains[place] + half >> 22 - fraction
                total -= -light >> fraction
            totals[place] = total


def _by_place(name: str, values: "Any", order: str, high: float) -> "list[float]":
    """One number, or (R, G, B) or (R, G, B, W), put in wire order. W defaults to the largest."""
    values = list(values) if isinstance(values, (tuple, list)) else [values] * 3
    number(name + " length", len(values), 3, 4, int)
    values.append(max([number(name, value, 0, high) for value in values]))
    return [values["RGBW".index(letter)] for letter in order]


class Light:
    """Renders pixels to the bytes that are sent, or to 16-bit levels for dithering."""

    def __init__(
        self,
        n: int,
        order: str,
        gamma: "float | None",
        correction: "Any",
        white: bool,
        limit: "float | None",
        channel_ma: "Any",
        idle_ma: float,
        dither: bool,
    ) -> None:
        if white and "W" not in order:
            raise ValueError("extract_white needs bpp=4")
        self.white = order.index("W") if white else -1
        self.dither = dither
        self.channel_ma = _by_place("channel_ma", channel_ma, order, 1000)
        self.idle_ma = n * number("idle_ma", idle_ma, 0, 100)
        self.totals = array("L", [0] * 4)
        #: With no option on, PixelBuf's own bytes are sent.
        self.on = white or dither or (gamma, correction, limit) != (None, None, None)
        if self.on:
            name = "max_current_ma, idle draw included,"
            self.limit = 1e9 if limit is None else number(name, limit, self.idle_ma, 1e9)
            self.correction = _by_place("color_correction", correction or 1, order, 1)
            gamma = 1 if gamma is None else number("gamma", gamma, 0.1, 5)
            self.curve = array("H", [round((i / 255) ** gamma * 65280) for i in range(256)])
            self.gains = array("H", [0] * len(order))
            self.target = array("BH"[dither], bytes(n * len(order) << dither))

    def current_ma(self, source: "bytes | bytearray" = b"") -> float:
        """The estimated draw of the frame last rendered, or with no option on, of `source`."""
        bpp = len(self.channel_ma)
        total = 0.0
        for place in range(bpp):
            if not self.on:
                self.totals[place] = sum(list(source)[place::bpp])
            total += self.totals[place] * self.channel_ma[place]
        return self.idle_ma + total / 255

    def render(self, source: "bytes | bytearray", brightness: float) -> "array[int]":
        """`source` has not been scaled by `brightness`."""
        gains, target = self.gains, self.target  # three at once would allocate a tuple
        totals = self.totals
        # Rounding makes the draw a staircase, so one correction may not be enough. Each further
        # one backs off more, and the last of them gives black.
        for attempt in range(10):
            for place in range(len(gains)):
                gains[place] = round(brightness * self.correction[place] * 16384)
            shade(source, target, self.curve, gains, self.white, attempt > 0, self.dither, totals)
            total = self.current_ma()
            if total <= self.limit:
                break
            share = (self.limit - self.idle_ma) / (total - self.idle_ma)
            brightness *= min(share, 1 - attempt * attempt / 64)
        return target
