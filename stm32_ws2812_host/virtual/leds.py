# SPDX-License-Identifier: MIT
"""A chain of WS2812-style LEDs that listens to a pin and judges its waveform."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from .clock import PS_PER_MS, PS_PER_NS, PS_PER_US
from .pins import FLOATING, Levels, Times, changes_from

LONGEST_GAP_PS = 5 * PS_PER_US  # the oldest chips latch soon after this
ROUNDING_PS = PS_PER_NS
MAX_VIOLATIONS = 100
MAX_FRAME_BITS = 1 << 23  # bounds memory when a signal never pauses


class ChipTiming(Protocol):
    @property
    def t0h_ns(self) -> tuple[int, int]: ...
    @property
    def t1h_ns(self) -> tuple[int, int]: ...
    @property
    def min_period_ns(self) -> int: ...
    @property
    def min_low_ns(self) -> int: ...
    @property
    def reset_us(self) -> int: ...


class _Timing(NamedTuple):
    t0h_ns: tuple[int, int]
    t1h_ns: tuple[int, int]
    min_period_ns: int
    min_low_ns: int
    reset_us: int


UNIVERSAL = _Timing((250, 380), (650, 850), 1200, 300, 300)


@dataclass(frozen=True)
class Frame:
    """What was sent between two resets, from the first rise to the last fall."""

    start_ps: int
    end_ps: int
    data: bytes
    bits: int


class LedStrip:
    """Pass it to ``Pin.listen``.

    :param n: how many LEDs.
    :param order: the colours in wire order, such as "GRB" or "GRBW". C is a second, cold white.
    :param chip: the timing that the LEDs need. It may also have their ``bits`` for each channel, a
        ``header`` whose length counts, ``inverted``, and the ``timeout_ms`` of their demo.
    :param invert: there is an inverting level shifter between the pin and the LEDs.
    :param history: how many frames to keep.
    :param threshold_ns: a longer pulse reads as 1. Midway between the windows by default;
        ``chip.t0h_ns[1]`` is the least forgiving chip that meets its datasheet.
    """

    def __init__(
        self,
        n: int,
        order: str = "GRB",
        chip: ChipTiming = UNIVERSAL,
        *,
        invert: bool = False,
        history: int = 1024,
        threshold_ns: float | None = None,
    ) -> None:
        order = order.upper()
        if sorted(order) not in (sorted("RGB"), sorted("RGBW"), sorted("RGBWC")):
            raise ValueError(f"order must be an arrangement of RGB or RGBW or RGBWC, not {order!r}")
        if n < 0:
            raise ValueError(f"a strip cannot have {n} LEDs")
        self.n = n
        self.order = order
        self.chip = chip
        self.bits: int = getattr(chip, "bits", 8)
        #: What the LEDs have latched, in wire order, and the header that came with it.
        self.shown = bytes(n * len(order) * self.bits // 8)
        self.header = b""
        #: When a silence grew so long that LEDs with power would have started their demo.
        self.demos_ps: list[int] = []
        self.frame_count = 0
        self.frames: deque[Frame] = deque(maxlen=history)
        self.violations: list[str] = []
        #: Whether any pulse has been too short or too long.
        self.had_wrong_width = False
        self.on_latch: list[Callable[[Frame, int], None]] = []
        self._midway_ps = (chip.t0h_ns[1] + chip.t1h_ns[0]) * PS_PER_NS // 2
        self._threshold_ps = self._midway_ps
        if threshold_ns is not None:
            self._threshold_ps = int(threshold_ns * PS_PER_NS) + ROUNDING_PS
        self._reset_ps = int(chip.reset_us * PS_PER_US)
        self._header_bytes = len(getattr(chip, "header", b""))
        self._timeout_ps: int = getattr(chip, "timeout_ms", 0) * PS_PER_MS
        # From here on, "high" is the level of a pulse, and "low" the idle one.
        self._inverted = invert != getattr(chip, "inverted", False)
        self._high = True
        self._floating = False
        self._fall_ps: int | None = None  # None until the line has first been low
        self._rise_ps = 0  # of the last whole pulse
        self._open_rise_ps: int | None = None
        self._reported_high = False
        self._start_ps = 0
        self._bits: list[NDArray[np.bool_]] = []
        self._bit_count = 0

    @property
    def channels(self) -> NDArray[np.int64]:
        """A row for each LED: R, G, B, and W and C if it has them. Each has `bits` bits."""
        values = np.frombuffer(self.shown, f">u{self.bits // 8}").reshape(self.n, len(self.order))
        places = [self.order.index(colour) for colour in "RGBWC"[: len(self.order)]]
        return values[:, places].astype(np.int64)

    @property
    def pixels(self) -> list[tuple[int, ...]]:
        """What each LED shows now, as (r, g, b), (r, g, b, w) or (r, g, b, warm, cold)."""
        return list(map(tuple, self.channels.tolist()))

    def edges(self, times_ps: Times, levels: Levels) -> None:
        if not len(levels):
            return
        high = np.minimum(levels, 1)
        if self._inverted:
            high = 1 - high
        times = times_ps[changes_from(self._high, high)]
        self._high, self._floating = bool(high[-1]), bool(levels[-1] == FLOATING)
        if not len(times):
            return
        if self._fall_ps is None:
            self._fall_ps, times = int(times[0]), times[1:]
        if self._open_rise_ps is not None:
            times = np.concatenate(([self._open_rise_ps], times))
        self._open_rise_ps = int(times[-1]) if len(times) % 2 else None
        if len(times) >= 2:
            self._reported_high = False
            self._take_pulses(times[:-1:2], times[1::2], self._fall_ps)

    def advance(self, now_ps: int) -> None:
        rise_ps = self._open_rise_ps
        if self._bit_count and self._fall_ps is not None:
            low_ps = (now_ps if rise_ps is None else rise_ps) - self._fall_ps
            if low_ps + ROUNDING_PS >= self._reset_ps:
                self._latch(min(now_ps, self._fall_ps + self._reset_ps))
        self._notice_silence(now_ps if rise_ps is None else rise_ps)
        if rise_ps is not None and now_ps - rise_ps > LONGEST_GAP_PS and not self._reported_high:
            self._reported_high = True
            state = "low" if self._inverted else "floating" if self._floating else "high"
            self._report(rise_ps, f"the line is left {state}")

    def _take_pulses(self, rises: Times, falls: Times, previous_fall_ps: int) -> None:
        lows = rises - np.concatenate(([previous_fall_ps], falls[:-1]))
        highs = falls - rises
        is_reset = lows + ROUNDING_PS >= self._reset_ps
        self._judge(rises, lows, highs, is_reset)
        bits = highs > self._threshold_ps
        starts = sorted({0, *np.flatnonzero(is_reset).tolist()})
        for start, end in zip(starts, [*starts[1:], len(bits)], strict=True):
            if is_reset[start] and self._bit_count:
                self._latch(int(rises[start] - lows[start]) + self._reset_ps)
            if not self._bit_count:
                self._notice_silence(int(rises[start]))
                self._start_ps = int(rises[start])
            if self._bit_count < MAX_FRAME_BITS:
                self._bits.append(bits[start:end])
            self._bit_count += end - start
            self._fall_ps = int(falls[end - 1])
        self._rise_ps = int(rises[-1])

    def _notice_silence(self, until_ps: int) -> None:
        if self._timeout_ps and self.frame_count and self._fall_ps is not None:
            demo_ps = self._fall_ps + self._timeout_ps
            if demo_ps <= until_ps and demo_ps not in self.demos_ps[-1:]:
                self.demos_ps.append(demo_ps)

    def _judge(self, rises: Times, lows: Times, highs: Times, is_reset: NDArray[np.bool_]) -> None:
        chip = self.chip
        periods = rises - np.concatenate(([self._rise_ps], rises[:-1]))
        is_gap = lows > LONGEST_GAP_PS
        is_gap[0] |= not self._bit_count
        is_one = highs > self._midway_ps
        shortest = np.where(is_one, chip.t1h_ns[0], chip.t0h_ns[0])
        longest = np.where(is_one, chip.t1h_ns[1], chip.t0h_ns[1])
        bad_gap = is_gap & ~is_reset
        bad_period = ~is_gap & (periods < chip.min_period_ns * PS_PER_NS - ROUNDING_PS)
        bad_low = ~is_gap & (lows < chip.min_low_ns * PS_PER_NS - ROUNDING_PS)
        bad_high = (highs < shortest * PS_PER_NS - ROUNDING_PS) | (
            highs > longest * PS_PER_NS + ROUNDING_PS
        )
        self.had_wrong_width |= bool(bad_high.any())
        room = MAX_VIOLATIONS - len(self.violations)
        for index in np.flatnonzero(bad_gap | bad_period | bad_low | bad_high)[:room]:
            at = int(rises[index])
            if bad_gap[index]:
                low_us = lows[index] / PS_PER_US
                self._report(at, f"low for {low_us:.1f} us, neither a bit nor a reset")
            elif bad_period[index]:
                self._report(at, f"bit period of {periods[index] / PS_PER_NS:.0f} ns")
            elif bad_low[index]:
                self._report(at, f"low for only {lows[index] / PS_PER_NS:.0f} ns")
            if bad_high[index]:
                window = f"{shortest[index]}-{longest[index]}"
                self._report(at, f"high for {highs[index] / PS_PER_NS:.0f} ns, outside {window}")

    def _latch(self, time_ps: int) -> None:
        bits = np.concatenate(self._bits)
        data = np.packbits(bits)[: len(bits) // 8].tobytes()
        frame = Frame(self._start_ps, self._fall_ps or 0, data, self._bit_count)
        self._bits, self._bit_count = [], 0
        if frame.bits % 8:
            self._report(frame.start_ps, f"a frame of {frame.bits} bits")
        self.header, data = data[: self._header_bytes], data[self._header_bytes :]
        # An LED that has not had all of its bits keeps its colour.
        taken = min(len(data) - len(data) % (len(self.order) * self.bits // 8), len(self.shown))
        self.shown = data[:taken] + self.shown[taken:]
        self.frame_count += 1
        self.frames.append(frame)
        for callback in self.on_latch:
            callback(frame, time_ps)

    def _report(self, time_ps: int, problem: str) -> None:
        if len(self.violations) < MAX_VIOLATIONS:
            self.violations.append(f"{time_ps / PS_PER_NS:.0f} ns: {problem}")
