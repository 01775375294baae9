# SPDX-License-Identifier: MIT
"""Random strips, and the bytes that their LEDs must get."""

import math
from contextlib import contextmanager

import numpy as np

import adafruit_stm32_ws2812 as neopixel
from stm32_ws2812_host.virtual.pins import Drive

from ..support import show
from .lane import Lane

USUAL_LEDS, MOST_LEDS = 400, 6000  # the second is more than the smaller boards can hold


def spread(rng, low, high):
    """Each order of magnitude is as likely as the next."""
    return math.exp(rng.uniform(math.log(low), math.log(high)))


def random_options(rng, engine, free_pins):
    """What a script might ask for. The board is free to refuse it."""
    pin = rng.choice(free_pins)
    pins = [pin]
    if engine == "gpio" and rng.random() < 0.6:
        port = [other for other in free_pins if other.name[:2] == pin.name[:2]]
        pins = rng.sample(port, rng.randint(1, len(port)))
    chip = rng.choice(list(neopixel.CHIPS))
    letters = neopixel.CHIPS[chip].order
    if "W" not in letters and rng.random() < 0.3:
        letters += "W"
    leds = spread(rng, 1, USUAL_LEDS) if rng.random() < 0.99 else rng.randint(1, MOST_LEDS)
    options = {
        "n": math.ceil(leds / len(pins)) * len(pins),
        "engine": engine,
        "chip": chip,
        "pixel_order": "".join(rng.sample(letters, len(letters))),
        "invert": rng.random() < 0.2,
        "white_mix": rng.choice([0, 1]),
        "dither": rng.random() < 0.06,
    }
    spare = [other for other in free_pins if other not in pins]
    if spare and rng.random() < 0.15:
        options["power_pin"] = rng.choice(spare)
    return pins, options


class JudgedStrip:
    """A strip at full brightness and with no gamma, so that even dithering sends exact bytes."""

    def __init__(self, board, pins, options):
        self._board, self.options = board, options
        self._chip = neopixel.CHIPS[options["chip"]]
        self._supply = options.get("power_pin")
        self.pins = [*pins, self._supply] if self._supply else pins
        self.repeats = options["dither"] or bool(self._chip.timeout_ms)
        #: What each lane must end on. None before the first frame, and after a show() that raised.
        self._last = None
        self._lit = False  # None after a show() that raised
        self._frames_sent = 0
        self.closing = False
        idles_high = options["invert"] != self._chip.inverted
        idle = Drive(pull=int(idles_high))  # or the line would float while the board restarts
        for pin in pins:
            board.machine.pins[pin.name].apply(idle, board.machine.now_ps)
        self._data_pins = pins
        self.make_pixels()
        self.lanes = [
            Lane(f"{pin} ({self})", board.leds(pin), self.repeats, idles_high) for pin in pins
        ]
        self._black = bytes(len(self.pixels) * self.pixels.bpp)
        if self._chip.timeout_ms:  # it has begun to send black
            with self._sending(self._black):
                pass

    def make_pixels(self):
        """Called again, it drops the strip for another on the same pins."""
        pins = self._data_pins
        if len(pins) > 1:
            self.pixels = neopixel.ParallelNeoPixel(pins, auto_write=False, **self.options)
        else:
            self.pixels = neopixel.NeoPixel(pins[0], auto_write=False, **self.options)

    def __str__(self):
        return ", ".join(f"{key}={value}" for key, value in self.options.items() if value)

    @property
    def is_switched(self):
        return bool(self._supply)

    def show_random(self, rng):
        with self.showing_random(rng) as data:
            show(self.pixels, data)

    def showing_random(self, rng):
        """The ``with`` block has to show the colours that it is given."""
        size = len(self._black)
        data = rng.randbytes(size)
        if rng.random() < 0.15 and self._lit is not None:  # the link's framing is made of these
            data = rng.choice([b"\0", b"\1", b"\xff"]) * size
        return self._sending(data)

    def show_while_closing(self, rng):
        """Either it is too late, or the strip goes dark once more."""
        data = rng.randbytes(len(self._black))
        for lane, frame in zip(self.lanes, self._on_the_wire(data), strict=True):
            lane.due.append(frame)
        try:
            show(self.pixels, data)
        except ValueError:
            for lane in self.lanes:
                lane.due.pop()
        else:
            with self._sending(self._black):
                pass

    def close(self):
        if self._lit is None:
            self.shake()
        self.closing = True
        with self._sending(self._black):
            self.pixels.deinit()

    def shake(self):
        for lane in self.lanes:
            lane.shaken = True

    def require_settled(self):
        if self._last is None:
            return
        for lane, frame in zip(self.lanes, self._last, strict=True):
            lane.require_showing(frame)
            lane.shaken = False

    def require_supply(self):
        if self._supply and self._lit is not None:
            assert self._board.level(self._supply) == self._lit, f"the supply of {self} is wrong"

    @contextmanager
    def _sending(self, data):
        is_off = self._supply and self._lit is False and not any(data)
        frames = self._last if is_off else self._on_the_wire(data)
        if not is_off:
            for lane, frame in zip(self.lanes, frames, strict=True):
                lane.due.append(frame)
        self._last = self._lit = None
        self._frames_sent = number = self._frames_sent + 1
        yield data
        if self._frames_sent == number:  # else an intruder has sent a later one
            self._last, self._lit = frames, any(data)

    def _on_the_wire(self, data):
        colours = np.frombuffer(data, np.uint8).reshape(-1, self.pixels.bpp)
        channels = dict(zip("RGBW", colours.T, strict=False))
        if "C" in self._chip.order:
            cold = self.options["white_mix"]
            channels["W"], channels["C"] = channels["W"] * (1 - cold), channels["W"] * cold
        wire = np.column_stack([channels[letter] for letter in self.options["pixel_order"]])
        wire = np.repeat(wire, self._chip.bits // 8, axis=1)  # 0xAB is 0xABAB in 16 bits
        return [self._chip.header + lane.tobytes() for lane in np.split(wire, len(self.lanes))]
