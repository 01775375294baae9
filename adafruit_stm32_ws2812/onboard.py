# SPDX-License-Identifier: MIT
"""This module is the `Core` of the board that the script runs on, if it has the C module."""

import _stm32_ws2812 as _native

from . import stock

try:
    from typing import TYPE_CHECKING  # noqa: F401 (a board has none, and skips the rest)

    from .core import EngineOutput, Pin, Switch
    from .strip import Request
    from .timing import Plan
except ImportError:
    pass

routes = _native.routes
sleep = stock.sleep
advice = stock.advice


def open_strip(request: Request, route: int, plan: Plan) -> EngineOutput:
    chip = request.chip
    settings = (
        [chip.lane_bytes(request.n, request.order)] + list(plan) + [chip.reset_us, request.dither]
    )
    idles_high = request.invert != chip.inverted
    if idles_high or chip.timeout_ms:
        if not hasattr(_native, "shade_frame"):  # which came with them
            raise ValueError("this _stm32_ws2812 cannot invert or resend; build the firmware again")
        settings += [idles_high, chip.timeout_ms // 2]
    return _native.Output(request.pins, route, *settings)


def open_switch(pin: Pin, value: bool, settle: float = 0) -> Switch:
    switch = stock.open_switch(pin, value)
    if routes(pin):
        _native.keep_level(pin)  # after deinit() and a reload, until the pin is next used
    return switch
