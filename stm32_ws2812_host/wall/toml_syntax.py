# SPDX-License-Identifier: MIT
"""Parses a layout's lines, and finds the advice that suits a slip in them."""

import re
import tomllib
from typing import Any

MAX_DOTS_IN_LINE = 200  # tomllib's work grows with the square of a dotted key's length
#: Its dots are decimal points, so a line may have any number of these.
POINT = re.compile(r"\[[-+0-9.e ]{1,30},[-+0-9.e, ]{1,60}\]")
QUOTED_OR_COMMENT = re.compile(r""""[^"]*"|'[^']*'|#.*""")
#: The first pattern that the line has, with "" for each text in quotes, gives the advice.
ADVICE = (
    ("\N{REPLACEMENT CHARACTER}", "save the file as UTF-8"),
    ("[\u2018-\u201f\u00ab\u00bb]", 'put text in "straight quotes"'),
    ("[\"']{3}|(?<![\"'])[\"'](?![\"'])", "close the quotes"),
    (r"^\s*;|//", "start a comment with #"),
    (
        r"(?i)=\s*(?!(?-i:true|false))(true|false|yes|no|on|off)\b",
        "write true or false, in lower case",
    ),
    (r"(^|[{,])\s*[\w\"-]+\s*:", "write key = value, with = and not a colon"),
    (r"=\s*(?!true|false)[A-Za-z/]|=\s*[0-9]+[A-Fa-f][0-9A-Fa-f]{9}", 'put text in "quotes"'),
    (r"=\s*$", "give the key a value, on the same line"),
    (r"^[^\[{]*=\s*[0-9]+,[0-9]", "write a decimal point, as in 0.5"),
    (r"[=,\[]\s*-?(0[0-9]|\.[0-9]|[0-9]+\.(?![0-9]))", "write numbers as in 8 and 0.5"),
    (r"=\s*-?[0-9.]+\s*[^\s0-9.,}\]][^=]*($|[,}])", "write the number alone, with no unit"),
    (r"\(", "write a point in square brackets, as in [1, 2]"),
    (
        r"^\s*\[+[A-Za-z. ]*\]*\s*$",
        "head each board with [[boards]], and each lane with [[boards.lanes]]",
    ),
    (r"\{[^}]*$|,\s*\}", "keep each { ... } on one line, with no comma before its }"),
    (r"^\s*[A-Za-z][^=]*$", "write key = value, or start a comment with #"),
)
PUNCTUATION = "check that every item has its comma, and every bracket its pair, here and above"


def parse(lines: list[str]) -> dict[str, Any]:
    if any(POINT.sub("", line).count(".") > MAX_DOTS_IN_LINE for line in lines):
        raise ValueError("this is not a layout; --layout takes a TOML text file")
    try:
        return tomllib.loads("\n".join(lines))
    except RecursionError:
        raise ValueError("brackets are nested too deeply; a layout needs few") from None
    except ValueError as error:
        # Before Python 3.14, tomllib has no field for the line. Without one, it is the last.
        place = re.search(r"at line (\d+)", str(error))
        upto = lines[: int(place[1])] if place else "\n".join(lines).rstrip().split("\n")
        raise ValueError(
            f"not valid TOML: {error} in {upto[-1].strip()[:80]!r}; {_advice(upto)}"
        ) from None


def _advice(lines: list[str]) -> str:
    """For a slip in the last line."""
    line = lines[-1][:1000]
    if re.search(r'"[^"]*\\', line):
        return "write / in place of \\, or put the name in 'single quotes'"
    bare = QUOTED_OR_COMMENT.sub(lambda match: "" if match[0][0] == "#" else '""', line)
    for pattern, advice in ADVICE:
        if re.search(pattern, bare):
            return advice
    if _is_valid(line) and _is_valid("\n".join(lines[:-1])):
        return "give a key only once; another board needs [[boards]], and a lane [[boards.lanes]]"
    return PUNCTUATION


def _is_valid(text: str) -> bool:
    try:
        tomllib.loads(text)
    except (ValueError, RecursionError):
        return False
    return True
