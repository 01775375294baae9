# SPDX-License-Identifier: MIT
"""What a kind of LED accepts: its timing, and its format on the wire."""

from .strip import check_integer, check_number

try:
    from typing import Any
except ImportError:
    pass


def _check_window(name: str, window: Any, earliest: float) -> tuple[int, int]:
    if not isinstance(window, (tuple, list)) or len(window) != 2:
        raise ValueError(f"{name} must be (shortest, longest), not {window!r}")
    shortest = check_number(name, window[0], earliest, 3000)
    return shortest, check_number(name, window[1], shortest, 3000)


def _outside(ns: float, shortest: float, longest: float) -> int:
    """Rounds up, but a pulse exactly on a limit must not fail by a float's error."""
    return int(max(shortest - ns, ns - longest, 0) + 0.99)


class Chip:
    """The timing and format of a kind of LED. Pass one as ``chip`` for LEDs not in `CHIPS`.

    :param t0h_ns: the shortest and longest high time of a zero.
    :param t1h_ns: the same for a one, up to 3000.
    :param min_period_ns: the shortest bit, 500 to 4000.
    :param min_low_ns: the shortest low time, up to 1900.
    :param reset_us: the low time that latches a frame, 10 to 5000.
    :param order: the usual order of the channels: R, G, B, maybe W, and maybe also C, a cold white.
    :param bits: 8 or 16 for each channel, highest first.
    :param header: up to 64 bytes that go before the first LED's.
    :param inverted: whether the line idles high, and its low pulses are timed.
    :param timeout_ms: the silence after which the LEDs give up their colours, 20 to 60,000. The
        board resends the frame after half of it. 0 means never.
    """

    def __init__(
        self,
        t0h_ns: tuple[int, int],
        t1h_ns: tuple[int, int],
        min_period_ns: int = 1200,
        min_low_ns: int = 300,
        reset_us: int = 300,
        order: str = "GRB",
        bits: int = 8,
        header: bytes = b"",
        inverted: bool = False,
        timeout_ms: int = 0,
    ) -> None:
        self.t0h_ns = _check_window("t0h_ns", t0h_ns, 50)
        self.t1h_ns = _check_window("t1h_ns", t1h_ns, self.t0h_ns[1] + 1)
        self.min_period_ns = check_number("min_period_ns", min_period_ns, 500, 4000)
        self.min_low_ns = check_number("min_low_ns", min_low_ns, 50, 1900)
        self.reset_us = check_integer("reset_us", reset_us, 10, 5000)
        self.order = str(order).upper()
        if sorted(self.order) != sorted("RGB" + "WC"[: len(self.order[3:])]):
            raise ValueError(f"order must be RGB, RGBW or RGBWC in any order, not {order!r}")
        if bits not in (8, 16):
            raise ValueError(f"bits must be 8 or 16, not {bits!r}")
        if not isinstance(header, (bytes, bytearray)) or len(header) > 64:
            raise ValueError(f"header must be up to 64 bytes, not {header!r}")
        self.bits = int(bits)
        self.header = header
        self.inverted = bool(inverted)
        self.timeout_ms = (
            check_integer("timeout_ms", timeout_ms, 20, 60000) if timeout_ms != 0 else 0
        )

    def lane_bytes(self, n: int, order: str) -> int:
        """What a frame of `n` LEDs takes on the wire."""
        return len(self.header) + n * len(order) * self.bits // 8

    def misfit_ns(self, t0h_ns: float, t1h_ns: float, period_ns: float) -> int:
        """By how much these times miss the chip's, added up. 0 means that it accepts them."""
        shortest = max(self.min_period_ns, t1h_ns + self.min_low_ns)
        return (
            _outside(t0h_ns, *self.t0h_ns)
            + _outside(t1h_ns, *self.t1h_ns)
            + _outside(period_ns, shortest, 5000)  # some LEDs latch after that
        )


#: The default. It suits WS2812, WS2812B, WS2815 and SK6812 alike.
UNIVERSAL = Chip((250, 380), (650, 850))
