# SPDX-License-Identifier: MIT
"""Many strips on one port, sent at the same time."""

from .names import find_engine
from .pixels import NeoPixel
from .strip import check_integer

try:
    from typing import Any

    from .core import Pin
except ImportError:
    pass


class ParallelNeoPixel(NeoPixel):
    """Up to 16 strips of equal length, sent at the same time. The keywords are `NeoPixel`'s.

    :param pins: one for each lane, in any order, all on one port.
    :param n: the total number of pixels. Lane ``k`` shows the ``k``-th block of them.
    """

    def __init__(
        self, pins: list[Pin] | tuple[Pin, ...], n: int, *, engine: str | None = None, **args: Any
    ) -> None:
        super().__init__(pins, n, engine=find_engine(engine or "gpio", ("gpio",)), **args)

    def _ws2812_lanes(self, pin: Any, n: int) -> tuple[Pin, ...]:
        lanes = len(pin) if isinstance(pin, (tuple, list)) else 0
        if not 1 <= lanes <= 16:
            raise ValueError("the list of pins must be 1 to 16 long")
        if check_integer("n", n, 1, 0xFFFF * lanes) % lanes:
            raise ValueError(f"n, the total, must be a multiple of {lanes}")
        return tuple(pin)
