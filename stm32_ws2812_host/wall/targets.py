# SPDX-License-Identifier: MIT
"""Layouts from the command line: a single panel, and which boards show a wall."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from adafruit_stm32_ws2812 import CHIPS

from ..firmware.boards import find_board
from .layout import PIXEL_ORDERS, Lane, Layout, Panel, WallBoard
from .layout_file import refuse_shared_ports


class OptionError(ValueError):
    """The mistake is on the command line, not in a file."""


def one_panel(panel: Panel, pin: str, *, pixel_order: str | None, **leds: Any) -> Layout:
    """The keywords are `WallBoard`'s."""
    order = (pixel_order or "").strip().upper()
    if pixel_order is not None and order not in PIXEL_ORDERS:
        raise OptionError(f"--pixel-order is RGB or RGBW in any order, not {order!r}")
    try:
        board = WallBoard((Lane(pin, (panel,)),), pixel_order=order, **leds)
    except ValueError:
        usual = CHIPS[leds.get("chip", WallBoard.chip)].order
        letters = usual if "W" in usual else "RGB or RGBW"
        raise OptionError(
            f"for this chip, --pixel-order must be {letters} in any order, not {order!r}"
        ) from None
    return Layout((board,))


def on_ports(layout: Layout, ports: Sequence[str]) -> Layout:
    """For real boards. `ports`, if there are any, overrule the layout's."""
    if ports:
        if len(ports) != len(layout.boards):
            raise OptionError(f"give one --port for each board; the wall has {len(layout.boards)}")
        refuse_shared_ports(ports)
        pairs = zip(layout.boards, ports, strict=True)
        layout = replace(layout, boards=tuple(replace(board, port=port) for board, port in pairs))
    for number, board in enumerate(layout.boards, 1):
        if not board.port:
            raise OptionError(
                f"board {number} has no port; give --port PORT, or --virtual for a preview"
            )
    return layout


def on_boards_of_type(layout: Layout, name: str) -> Layout:
    kind = find_board(name).name
    return replace(layout, boards=tuple(replace(board, type=kind) for board in layout.boards))


def over_link(layout: Layout, link: str) -> Layout:
    return replace(layout, boards=tuple(replace(board, link=link) for board in layout.boards))


def with_failsafe(layout: Layout, seconds: float | None) -> Layout:
    boards = tuple(replace(board, failsafe=seconds) for board in layout.boards)
    return replace(layout, boards=boards)


def at_baud(layout: Layout, baud: int) -> Layout:
    return replace(layout, boards=tuple(replace(board, baud=baud) for board in layout.boards))
