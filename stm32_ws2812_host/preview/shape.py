# SPDX-License-Identifier: MIT
"""Draws LEDs that are on no grid, each where it is."""

import numpy as np
from numpy.typing import NDArray

from .scene import BACKGROUND, Picture

NO_LED = -1


class Shape:
    """:param positions: x and y of each LED. One that has NaN is not drawn.
    :param pitch: how far apart neighbours are.
    """

    def __init__(self, positions: NDArray[np.float64], pitch: float) -> None:
        self._leds = np.flatnonzero(~np.isnan(positions[:, 0]))
        drawn = positions[self._leds]
        self._pitches = (drawn - drawn.min(axis=0)) / pitch
        #: The longer side, in pitches.
        self.side = float(self._pitches.max()) + 1

    def stamped(self, stamp: NDArray[np.bool_], dots_per_pitch: float) -> NDArray[np.intp]:
        """The LED at each dot of a picture, or `NO_LED`. A later LED covers an earlier one."""
        x, y = (self._pitches * dots_per_pitch).round().astype(np.intp).T
        owners = np.full((y.max() + len(stamp), x.max() + len(stamp)), NO_LED, np.intp)
        for down, right in np.argwhere(stamp):
            np.maximum.at(owners, (y + down, x + right), self._leds)
        return owners

    def picture(self, strip: Picture, most: int) -> Picture:
        """With one dot for each LED of the strip, and no side longer than `most`."""
        on_a_grid = np.allclose(self._pitches, self._pitches.round())
        # Off a grid, diagonal neighbours would round to the same dot.
        dots_per_pitch = min(1 if on_a_grid else 2, (most - 1) / self.side)
        owners = self.stamped(np.ones((1, 1), np.bool_), dots_per_pitch)
        return np.vstack((strip[0], np.array(BACKGROUND, np.uint8))).take(owners, axis=0)
