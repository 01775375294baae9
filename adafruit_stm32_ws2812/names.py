# SPDX-License-Identifier: MIT
"""The chips and engines that a script can name."""

from .chips import UNIVERSAL, Chip
from .strip import check_number

try:
    from typing import Any, Collection
except ImportError:
    pass

#: Cheapest first.
ENGINES = ("spi", "pwm", "uart", "gpio", "bitbang")


class _TM1814(Chip):
    def header_for(self, channel_ma: list[float]) -> bytes:
        """Each channel's current in half milliamps above the least, then the complements."""
        steps = [int(2 * check_number("channel_ma", ma, 6.5, 38)) - 13 for ma in channel_ma]
        return bytes(steps + [255 - step for step in steps])


#: The chips known by name.
CHIPS = {
    "universal": UNIVERSAL,
    "ws2811": Chip((100, 400), (450, 750), min_low_ns=500),
    "ws2811_400": Chip((350, 650), (1050, 1350), min_period_ns=2400, min_low_ns=1150),
    "ws2812": Chip((200, 500), (550, 850), min_low_ns=450, reset_us=50),
    "ws2812b": Chip((250, 380), (650, 950)),
    "ws2812b_classic": Chip((250, 550), (650, 950), reset_us=50),
    "ws2813": Chip((300, 380), (750, 1000)),
    "ws2815": Chip((220, 380), (580, 1600), min_low_ns=220),
    "sk6812": Chip((200, 400), (580, 750), min_low_ns=450, reset_us=80),
    "apa106": Chip((200, 500), (1200, 1500), 1700, min_low_ns=200, reset_us=50, order="RGB"),
    "ws2814": Chip((220, 380), (580, 1000), min_low_ns=580, order="WRGB"),
    "ws2805": Chip((220, 380), (580, 1000), min_low_ns=580, order="RGBWC"),
    "ws2816": Chip((200, 320), (520, 800), min_low_ns=480, bits=16),
    "ucs8903": Chip((300, 450), (650, 950), order="RGB", bits=16),
    "tm1814": _TM1814(
        (310, 410),
        (650, 1000),
        min_low_ns=250,
        reset_us=200,
        order="WRGB",
        header=bytes([27] * 4 + [228] * 4),  # for the default channel_ma
        inverted=True,
        timeout_ms=450,
    ),
}


def _check_name(name: str, value: Any, known: Collection[str]) -> str:
    """Takes any letter case, and returns lower case."""
    if str(value).lower() in known:
        return value.lower()
    raise ValueError(f"{name} must be one of {', '.join(known)}, not {value!r}")


def find_chip(chip: str | Chip) -> Chip:
    return chip if isinstance(chip, Chip) else CHIPS[_check_name("chip", chip, CHIPS)]


def find_engine(engine: str | None, known: Collection[str] = ENGINES) -> str | None:
    return None if engine is None else _check_name("engine", engine, known)
