# SPDX-License-Identifier: MIT
"""Finds x and y in a table, however a person or a spreadsheet has written it."""

import csv
import re
import reprlib
from collections.abc import Iterator
from itertools import islice, pairwise
from typing import NamedTuple

from .layout import Point

#: The comma is last, because it may be a decimal mark between any of the others.
DELIMITERS = "\t;| ,"
LINES_SAMPLED = 50
NUMBER = re.compile(r"[-+]?([0-9]+\.?|[0-9]*[.,][0-9]+)([eE][-+]?[0-9]+)?")
#: With no space after the #, it may be a spreadsheet's #REF!, or the name of a column.
EMPTY_OR_COMMENT = re.compile(r"\s*(#+( .*)?)?")
THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")
#: Such as "X (mm)" and "pos_y". The first pair that a line has makes it the header.
COLUMN_NAMES = ((r"(.*[^a-z])?x([^a-z].*)?", r"(.*[^a-z])?y([^a-z].*)?"), ("col(umn)?", "row"))
DARK = "dark"
MAX_LINE_LENGTH = 1000


class _Row(NamedTuple):
    line: int
    cells: list[str]
    #: The columns that have a number.
    numeric: list[int]

    def at(self, columns: list[int]) -> list[str]:
        return [self.cells[column] if column < len(self.cells) else "" for column in columns]


def points_in_csv(lines: list[str]) -> Iterator[tuple[str, Point]]:
    """Each point, after the words that say where it is written."""
    written = [(n, line) for n, line in enumerate(lines, 1) if not EMPTY_OR_COMMENT.fullmatch(line)]
    for number, line in written:
        if len(line) > MAX_LINE_LENGTH:
            raise ValueError(f"line {number} is too long; give each LED's x and y a line")
    delimiter = max(DELIMITERS, key=lambda delimiter: _fit(written[:LINES_SAMPLED], delimiter))
    header, rows = _split_off_header([_split(*line, delimiter) for line in written])
    if not rows:
        return
    first = next((row for row in rows if len(row.numeric) > 1), None)
    columns = _named_columns(header) if header else first.numeric[:2] if first else [0, 1]
    if delimiter == ",":
        _refuse_split_numbers(rows, header)
    if first and not header:
        _refuse_counting_column(rows, first)
    _refuse_thousands([(row, cell) for row in rows for cell in row.at(columns)], delimiter)
    for row in rows:
        yield f"line {row.line}", _point(row, columns)


def _split(number: int, line: str, delimiter: str) -> _Row:
    line = line.replace("\N{MINUS SIGN}", "-").strip(" ")
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    cells = [cell.strip().strip("'") for cell in cells]
    cells = [DARK if cell.lower() == DARK else cell for cell in cells]
    return _Row(number, cells, [k for k, cell in enumerate(cells) if NUMBER.fullmatch(cell)])


def _fit(lines: list[tuple[int, str]], delimiter: str) -> tuple[int, int]:
    """How many lines have two numbers or more, and how many of those have nothing else."""
    rows = [row for line in lines if len((row := _split(*line, delimiter)).numeric) > 1]
    return len(rows), sum(len(row.numeric) == sum(map(bool, row.cells)) for row in rows)


def _named_columns(row: _Row) -> list[int]:
    for patterns in COLUMN_NAMES:
        found = [
            next((k for k, cell in enumerate(row.cells) if re.fullmatch(name, cell.lower())), -1)
            for name in patterns
        ]
        if min(found) >= 0 and found[0] != found[1]:
            return found
    return []


def _split_off_header(rows: list[_Row]) -> tuple[_Row | None, list[_Row]]:
    """Titles go too. A line that is half numbers is no title, but a point with a slip in it."""
    while rows and not any(rows[-1].cells):
        rows.pop()
    for index, row in enumerate(islice(rows, LINES_SAMPLED)):
        if len(row.numeric) < 2 and _named_columns(row):
            below = rows[index + 1 :]
            return row, below[next((k for k, row in enumerate(below) if any(row.cells)), 0) :]
    for index, row in enumerate(rows):
        numbers = len(row.numeric) + row.cells.count(DARK)
        if numbers and 2 * numbers >= sum(map(bool, row.cells)):
            return None, rows[index:]
    return None, []


def _refuse_split_numbers(rows: list[_Row], header: _Row | None) -> None:
    """Between commas, 1,5,2 may be 1.5 and 2."""
    if any(re.search("[.,]", row.cells[k]) for row in rows for k in row.numeric):
        return
    filled = [row for row in rows if len(row.numeric) > 1]
    most = len(header.cells) if header else min([3, *(len(row.numeric) for row in filled)])
    for row in filled:
        if len(row.numeric) > most:
            raise ValueError(
                f"line {row.line} has {len(row.numeric)} numbers, so some commas may be decimal "
                "commas; write 1.5 for 1,5, or name every column in a header such as x,y,z"
            )


def _refuse_counting_column(rows: list[_Row], first: _Row) -> None:
    columns = first.numeric
    filled = [row.at(columns) for row in rows if row.numeric == columns]
    if len(columns) < 3 or len(filled) < 3 or len({tuple(cells[1:]) for cells in filled}) == 1:
        return
    counts = [_value(cells[0]) for cells in filled]
    if counts[0] in (0, 1) and all(after == before + 1 for before, after in pairwise(counts)):
        raise ValueError(
            f"from line {first.line} on, the first column counts up, so it may be x or the "
            "LED's number; name the columns in a header, such as led,x,y or x,y,z"
        )


def _refuse_thousands(cells: list[tuple[_Row, str]], delimiter: str) -> None:
    """1,020 is suspect beside the other decimal mark, or if all else is whole and as large."""
    numbers = [(row, cell) for row, cell in cells if NUMBER.fullmatch(cell)]
    marks = {mark for _, cell in numbers for mark in ".," if mark in cell}
    others = [cell for _, cell in numbers if not THOUSANDS.fullmatch(cell)]
    are_large = all(cell.lstrip("+-").isdigit() for cell in others) and any(
        abs(_value(cell)) >= 100 for cell in others
    )
    if len(marks) > 1 or (are_large and (marks == {","} or delimiter == ";")):
        for row, cell in numbers:
            if THOUSANDS.fullmatch(cell):
                raise ValueError(
                    f"line {row.line} has {cell}, which may be a fraction or thousands; "
                    "write numbers with one kind of decimal mark, and none for thousands"
                )


def _value(cell: str) -> float:
    return float(cell.replace(",", "."))


def _point(row: _Row, columns: list[int]) -> Point:
    x, y = pair = row.at(columns)
    if not any(row.cells):
        raise ValueError(
            f"line {row.line} has only empty cells; delete it, "
            f"or write {DARK} there for an LED that shows nothing"
        )
    has_blank_pair = pair == ["", ""] and len(row.cells) > max(columns)  # as in "LED 7,,"
    if DARK in pair or row.cells == [DARK] or has_blank_pair:
        return None
    for name, cell in zip("xy", pair, strict=True):
        if not NUMBER.fullmatch(cell):
            found = f"{reprlib.repr(cell)} as" if cell else "no"
            raise ValueError(
                f"line {row.line} has {found} {name}; write two numbers, as in 1.5,-2, "
                f"or {DARK} for an LED that shows nothing"
            )
    return _value(x), _value(y)
