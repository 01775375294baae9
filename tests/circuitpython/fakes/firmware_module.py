# SPDX-License-Identifier: MIT
"""Stands in for _stm32_ws2812, on a board where every pin has an SPI at 96 MHz."""

import sys

from hardware import report


def routes(pin):
    return (("spi", 96_000_000, True),)


def keep_level(pin):
    report(pin.name, "kept")


class Output:
    def __init__(self, pins, *settings):
        self.name = pins[0].name
        self.ticks = settings[3:6]
        report("Output", *settings)

    def write(self, buffer, repeat):
        report(self.name, list(buffer))


sys.modules["_stm32_ws2812"] = sys.modules[__name__]
