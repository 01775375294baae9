# SPDX-License-Identifier: MIT
"""An SPI bus that turns its writes into a waveform for the LED model."""

import numpy as np

import adafruit_stm32_ws2812 as neopixel
from stm32_ws2812_host.virtual.leds import LedStrip


def exact(frequency):
    return frequency


def prescaled(clock_hz):
    """As an STM32 rounds: down, to the clock over a power of two."""
    return lambda wanted: next((clock_hz >> k for k in range(1, 9) if clock_hz >> k <= wanted), 0)


class Bus:
    """MOSI rests high until the first write, and holds its level in any pause between bytes."""

    def __init__(self, rounding=exact, pause_ns=0, stretch_ns=0):
        self.rounding, self.pause_ns, self.stretch_ns = rounding, pause_ns, stretch_ns
        self.locked = False
        self.writes = []

    def try_lock(self):
        was_locked, self.locked = self.locked, True
        return not was_locked

    def unlock(self):
        self.locked = False

    def configure(self, baudrate):
        assert self.locked
        self.frequency = self.rounding(baudrate)

    def write(self, data):
        assert self.locked
        self.writes.append(bytes(data))

    def leds(self, n, order, chip):
        levels = np.unpackbits(np.frombuffer(b"".join(self.writes), np.uint8))
        index = np.arange(len(levels) + 1)
        times = (index * 1e12 / self.frequency + index // 8 * self.pause_ns * 1000).astype(np.int64)
        if self.pause_ns:
            times[:-1:8] -= self.stretch_ns * 1000
        leds = LedStrip(n, order, neopixel.CHIPS[chip])
        leds.edges(times[:-1], levels)
        leds.advance(int(times[-1]))
        return leds
