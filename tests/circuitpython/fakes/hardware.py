# SPDX-License-Identifier: MIT
"""Stands in for board, digitalio, neopixel_write and busio, and prints what reaches the pins."""

import json
import sys


def report(*event):
    print(json.dumps(event))


class Pin:
    def __init__(self, name):
        self.name = name


D5, NEOPIXEL, NEOPIXEL_POWER = Pin("D5"), Pin("NEOPIXEL"), Pin("NEOPIXEL_POWER")


class DigitalInOut:
    def __init__(self, pin):
        self.name = pin.name

    def switch_to_output(self, value=False):
        self.level = value
        report(self.name, int(value))

    value = property(lambda self: self.level, switch_to_output)

    def deinit(self):
        report(self.name, "released")


def neopixel_write(output, buffer):
    report(output.name, list(buffer))


class SPI:
    """Divides 48 MHz by a power of two, as an STM32 does."""

    def try_lock(self):
        return True

    def unlock(self):
        """Nobody else wants it."""

    def configure(self, *, baudrate, **_):
        self.frequency = 24_000_000
        while self.frequency > baudrate:
            self.frequency //= 2

    def write(self, buffer):
        report("MOSI", self.frequency, list(bytes(buffer)))


for module in ("board", "digitalio", "neopixel_write"):
    sys.modules[module] = sys.modules[__name__]
