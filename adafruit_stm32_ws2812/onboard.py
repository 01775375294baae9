# SPDX-License-Identifier: MIT
"""This module is the `Core` of the board that the script runs on, if it has the C module."""

import _stm32_ws2812 as native

from . import stock

try:
    from typing import Sequence

    from .core import EngineOutput, Pin, Switch
    from .strip import Request
    from .timing import Plan
except ImportError:
    pass

sleep = stock.sleep


def routes(pin: Pin) -> Sequence[tuple[str, int, bool]]:
    return native.routes(pin)


def open_strip(request: Request, route: int, plan: Plan) -> EngineOutput:
    chip = request.chip
    settings = [chip.lane_bytes(request.n, request.order)] + list(plan)
    settings += [chip.reset_us, request.dither]
    idles_high = request.invert != chip.inverted
    if idles_high or chip.timeout_ms:
        if not hasattr(native, "shade_frame"):  # which came with them
            raise ValueError("this _stm32_ws2812 cannot invert or resend; build the firmware again")
        settings += [idles_high, chip.timeout_ms // 2]
    return native.Output(request.pins, route, *settings)


def open_switch(pin: Pin, value: bool, settle: float = 0) -> Switch:
    switch = stock.open_switch(pin, value)
    if routes(pin):
        native.keep_level(pin)  # after deinit() and a reload, until the pin is next used
    return switch


def advice(engine: str | None) -> str:
    return "try another pin"
