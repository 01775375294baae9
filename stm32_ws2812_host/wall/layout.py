# SPDX-License-Identifier: MIT
"""A wall: boards, their lanes, the panels or points of each lane, and so where every LED is."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import permutations
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from adafruit_stm32_ws2812 import CHIPS
from adafruit_stm32_ws2812.strip import wire_order

from ..firmware.boards import DEFAULT_BAUD, DEFAULT_LINK

MAX_SIDE = 1024
MAX_LEDS = 65536
MAX_BOARDS = 16
MAX_LANE_BYTES = 65535
LEDS_SAMPLED = 64
#: The place of an LED that shows nothing.
DARK = -1
ROTATIONS = (0, 90, 180, 270)
PIXEL_ORDERS = tuple(
    "".join(order) for kind in ("RGB", "RGBW", "RGBWC") for order in permutations(kind)
)

#: x and y, in the units of panels. None for an LED that stays dark.
Point = tuple[float, float] | None


@dataclass(frozen=True)
class Panel:
    """Unturned, its first LED is at the top left and its first row runs to the right.

    The size is what it covers on the wall. It is turned clockwise, then mirrored left to right.
    """

    width: int
    height: int
    x: int = 0
    y: int = 0
    serpentine: bool = True
    rotate: int = 0
    flip: bool = False

    def in_chain_order(self, area: NDArray[np.intp]) -> NDArray[np.intp]:
        """Lists what `area` holds at each of the panel's LEDs, from the first to the last."""
        rows = np.rot90(np.fliplr(area) if self.flip else area, self.rotate // 90).copy()
        if self.serpentine:
            rows[1::2] = rows[1::2, ::-1]
        return rows.ravel()

    @property
    def positions(self) -> NDArray[np.intp]:
        rows, columns = np.indices((self.height, self.width))
        return np.column_stack(
            (self.in_chain_order(columns) + self.x, self.in_chain_order(rows) + self.y)
        )


@dataclass(frozen=True)
class Lane:
    pin: str
    panels: tuple[Panel, ...]
    #: A plain strip, whose panels only give it a place in the picture.
    plain: bool = False
    #: In place of panels: where each LED along the wire is.
    points: tuple[Point, ...] = ()
    #: That the points were read from.
    file: Path | None = None

    @property
    def leds(self) -> int:
        return len(self.points) or sum(panel.width * panel.height for panel in self.panels)

    @cached_property
    def positions(self) -> NDArray[np.float64]:
        """x and y of each LED. A dark one has NaN."""
        if self.points:
            return np.array([point or (np.nan, np.nan) for point in self.points], np.float64)
        return np.vstack([panel.positions for panel in self.panels]).astype(np.float64)

    @property
    def corners(self) -> list[tuple[float, float]]:
        """Enough of its LEDs' positions to tell how far it reaches."""
        return [
            *filter(None, self.points),
            *((panel.x, panel.y) for panel in self.panels),
            *((panel.x + panel.width - 1, panel.y + panel.height - 1) for panel in self.panels),
        ]

    @property
    def pitch(self) -> float | None:
        """The usual distance from an LED to the nearest other, if there is any."""
        if self.panels:
            return 1.0
        lit = np.unique([complex(*point) for point in self.points if point])
        sample = lit[:: len(lit) // LEDS_SAMPLED + 1]
        nearest = [np.abs(lit[lit != point] - point).min() for point in sample if len(lit) > 1]
        return float(np.median(nearest)) if nearest else None


def nearest_pixels(positions: ArrayLike) -> NDArray[np.intp]:
    """Halves all go the same way, so that points which are 1 apart stay so."""
    return np.floor(np.asarray(positions) + 0.5).astype(np.intp)


def strip_panels(leds: int, x: int, y: int) -> tuple[Panel, ...]:
    """A plain strip as a row of the picture, or as several if it is longer than any row."""
    starts = range(0, leds, MAX_SIDE)
    return tuple(Panel(min(MAX_SIDE, leds - at), 1, x, y + row) for row, at in enumerate(starts))


@dataclass(frozen=True)
class WallBoard:
    lanes: tuple[Lane, ...]
    port: str | None = None
    type: str = "blackpill"
    baud: int = DEFAULT_BAUD
    sync_pin: str | None = None
    engine: str | None = None
    chip: str = "universal"
    #: Left empty, it becomes the chip's.
    pixel_order: str = ""
    #: Of a virtual board. A real one's follows from its port.
    link: str = DEFAULT_LINK
    invert: bool = False
    white_mix: float = 0.5
    #: As for a `Bridge`. Only the command line sets it.
    failsafe: float | None = None

    def __post_init__(self) -> None:
        order = wire_order(self.pixel_order, 3, CHIPS[self.chip].order)
        object.__setattr__(self, "pixel_order", order)

    @property
    def leds(self) -> int:
        return sum(lane.leds for lane in self.lanes)


@dataclass(frozen=True)
class Layout:
    """:raises ValueError: if the wall is too large or all dark, or panels overlap."""

    boards: tuple[WallBoard, ...]
    sync: bool = True

    def __post_init__(self) -> None:
        self._check_size()
        self._check_overlap()

    @cached_property
    def pitch(self) -> float:
        """How far apart neighbouring LEDs are, on the lane that has them closest."""
        return min(filter(None, (lane.pitch for lane in self.lanes)), default=1.0)

    @cached_property
    def _corners(self) -> NDArray[np.float64]:
        if corners := [corner for lane in self.lanes for corner in lane.corners]:
            return np.array(corners, np.float64)
        raise ValueError("every LED of the wall is dark; give at least one an x and a y")

    @cached_property
    def _pixels_per_unit(self) -> int:
        """1, unless the wall is all points and they are so close that they would share pixels."""
        if any(lane.panels for lane in self.lanes):
            return 1
        longest_side = min(len(self._corners), MAX_SIDE - 2)
        extent = float(np.ptp(self._corners, axis=0).max()) or 1
        return max(1, min(round(1 / self.pitch), int(longest_side / extent)))

    @cached_property
    def _bounds(self) -> tuple[int, int, int, int]:
        pixels = nearest_pixels(self._corners * self._pixels_per_unit)
        left, top = pixels.min(axis=0).tolist()
        right, bottom = (pixels.max(axis=0) + 1).tolist()
        return left, top, right, bottom

    @property
    def size(self) -> tuple[int, int]:
        """The width and height of the picture: the smallest rectangle around all LEDs."""
        left, top, right, bottom = self._bounds
        return right - left, bottom - top

    @property
    def synced(self) -> bool:
        return self.sync and len(self.boards) > 1

    @property
    def lanes(self) -> list[Lane]:
        return [lane for board in self.boards for lane in board.lanes]

    def places(self, lane: Lane) -> NDArray[np.intp]:
        """For each LED of the lane, its index in the wall's picture, row by row, or `DARK`."""
        is_dark = np.isnan(lane.positions[:, 0])
        places = self._places_at(np.nan_to_num(lane.positions))
        return np.where(is_dark, DARK, places)

    @cached_property
    def all_places(self) -> NDArray[np.intp]:
        """The same along the wires, lane after lane."""
        return np.concatenate([self.places(lane) for lane in self.lanes])

    def picture(self, colors: NDArray[np.uint8]) -> NDArray[np.uint8]:
        """From a colour for each LED along the wires. Gaps are black."""
        width, height = self.size
        pixels = np.zeros((height * width + 1, colors.shape[1]), np.uint8)
        pixels[self.all_places] = colors
        return pixels[:DARK].reshape(height, width, -1)

    def _places_at(self, positions: NDArray[Any]) -> NDArray[np.intp]:
        left, top, right, _ = self._bounds
        x, y = nearest_pixels(positions * self._pixels_per_unit).T
        places: NDArray[np.intp] = (y - top) * (right - left) + x - left
        return places

    def _named_lanes(self) -> Iterator[tuple[str, WallBoard, Lane]]:
        for number, board in enumerate(self.boards, 1):
            for lane in board.lanes:
                yield f"{lane.pin} of board {number}", board, lane

    def _named_panels(self) -> Iterator[tuple[str, Panel]]:
        for name, _, lane in self._named_lanes():
            for number, panel in enumerate(lane.panels, 1):
                yield f"panel {number} on {name}", panel

    def _check_size(self) -> None:
        width, height = self.size
        leds = sum(board.leds for board in self.boards)
        if max(width, height) > MAX_SIDE or leds > MAX_LEDS or len(self.boards) > MAX_BOARDS:
            raise ValueError(
                f"the wall is {width}x{height}, with {leds} LEDs on {len(self.boards)} board(s); "
                f"keep it within {MAX_SIDE}x{MAX_SIDE}, {MAX_LEDS} LEDs and {MAX_BOARDS} boards"
            )
        for name, board, lane in self._named_lanes():
            chip = CHIPS[board.chip]
            most = (MAX_LANE_BYTES - len(chip.header)) * 8 // chip.bits // len(board.pixel_order)
            if lane.leds > most:
                raise ValueError(
                    f"{name} has {lane.leds} LEDs and a pin drives at most {most}; "
                    "spread them over more lanes"
                )

    def _check_overlap(self) -> None:
        width, height = self.size
        named = list(self._named_panels())
        owners = np.full(width * height, -1)
        for index, (name, panel) in enumerate(named):
            area = self._places_at(panel.positions)
            if (other := owners[area].max()) >= 0:
                raise ValueError(
                    f"{name} (x = {panel.x}, y = {panel.y}) overlaps {named[other][0]}; "
                    "x and y are a panel's top left corner on the wall, counted in LEDs"
                )
            owners[area] = index
