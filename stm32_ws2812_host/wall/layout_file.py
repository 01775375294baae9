# SPDX-License-Identifier: MIT
"""Reads a layout from TOML, and says where a mistake is."""

import re
import reprlib
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from adafruit_stm32_ws2812 import CHIPS

from ..bridge.packets import ENGINES
from ..bridge.ports import canonical
from ..firmware.boards import BOARDS
from .layout import (
    MAX_LEDS,
    MAX_SIDE,
    PIXEL_ORDERS,
    ROTATIONS,
    Lane,
    Layout,
    Panel,
    WallBoard,
    nearest_pixels,
    strip_panels,
)
from .points import listed_points, read_points
from .text_files import read_lines
from .toml_syntax import parse

VERSION = 1
MAX_FILE_BYTES = 256 * 1024

#: Returns the value as the layout holds it, or raises `_ExpectedError`.
Reader = Callable[[Any], Any]


class _ExpectedError(Exception):
    """Its text completes "must be ..."."""


def read_layout(path: Path) -> Layout:
    try:
        return _layout(parse(read_lines(path, "a layout", MAX_FILE_BYTES)), path.parent)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def _folded(name: str) -> str:
    return name.strip().lower().replace("-", "_")


def _integer(value: Any) -> int | None:
    """A number in quotes can mean only one thing, so it counts."""
    if isinstance(value, str) and re.fullmatch(r"\s*[0-9]{1,9}\s*", value):
        return int(value)
    return value if type(value) is int else None


def _whole(low: int, high: int) -> Reader:
    def read(value: Any) -> int:
        number = _integer(value)
        if number is None or not low <= number <= high:
            raise _ExpectedError(f"a whole number from {low} to {high}" if low < high else low)
        return number

    return read


def _one_of(names: Collection[str], described: str = "") -> Reader:
    def read(value: Any) -> str:
        for name in names:
            if isinstance(value, str) and _folded(value) == _folded(name):
                return name
        raise _ExpectedError(described or "one of " + ", ".join(f'"{name}"' for name in names))

    return read


def _text(pattern: str, described: str) -> Reader:
    def read(value: Any) -> str:
        if not isinstance(value, str) or not re.fullmatch(pattern, value.strip()):
            raise _ExpectedError(described)
        return value.strip()

    return read


def _pin(value: Any) -> str:
    return _text(r"[A-Za-z][A-Za-z0-9_]{1,15}", 'a name such as "PA7"')(value).upper()


def _switch(value: Any) -> bool:
    if not isinstance(value, bool):
        raise _ExpectedError("true or false, without quotes")
    return value


def _share(value: Any) -> float:
    if isinstance(value, str) and re.fullmatch(r"\s*[0-9]*\.?[0-9]+\s*", value):
        value = float(value)
    if type(value) not in (int, float) or not 0 <= value <= 1:
        raise _ExpectedError("a number from 0 to 1")
    return float(value)


def _rotation(value: Any) -> int:
    if _integer(value) not in ROTATIONS:
        raise _ExpectedError("0, 90, 180 or 270")
    return int(value)


def _tables(example: str) -> Reader:
    def read(value: Any) -> list[dict[str, Any]]:
        if not (isinstance(value, list) and value and all(isinstance(v, dict) for v in value)):
            raise _ExpectedError(f"a list of one or more tables, as in {example}")
        return value

    return read


def _list_or_file_name(value: Any) -> list[Any] | str:
    if isinstance(value, list):
        return value
    described = 'a list such as [[0, 0], [1.5, 2]], or a file such as "maps/ring.csv" (with /)'
    name: str = _text(r"[^\x00-\x1f\ufffd]{1,255}", described)(value)
    return name.replace("\\", "/")


_WALL = {"version": _whole(VERSION, VERSION), "sync": _switch, "boards": _tables("[[boards]]")}
_BOARD = {
    "port": _text(
        r"[^\x00-\x1f\ufffd]{1,255}",
        'a name such as "/dev/ttyUSB0" or "COM3", or a serial number in quotes',
    ),
    "type": _one_of(BOARDS),
    "baud": _whole(1, 100_000_000),
    "sync_pin": _pin,
    "engine": _one_of(ENGINES),
    "chip": _one_of(CHIPS),
    "pixel_order": _one_of(PIXEL_ORDERS, '"RGB" or "RGBW" with the letters in any order'),
    "invert": _switch,
    "white_mix": _share,
    "lanes": _tables("[[boards.lanes]]"),
}
_LANE = {
    "pin": _pin,
    "leds": _whole(1, MAX_LEDS),
    "panels": _tables("panels = [{ width = 8, height = 8 }]"),
    "points": _list_or_file_name,
}
_PANEL = {
    "x": _whole(0, MAX_SIDE - 1),
    "y": _whole(0, MAX_SIDE - 1),
    "width": _whole(1, MAX_SIDE),
    "height": _whole(1, MAX_SIDE),
    "serpentine": _switch,
    "rotate": _rotation,
    "flip": _switch,
}
#: TOML gives a key to the heading above it, so one that is written too low ends up elsewhere.
_HOMES = (
    (_WALL, "the whole layout; move it up, above the first [[boards]]"),
    (_BOARD, "a board; put it right below that board's [[boards]]"),
    (_LANE, "a lane; put it below a [[boards.lanes]]"),
    (_PANEL, "a panel, as in panels = [{ width = 8, height = 8, x = 8 }]"),
)


def _fields(
    table: Mapping[str, Any], where: str, readers: Mapping[str, Reader], *required: str
) -> dict[str, Any]:
    fields = {}
    for written, value in table.items():
        key = _folded(written)
        if key not in readers:
            if home := next((home for keys, home in _HOMES if key in keys), None):
                raise ValueError(f"{where} has the key {key}, which belongs to {home}")
            raise ValueError(
                f"{where} has the unknown key {reprlib.repr(written)}; "
                f"its keys are {', '.join(readers)}"
            )
        if key in fields:
            raise ValueError(f"{where} has {key} in two spellings; keep to one")
        try:
            fields[key] = readers[key](value)
        except _ExpectedError as expected:
            raise ValueError(
                f"{key} of {where} must be {expected}, not {reprlib.repr(value)}"
            ) from None
    if missing := [key for key in required if key not in fields]:
        raise ValueError(f"{where} has no {missing[0]}; it needs {' and '.join(required)}")
    return fields


def _layout(table: Mapping[str, Any], folder: Path) -> Layout:
    # First, because another version may have other keys.
    version = next((value for key, value in table.items() if _folded(key) == "version"), None)
    if version is None:
        raise ValueError(f"the layout has no version; start it with the line: version = {VERSION}")
    if (_integer(version) or 0) > VERSION:
        raise ValueError(
            f"the layout has version {version} and this program reads version {VERSION}; "
            "upgrade circuitpython-stm32-ws2812"
        )
    fields = _fields(table, "the layout", _WALL, "boards")
    boards = tuple(_board(item, f"board {n}", folder) for n, item in enumerate(fields["boards"], 1))
    refuse_shared_ports(board.port for board in boards)
    return Layout(_with_strips_placed(boards), fields.get("sync", True))


def _with_strips_placed(boards: tuple[WallBoard, ...]) -> tuple[WallBoard, ...]:
    """In the picture, plain strips lie one below the other, under all panels and points."""
    lanes = [lane for board in boards for lane in board.lanes if not lane.plain]
    corners = nearest_pixels([corner for lane in lanes for corner in lane.corners] or [(0, -1)])
    left, row = int(corners[:, 0].min()), int(corners[:, 1].max()) + 1

    def placed(lane: Lane) -> Lane:
        nonlocal row
        if lane.plain:
            lane = replace(lane, panels=strip_panels(lane.leds, left, row))
            row += len(lane.panels)
        return lane

    return tuple(replace(board, lanes=tuple(map(placed, board.lanes))) for board in boards)


def _board(table: Mapping[str, Any], where: str, folder: Path) -> WallBoard:
    fields = _fields(table, where, _BOARD, "lanes")
    lanes = tuple(
        _lane(item, f"{where}, lane {n}", folder) for n, item in enumerate(fields["lanes"], 1)
    )
    pins = [lane.pin for lane in lanes]
    for pin in pins:
        if pins.count(pin) > 1:
            raise ValueError(f"{where} has two lanes on {pin}; list their panels in one lane")
        if pin == fields.get("sync_pin"):
            raise ValueError(f"{where} has both a lane and its sync_pin on {pin}; move one")
    fields["lanes"] = lanes
    try:
        return WallBoard(**fields)
    except ValueError as error:
        raise ValueError(f"for the chip of {where}, {error}") from None


def _lane(table: Mapping[str, Any], where: str, folder: Path) -> Lane:
    fields = _fields(table, where, _LANE, "pin")
    given = [key for key in ("panels", "leds", "points") if key in fields]
    if len(given) != 1:
        found = f"both {given[0]} and {given[1]}" if given else "no panels"
        raise ValueError(
            f"{where} has {found}; it needs panels, or for a plain strip leds = 300, "
            "or for any other shape points"
        )
    if "points" in fields:
        return _lane_of_points(fields["pin"], fields["points"], where, folder)
    if "leds" in fields:
        return Lane(fields["pin"], strip_panels(fields["leds"], 0, 0), plain=True)
    panels = tuple(
        Panel(**_fields(item, f"{where}, panel {n}", _PANEL, "width", "height"))
        for n, item in enumerate(fields["panels"], 1)
    )
    return Lane(fields["pin"], panels)


def _lane_of_points(pin: str, points: list[Any] | str, where: str, folder: Path) -> Lane:
    try:
        if isinstance(points, list):
            return Lane(pin, (), points=listed_points(points))
        return Lane(pin, (), points=read_points(folder / points), file=folder / points)
    except ValueError as error:
        raise ValueError(f"points of {where}: {error}") from None


def refuse_shared_ports(ports: Iterable[str | None]) -> None:
    users: dict[str, int] = {}
    for number, port in enumerate(ports, 1):
        if port is None:
            continue
        device = canonical(port)
        if users.setdefault(device, number) != number:
            raise ValueError(
                f"boards {users[device]} and {number} are both on {port}; give each its own port"
            )
