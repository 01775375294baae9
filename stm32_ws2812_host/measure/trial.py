# SPDX-License-Identifier: MIT
"""Sends known frames with one engine, and collects what the board's timer saw."""

import math
import random
from typing import NamedTuple

from adafruit_stm32_ws2812 import Chip, NeoPixel
from adafruit_stm32_ws2812.strip import Timing

from ..bridge.capture import COUNTS_WRAP_AT, Part, Recording, record
from ..bridge.errors import BoardResetError
from ..bridge.link import Link
from ..bridge.packets import Operation
from ..bridge.pins import Pin
from ..bridge.resets import Reset, last_reset

FRAMES = 2  # the fewest with a reset between them
MOST_LEDS = 96  # more than any ring holds but that of uart, so the others have to refill
SPARE_PULSES = 16  # room to notice pulses that were never sent
BYTES_PER_LED = FRAMES * 24 * 2 + 2 * 3  # its counts, and two frame buffers
STRIP_BYTES = 4096  # more than any engine's ring and state
FILLER = bytes(range(128))


class Trial(NamedTuple):
    """Each recording is of the same frames, sent anew."""

    planned: Timing
    frames: list[bytes]
    highs: Recording
    lows: Recording
    periods: Recording
    #: The lows again, in ticks so coarse that a reset does not wrap.
    pauses: Recording
    late_refills: int
    restarts: int
    #: Why the board last restarted, if it did so meanwhile.
    reset: Reset | None = None


def leds_that_fit(free_ram: int) -> int:
    return max(1, min(MOST_LEDS, (free_ram - STRIP_BYTES) // BYTES_PER_LED))


def known_frames(leds: int) -> list[bytes]:
    """Mostly dim, in case a strip is attached. Each begins with a zero, which a stretch spoils."""
    rng = random.Random(0)
    return [
        bytes(rng.randrange(256 if index % 11 == 1 else 16) for index in range(3 * leds))
        for _ in range(FRAMES)
    ]


def run_trial(pin: Pin, far_end: Pin, engine: str, chip: Chip, leds: int) -> Trial:
    session, frames = pin.core.session, known_frames(leds)
    pulses, restores = FRAMES * 24 * leds, session.restores
    with NeoPixel(pin, leds, chip=chip, engine=engine, pixel_order="RGB") as strip:
        showing_s = pulses * strip.timing.period_ns / 1e9 + FRAMES * strip.timing.reset_us / 1e6

        def send(link: Link) -> None:
            before = session.restores
            for frame in frames:
                strip[:] = frame
            _keep_busy(link, showing_s)
            strip.wait()
            if session.restores != before:  # the strip is back, but the capture is not
                raise BoardResetError(f"the board on {link.transport.name} has restarted")

        def timed(part: Part, divider: int = 1) -> Recording:
            capacity = pulses + SPARE_PULSES
            return session.run(
                lambda link: record(
                    link, far_end.number, part, capacity, lambda: send(link), divider, chip.inverted
                )
            )

        highs, lows, periods = timed(Part.HIGH), timed(Part.LOW), timed(Part.PERIOD)
        # On a slow link, the line rests for as long as the second frame takes to arrive.
        tick_ns = max(1000, 4 * len(frames[1]) * session.link.byte_s * 1e9 / COUNTS_WRAP_AT)
        pauses = timed(Part.LOW, round(tick_ns / lows.tick_ns))
        late_refills, restarts = strip.stats.late_refills, session.restores - restores
        reset = last_reset(session) if restarts else None
        recordings = highs, lows, periods, pauses
        return Trial(strip.timing, frames, *recordings, late_refills, restarts, reset)


def _keep_busy(link: Link, seconds: float) -> None:
    """Fills the link for this long with commands that change nothing, but are answered."""
    packets = math.ceil(seconds / link.byte_s / len(FILLER))
    link.post_all(Operation.HEALTH, [(0, FILLER)] * packets)
