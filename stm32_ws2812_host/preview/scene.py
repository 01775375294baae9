# SPDX-License-Identifier: MIT
"""What a preview draws: labelled pictures, one dot per LED."""

from collections.abc import Callable, Mapping

import numpy as np
from numpy.typing import NDArray

from ..virtual.leds import LedStrip

#: Height x width x RGB. A strip is one row, which a preview wraps as it needs.
Picture = NDArray[np.uint8]
Scene = Callable[[], Mapping[str, Picture]]
#: Where there is no LED.
BACKGROUND = (24, 24, 24)

#: What R, G, B, W and C each add to a dot. Two whites differ in tint, and a lone one has none.
_PRIMARIES = np.eye(3)
_TINTS = {
    3: _PRIMARIES,
    4: np.vstack((_PRIMARIES, (1, 1, 1))),
    5: np.vstack((_PRIMARIES, (1, 0.8, 0.55), (0.85, 0.92, 1))),
}


def colors_of(strip: LedStrip) -> NDArray[np.uint8]:
    """n x RGB, with any white added to all three."""
    colors = strip.channels @ _TINTS[len(strip.order)] * (255 / (2**strip.bits - 1))
    return np.minimum(colors.round(), 255).astype(np.uint8)


def scene_of(strips: Mapping[str, LedStrip]) -> Scene:
    """Follows `strips` as it changes."""
    return lambda: {name: colors_of(strip)[np.newaxis] for name, strip in strips.items()}


def rows_of(picture: Picture, width: int) -> list[NDArray[np.uint8]]:
    """At most `width` LEDs each: a strip wraps, and a wide matrix is thinned."""
    if len(picture) == 1:
        return [picture[0, start : start + width] for start in range(0, picture.shape[1], width)]
    step = -(-picture.shape[1] // width)
    return list(picture[::step, ::step])
