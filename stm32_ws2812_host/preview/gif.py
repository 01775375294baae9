# SPDX-License-Identifier: MIT
"""Records a scene as an animated GIF."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from .scene import BACKGROUND, Picture, rows_of
from .shape import NO_LED, Shape

FRAME_S = 0.02  # browsers slow down anything faster
LAST_FRAME_S = 0.5
MAX_FRAMES = 1500
MAX_DOTS = 300_000_000  # over all frames, which the encoder holds in memory together
STRIP_WRAP = 48
MAX_WIDTH = 768
LARGEST_CELL = 16
SMALLEST_DISC = 4


def _lay_out(pictures: Mapping[str, Picture]) -> Picture:
    """All pictures, one below the other, with a blank row in between."""
    rows = []
    for picture in pictures.values():
        rows += rows_of(picture, STRIP_WRAP if len(picture) == 1 else MAX_WIDTH)
        rows.append(np.empty((0, 3), np.uint8))
    grid = np.full((len(rows) - 1, max(map(len, rows)), 3), BACKGROUND, np.uint8)
    for y, row in enumerate(rows[:-1]):
        grid[y, : len(row)] = row
    return grid


def _cell_size(height: int, width: int) -> int:
    return max(1, min(LARGEST_CELL, MAX_WIDTH // max(height, width)))


def _disc(cell: int) -> NDArray[np.bool_]:
    y, x = np.mgrid[:cell, :cell] - (cell - 1) / 2
    return np.asarray(np.hypot(y, x) <= cell * (0.43 if cell >= SMALLEST_DISC else 1))


def _dots_of_grid(height: int, width: int) -> NDArray[np.intp]:
    """The LED at each dot of the GIF. Each becomes a disc."""
    cell = _cell_size(height, width)
    leds = np.arange(height * width).reshape(height, width).repeat(cell, 0).repeat(cell, 1)
    return np.where(np.tile(_disc(cell), (height, width)), leds, NO_LED)


def _dots_of_shape(shape: Shape) -> NDArray[np.intp]:
    dots_per_pitch = min(LARGEST_CELL, MAX_WIDTH / shape.side)
    return shape.stamped(_disc(max(SMALLEST_DISC, int(dots_per_pitch))), dots_per_pitch)


def _render(grid: Picture, height: int, width: int, dots: NDArray[np.intp]) -> Image.Image:
    """Colours are chosen first, so up to 256 of them stay exact."""
    canvas = np.full((height + 1, width, 3), BACKGROUND, np.uint8)  # the last row is for NO_LED
    canvas[: grid.shape[0], : grid.shape[1]] = grid
    small = Image.fromarray(canvas).quantize(256, dither=Image.Dither.NONE)
    image = Image.fromarray(np.asarray(small).take(dots))
    image.putpalette(small.getpalette() or [])
    return image


class GifRecorder:
    """:param shape: where the LEDs are, if the scene is one strip of them that is on no grid."""

    def __init__(self, path: Path, shape: Shape | None = None) -> None:
        #: Whether frames were left out at the end, to stay within the limits.
        self.full = False
        self._file = path.open("wb")  # a bad path should fail before the run, not after it
        self._frames: list[tuple[float, Picture]] = []
        self._height = self._width = 1
        self._shape_dots = _dots_of_shape(shape) if shape else None

    def due(self, now_s: float) -> bool:
        return not self.full and (not self._frames or now_s >= self._frames[-1][0] + FRAME_S)

    def add(self, pictures: Mapping[str, Picture], now_s: float) -> None:
        if not pictures or self.full:
            return
        grid = _lay_out(pictures) if self._shape_dots is None else next(iter(pictures.values()))
        if self._frames and np.array_equal(grid, self._frames[-1][1]):
            return
        if not self._frames and not any(picture.any() for picture in pictures.values()):
            self._height, self._width = grid.shape[:2]
            return  # the dark before the first frame would blink at every loop
        height, width = max(self._height, grid.shape[0]), max(self._width, grid.shape[1])
        if self._shape_dots is None:
            dots = height * width * _cell_size(height, width) ** 2
        else:
            dots = self._shape_dots.size
        self.full = len(self._frames) >= MAX_FRAMES or dots * (len(self._frames) + 1) > MAX_DOTS
        if not self.full:
            self._height, self._width = height, width
            self._frames.append((now_s, grid))

    def close(self, now_s: float) -> None:
        frames = self._frames or [(now_s, np.zeros((self._height, self._width, 3), np.uint8))]
        times = [time for time, _ in frames]
        times.append(times[-1] + min(now_s - times[-1], LAST_FRAME_S))
        # GIF counts in hundredths. Rounding the times, not the gaps, keeps the total right.
        durations = np.clip(np.diff(np.round(np.array(times) * 100)), FRAME_S * 100, 0xFFFF) * 10
        size = self._height, self._width
        dots = _dots_of_grid(*size) if self._shape_dots is None else self._shape_dots
        first, *rest = (_render(grid, *size, dots) for _, grid in frames)
        with self._file:
            first.save(
                self._file,
                "GIF",
                save_all=True,
                append_images=rest,
                duration=durations.astype(int).tolist() if rest else int(durations[0]),
                loop=0,
            )
