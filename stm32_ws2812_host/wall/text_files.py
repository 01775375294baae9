# SPDX-License-Identifier: MIT
"""Reads text as editors and spreadsheets save it."""

import json
import re
from pathlib import Path


def read_lines(path: Path, what: str, most_bytes: int) -> list[str]:
    """:param what: names the kind of file, as in "a layout"."""
    with path.open("rb") as file:
        data = file.read(most_bytes + 1)
    if len(data) > most_bytes:
        raise ValueError(f"{what} is at most {most_bytes // 1024} KB; is this the right file?")
    # All that matters is ASCII, so a comment in some legacy code page can be let through undecoded.
    text = data.decode(json.detect_encoding(data), "replace").replace("\N{NO-BREAK SPACE}", " ")
    if "\0" in text:
        raise ValueError(f"this is not {what}; save it as plain text")
    return re.split(r"\r*\n|\r", text)
