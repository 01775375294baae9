# SPDX-License-Identifier: MIT
"""A strip of which only the number of bytes is known."""

import math
from types import SimpleNamespace
from typing import Any

from adafruit_stm32_ws2812.chips import UNIVERSAL, Chip
from adafruit_stm32_ws2812.engines import open_engine
from adafruit_stm32_ws2812.output import Output
from adafruit_stm32_ws2812.strip import Request, check_integer
from adafruit_stm32_ws2812.timing import Plan

from ...bridge.pins import Pin

MAX_BYTES = 0xFFFF


class RawStrip(Chip):
    """The universal chip, in a frame that need not end with a whole LED."""

    def __init__(self, length: int) -> None:
        super().__init__(UNIVERSAL.t0h_ns, UNIVERSAL.t1h_ns)
        self.length = check_integer("the number of bytes", length, 1, MAX_BYTES)

    def lane_bytes(self, n: int, order: str) -> int:
        return self.length

    def open(self, pin: Pin) -> Output:
        order = "GRBW" if self.length % 3 and not self.length % 4 else "GRB"  # for the preview
        leds = math.ceil(self.length / len(order))
        request = Request(
            (pin,), leds, order, self, None, dither=False, invert=False, power_pin=None
        )
        bridge = pin.core

        def open_bare(request: Request, route: int, plan: Plan) -> Output:
            """Unlike a NeoPixel's output, this one leaves the LEDs lit when it is closed."""
            return bridge.open_output(request.pins, route, leds, order, self, plan, False)

        core: Any = SimpleNamespace(open_strip=open_bare, advice=bridge.advice)
        return open_engine(core, bridge.routes(pin), request)[0]
