# SPDX-License-Identifier: MIT
"""Colour on its way out: gamma, colour correction, whites, depth and the current limit."""

from array import array

from .current import Meter, in_wire_order
from .loader import native_shading
from .strip import check_number

try:
    from typing import Any

    from .output import Frame
except ImportError:
    pass


def shade_frame(
    source: bytes | bytearray,
    target: Any,
    curve: Any,
    places: bytes,
    gains: Any,
    white: int,
    round_down: bool,
    bits: int,
    totals: Any,
) -> None:
    """The firmware's ws_shade() in Python, for firmware without it. See native/core/colour.h.

    It fills `target`, and `totals` with the sum of each channel. Its integers stay below 2**30,
    so that every board computes the same bytes.

    :param places: where in a pixel of `source` each channel of the wire is.
    :param gains: for each of those channels, in 65536ths.
    :param white: the place in a pixel that takes what the other three share, or -1.
    :param bits: 8 or 16; or 12, for levels to dither, in sixteenths of a step.
    """
    bpp, channels = max(places) + 1, len(places)
    shift = 24 - bits
    rounding = 0 if round_down else 1 << (shift - 1)
    fraction = bits % 8
    round_up = (1 << fraction) - 1  # dithering sends the next byte up now and then
    for channel, place in enumerate(places):
        coarse, fine = gains[channel] >> 8, gains[channel] & 255
        total, index = 0, channel
        for start in range(0, len(source), bpp):
            light = curve[source[start + place]]
            if white >= 0:
                shared = curve[255] - curve[source[start + white]]
                for step in (1, 2, 3):
                    shared = min(shared, curve[source[start + (white + step) % 4]])
                light += shared if place == white else -shared
            level = (light * coarse + (light * fine >> 8) + rounding) >> shift
            if bits == 16:
                target[2 * index] = level >> 8
                target[2 * index + 1] = level & 255
            else:
                target[index] = level
            total += (level + round_up) >> fraction
            index += channels
        totals[channel] = total


class Light:
    """Renders pixels to the bytes that are sent, or to 16-bit levels for dithering.

    :param meter: the strip's. It follows the frame last rendered.

    The options are `NeoPixel`'s.
    """

    def __init__(
        self,
        meter: Meter,
        *,
        gamma: float | None = None,
        color_correction: Any = None,
        extract_white: bool = False,
        max_current_ma: float | None = None,
        dither: bool = False,
    ) -> None:
        order = meter.order
        if extract_white and "W" not in order:
            raise ValueError("extract_white needs LEDs with a white channel; give bpp=4")
        if dither and meter.bits > 8:
            raise ValueError("dither has nothing to add to 16 bits; drop it")
        self.brightness = 1.0
        self._bits = 12 if dither else meter.bits
        self._meter = meter
        self._shade = native_shading() or shade_frame
        pixel = order.replace("C", "")
        self._places = bytes([pixel.index(letter) for letter in order.replace("C", "W")])
        self._white = pixel.index("W") if extract_white else -1
        self._limit_ma: Any = max_current_ma
        if max_current_ma is not None:
            name = "max_current_ma, idle draw included,"
            self._limit_ma = check_number(name, max_current_ma, meter.dark_ma, 1_000_000_000)
        self._correction = in_wire_order("color_correction", color_correction or 1, order, 1)
        gamma = 1 if gamma is None else check_number("gamma", gamma, 0.1, 5)
        top = 0xFFFF if meter.bits > 8 else 0xFF00
        self._curve = array("H", [round((i / 255) ** gamma * top) for i in range(256)])
        self._gains = array("L", [0] * len(order))
        self._scale = self._mix = -1.0  # what the gains were computed for
        size = meter.n * len(order) * meter.bits // 8
        self._frame = array("H", bytes(2 * size)) if dither else bytearray(size)

    def render(self, pixels: bytes | bytearray, white_mix: float = 0.5) -> Frame:
        """Takes pixels at full brightness. It allocates nothing."""
        scale, limit_ma, meter = self.brightness, self._limit_ma, self._meter
        # Rounding makes the draw a staircase, so one correction may not be enough. Each further
        # one backs off more, and the last of them gives black.
        for attempt in range(10):
            if scale != self._scale or white_mix != self._mix:
                self._set_gains(scale, white_mix)
            self._shade(
                pixels,
                self._frame,
                self._curve,
                self._places,
                self._gains,
                self._white,
                attempt > 0,
                self._bits,
                meter.totals,
            )
            if limit_ma is None or (drawn_ma := meter.current_ma()) <= limit_ma:
                break
            allowed_share = (limit_ma - meter.dark_ma) / (drawn_ma - meter.dark_ma)
            scale *= min(allowed_share, 1 - attempt * attempt / 64)
        return self._frame

    def _set_gains(self, scale: float, mix: float) -> None:
        self._scale, self._mix, order = scale, mix, self._meter.order
        for i in range(len(order)):
            gain = scale * self._correction[i]
            if order[i] in "WC" and "C" in order:
                gain *= mix if order[i] == "C" else 1 - mix
            self._gains[i] = round(gain * 65536)
