# SPDX-License-Identifier: MIT
"""A wall on virtual boards, drawn from what its LED models show. Needs the ``[sim]`` extra."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..preview.scene import Picture, colors_of
from ..preview.shape import Shape
from ..preview.watch import Watch
from ..twin.board import VirtualBoard
from .layout import Layout
from .wall import Shading, Wall

#: A decoder of the recording needs to see a reset before the first frame.
LEAD_IN_S = 0.001


class VirtualWall(Wall):
    def __init__(self, layout: Layout, boards: list[VirtualBoard], shading: Shading) -> None:
        super().__init__(layout, boards, shading)
        self.boards = boards
        VirtualBoard.share_clock(*boards)  # with or without a wire
        if self.sync_pins:
            VirtualBoard.wire(*self.sync_pins)
        self._lanes = [
            (board.leds(lane.pin), lane.leds)
            for board, described in zip(boards, layout.boards, strict=True)
            for lane in described.lanes
        ]

    def colors(self) -> NDArray[np.uint8]:
        """Of each LED along the wires."""
        return np.vstack([colors_of(strip)[:count] for strip, count in self._lanes])

    def picture(self) -> Picture:
        return self.layout.picture(self.colors())


@contextmanager
def virtual_wall(layout: Layout, shading: Shading) -> Iterator[VirtualWall]:
    with ExitStack() as stack:
        boards = [
            stack.enter_context(
                VirtualBoard(
                    board.type, link=board.link, baudrate=board.baud, failsafe=board.failsafe
                )
            )
            for board in layout.boards
        ]
        yield VirtualWall(layout, boards, shading)


@contextmanager
def watching(wall: VirtualWall, **options: Any) -> Iterator[Watch]:
    """The options are `Watch`'s. With several boards, wires are named like ``board2_PA7``."""
    several = len(wall.boards) > 1
    boards = {f"board{n}_" if several else "": board for n, board in enumerate(wall.boards, 1)}
    label = "{}x{}".format(*wall.layout.size)
    lanes = wall.layout.lanes
    only_strips = all(lane.plain for lane in lanes)
    shape = None
    if any(lane.points for lane in lanes):
        shape = Shape(np.vstack([lane.positions for lane in lanes]), wall.layout.pitch)

    def scene() -> dict[str, Picture]:
        return {label: wall.colors()[np.newaxis] if shape else wall.picture()}

    wall.wait()  # a TM1814 gets a frame on opening, which the recording must not cut in two
    with Watch(
        {prefix: board.machine for prefix, board in boards.items()},
        {
            prefix + pin: leds
            for prefix, board in boards.items()
            for pin, leds in board.strips.items()
        },
        scene=None if only_strips else scene,
        shape=shape,
        late_refills=lambda: sum(board.late_refills for board in wall.boards),
        **options,
    ) as watch:
        wall.boards[0].sleep(LEAD_IN_S)
        with ExitStack() as stack:
            for board in wall.boards:
                stack.enter_context(board.adapter.calling(watch.tick))
            yield watch
