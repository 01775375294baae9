# SPDX-License-Identifier: MIT
"""Which byte from the network goes to which LED."""

from itertools import accumulate

import numpy as np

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
        self._width, self._height = layout.size
        lanes = [layout.places(lane) for lane in layout.lanes]
        if as_picture:
            lanes = [np.arange(self._width * self._height)]
        #: The first pixel of each lane. A picture is one lane.
        self.lane_starts = [0, *accumulate(map(len, lanes[:-1]))]
        self.pixels = sum(map(len, lanes))
        # For each place in the picture, its pixel. No LED shows the gaps, so any will do there.
        self._pixel_at = np.zeros(self._width * self._height, np.intp)
        self._pixel_at[np.concatenate(lanes)] = np.arange(self.pixels)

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

    def picture(self, frame: bytes) -> Picture:
        pixels = np.frombuffer(frame, np.uint8).reshape(self.pixels, -1)
        return pixels.take(self._pixel_at, axis=0).reshape(self._height, self._width, -1)


def span(numbers: range) -> str:
    if len(numbers) < 2:
        return str(numbers[0]) if numbers else "none"
    return f"{numbers[0]} to {numbers[-1]}"
