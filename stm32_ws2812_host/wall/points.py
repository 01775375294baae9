# SPDX-License-Identifier: MIT
"""Reads a lane's points from a list, a CSV file or WLED's ledmap.json."""

import json
import re
import reprlib
from collections.abc import Iterable
from contextlib import suppress
from math import inf
from pathlib import Path
from typing import Any

from .layout import MAX_LEDS, MAX_SIDE, Point
from .points_csv import points_in_csv
from .text_files import read_lines

MAX_FILE_BYTES = 4 * 1024 * 1024
MAX_COORDINATE = 1_000_000
#: Points that differ by less coincide, such as 0 and the sine of 180 degrees.
DECIMALS = 6
LEDMAP_GAP = 0xFFFF  # or any negative number

#: Each point, after the words that say where it is written.
Located = Iterable[tuple[str, Point]]


def read_points(path: Path) -> tuple[Point, ...]:
    if not path.is_file():
        raise ValueError(
            f"there is no file {path}; put it beside the layout, and mind its letter case"
        )
    try:
        lines = read_lines(path, "a file of points", MAX_FILE_BYTES)
        text = "\n".join(lines)
        is_json = path.suffix.lower() == ".json" or re.match(r"\s*(\{|\[\s*\[)", text)
        return _checked(_in_json(text) if is_json else points_in_csv(lines))
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def listed_points(items: list[Any]) -> tuple[Point, ...]:
    return _checked(_in_list(items))


def _checked(located: Located) -> tuple[Point, ...]:
    points: list[Point] = []
    left, top, right, bottom = inf, inf, -inf, -inf
    for where, point in located:
        if len(points) == MAX_LEDS:
            raise ValueError(f"{where} is one too many; a wall has at most {MAX_LEDS} LEDs")
        if point is None:
            points.append(None)
            continue
        if not all(abs(value) <= MAX_COORDINATE for value in point):
            raise ValueError(f"{where} is out of range; keep x and y within {MAX_COORDINATE} of 0")
        x, y = (round(float(value), DECIMALS) for value in point)
        left, top, right, bottom = min(left, x), min(top, y), max(right, x), max(bottom, y)
        if (extent := max(right - left, bottom - top)) > MAX_SIDE - 1:
            raise ValueError(
                f"{where} is {extent:g} from an earlier point, and the limit is {MAX_SIDE - 1}; "
                "scale the points so that neighbouring LEDs are about 1 apart"
            )
        points.append((x, y))
    if not points:
        raise ValueError("there are no points; give x and y for each LED, in the order of the wire")
    return tuple(points)


def _in_list(items: list[Any]) -> Located:
    for number, item in enumerate(items, 1):
        values: list[Any] = [_number(value) for value in item] if isinstance(item, list) else [None]
        if len(values) not in (0, 2, 3) or None in values:
            raise ValueError(
                f"point {number} must be [x, y], or [] for an LED that stays dark, "
                f"not {reprlib.repr(item)}"
            )
        yield f"point {number}", (values[0], values[1]) if values else None


def _number(value: Any) -> Any:
    """None if it is none. A number in quotes can mean only one thing, so it counts."""
    if isinstance(value, str):
        with suppress(ValueError):
            return float(value)
    return value if type(value) in (int, float) else None


def _in_json(text: str) -> Located:
    try:
        content = json.loads(text, parse_int=float)
    except RecursionError:
        raise ValueError("brackets are nested too deeply; a map needs few") from None
    except json.JSONDecodeError as error:
        raise ValueError(
            f"line {error.lineno}, column {error.colno} is not valid JSON ({error.msg}); "
            "check the commas, brackets and straight quotes there"
        ) from None
    if isinstance(content, list):
        return _in_list(content)
    fields = content if isinstance(content, dict) else {}
    return _in_ledmap({key.strip().lower(): value for key, value in fields.items()})


def _in_ledmap(fields: dict[str, Any]) -> Located:
    """Its map goes over the picture row by row, and has the number of the LED at each place."""
    entries = fields.get("map")
    if not isinstance(entries, list):
        raise ValueError(
            'there is no list named "map"; write it as in {"width": 2, "map": [0, 1, 3, 2]}'
        )
    width, height = _side(fields, "width"), _side(fields, "height")
    width = width or (-(-len(entries) // height) if height else MAX_SIDE)
    if height and len(entries) > width * height:
        raise ValueError(
            f"the map has {len(entries)} entries, and {width} x {height} holds {width * height}; "
            "correct its width and height"
        )
    places: dict[int, int] = {}
    for place, entry in enumerate(entries):
        led = _whole(entry)
        if led is None or led >= MAX_LEDS:
            raise ValueError(
                f"entry {place + 1} of the map must be an LED's number, below {MAX_LEDS}, "
                f"or -1 for a gap, not {reprlib.repr(entry if led is None else led)}"
            )
        if 0 <= led != LEDMAP_GAP and places.setdefault(led, place) != place:
            raise ValueError(
                f"entries {places[led] + 1} and {place + 1} of the map both have LED {led}; "
                "write -1 where there is no LED"
            )
    for led in range(max(places, default=-1) + 1):
        at = places.get(led)
        yield f"LED {led}", None if at is None else (at % width, at // width)


def _side(fields: dict[str, Any], name: str) -> int:
    """0 if the map does not say."""
    side = _whole(fields.get(name, 0))
    if side is None or not 0 <= side <= MAX_SIDE:
        raise ValueError(f"{name} must be a whole number from 1 to {MAX_SIDE}")
    return side


def _whole(value: Any) -> int | None:
    number = _number(value)
    return int(number) if number is not None and number % 1 == 0 else None
