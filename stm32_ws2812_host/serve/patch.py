# SPDX-License-Identifier: MIT
"""Which byte from the network goes to which LED."""

from itertools import accumulate
from math import prod

import numpy as np
from numpy.typing import NDArray

from ..preview.scene import Picture
from ..wall.layout import Layout

UNIVERSE_SLOTS = 512
MAX_UNIVERSES = 8192
LAST_UNIVERSE = 63999


class Patch:
    """:param as_picture: pixels run row after row, and not along the wires.
    :param channels: the bytes of a pixel, where a packet does not say. By default, the LEDs'.
    :param slots: the bytes used of each universe. By default, as many whole pixels as fit.
    :param universe: the first one. By default, the lowest that the protocol has.
    :param start_channel: DDP's number for the first byte, from 1. By default it is recognised.
    """

    def __init__(
        self,
        layout: Layout,
        *,
        as_picture: bool = False,
        channels: int | None = None,
        slots: int | None = None,
        universe: int | None = None,
        start_channel: int | None = None,
    ) -> None:
        self.layout = layout
        self.as_picture = as_picture
        lanes = [prod(layout.size)] if as_picture else [lane.leds for lane in layout.lanes]
        #: The first pixel of each lane. A picture is one lane.
        self.lane_starts = [0, *accumulate(lanes[:-1])]
        self.pixels = sum(lanes)

        all_have_white = all("W" in board.pixel_order for board in layout.boards)
        self.channels = channels or (4 if all_have_white else 3)
        self.channels_are_given = channels is not None
        self.slots = slots or UNIVERSE_SLOTS // self.channels * self.channels
        self.start_channel = start_channel
        self._first_universe = universe or 0
        self._universe_count = -(-self.pixels * self.channels // self.slots)
        if self._universe_count > MAX_UNIVERSES:
            raise ValueError(
                f"the wall would need {self._universe_count} universes of {self.slots} slots, "
                f"and the limit is {MAX_UNIVERSES}; give a larger --slots"
            )
        if self._first_universe + self._universe_count - 1 > LAST_UNIVERSE:
            raise ValueError(
                f"the wall needs {self._universe_count} universes, and their numbers end at "
                f"{LAST_UNIVERSE}; give a lower --universe"
            )

    def universes(self, possible: range) -> range:
        """The wall's, among those that a protocol has."""
        first = max(self._first_universe, possible.start)
        return range(first, min(first + self._universe_count, possible.stop))

    def colors(self, frame: bytes) -> NDArray[np.uint8]:
        """Of each LED along the wires."""
        pixels = np.frombuffer(frame, np.uint8).reshape(self.pixels, -1)
        return pixels.take(self.layout.all_places, axis=0) if self.as_picture else pixels

    def picture(self, frame: bytes) -> Picture:
        return self.layout.picture(self.colors(frame))


def span(numbers: range) -> str:
    if len(numbers) < 2:
        return str(numbers[0]) if numbers else "none"
    return f"{numbers[0]} to {numbers[-1]}"
