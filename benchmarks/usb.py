# SPDX-License-Identifier: MIT
"""Walls over USB on the virtual board, against the slower of their LEDs and the bus."""

import random
from collections.abc import Iterator

import adafruit_stm32_ws2812 as neopixel
from stm32_ws2812_host import VirtualBoard
from stm32_ws2812_host.bridge.link import USB_BYTES_PER_S
from stm32_ws2812_host.virtual.clock import PS_PER_SECOND

from .results import Result

FILLING_FRAMES, TIMED_FRAMES = 3, 8
TEENSY_KB_PER_S = 1020  # what a Teensy 3.0 is reported to receive from Linux


def _stream(name: str, lanes: int, lane_leds: int) -> tuple[float, float]:
    """Frames a second once the pipeline is full, and the most that there could be."""
    rng = random.Random(0)
    frames = [rng.randbytes(3 * lanes * lane_leds) for _ in range(FILLING_FRAMES + TIMED_FRAMES)]
    with VirtualBoard(name, link="usb") as board:
        pins = [pin for pin in board.pins if pin.name.startswith("PB")][:lanes]
        pixels = neopixel.ParallelNeoPixel(
            pins, lanes * lane_leds, pixel_order="RGB", auto_write=False
        )
        for frame in frames:
            pixels[:] = frame
            pixels.show()
        pixels.wait()
    strips = [board.leds(pin) for pin in pins]
    shown = zip(*(strip.frames for strip in strips), strict=True)
    if (
        [b"".join(lane.data for lane in frame) for frame in shown] != frames
        or any(strip.violations for strip in strips)
        or board.late_refills
    ):
        raise RuntimeError(f"{name}: wrong frames, or {board.late_refills} late refills")
    starts_ps = [frame.start_ps for frame in strips[0].frames]
    rate = TIMED_FRAMES * PS_PER_SECOND / (starts_ps[-1] - starts_ps[FILLING_FRAMES - 1])
    chip = neopixel.CHIPS["universal"]
    wire_s = 24 * lane_leds * chip.min_period_ns / 1e9 + chip.reset_us / 1e6
    return rate, min(1 / wire_s, USB_BYTES_PER_S / len(frames[0]))


def measure() -> Iterator[Result]:
    for name, lanes, lane_leds, least in (
        ("blackpill", 8, 550, 60),
        ("blackpill", 15, 540, 38),
        ("blackpill_f401", 8, 550, None),
        ("bluepill", 8, 300, 90),
    ):
        rate, most = _stream(name, lanes, lane_leds)
        what = f"USB, {name}, {lanes} x {lane_leds} LEDs"
        note = f"{100 * rate / most:.1f} % of the LEDs' or the bus's limit"
        yield Result(what, rate, "frames/s", at_least=least, note=note)
        if lanes == 15:
            kb_per_s = rate * 3 * lanes * lane_leds / 1000
            yield Result("Its pixels", kb_per_s, "kB/s", at_least=TEENSY_KB_PER_S)
