# SPDX-License-Identifier: MIT
"""A live picture in the terminal."""

import os
from collections.abc import Mapping
from itertools import zip_longest

from rich.color import Color
from rich.console import Console
from rich.live import Live
from rich.style import Style
from rich.text import Text

from .scene import Picture, rows_of
from .shape import Shape

SUMMARY_LEDS = 8
LINES_OF_TEXT = 3  # the label, the footer and the cursor


def _console() -> Console:
    # Few terminals announce true colour over ssh or in tmux, yet nearly all have it.
    plain = os.environ.get("TERM") == "linux" or os.environ.get("TERM_PROGRAM") == "Apple_Terminal"
    console = Console()
    return console if plain or not console.is_terminal else Console(color_system="truecolor")


def draw(pictures: Mapping[str, Picture], width: int) -> Text:
    text = Text(no_wrap=True)
    for label, picture in pictures.items():
        text.append(f"{label}\n", "bold")
        rows = [row.tolist() for row in rows_of(picture, width)]
        # A character is twice as tall as wide, so a matrix puts two rows in each.
        pairs = zip_longest(rows[::2], rows[1::2]) if len(picture) > 1 else zip_longest(rows, ())
        for upper, lower in pairs:
            for top, bottom in zip_longest(upper, lower or ()):
                below = bottom and Color.from_rgb(*bottom)
                text.append("▀", Style.from_color(Color.from_rgb(*top), below))
            text.append("\n")
    return text


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


def summarise(pictures: Mapping[str, Picture]) -> list[str]:
    """The same in words, for output that is not a terminal."""
    lines = []
    for label, picture in pictures.items():
        colors = picture.reshape(-1, 3)
        shown = " ".join(f"#{color.tobytes().hex()}" for color in colors[:SUMMARY_LEDS])
        more = " ..." if len(colors) > SUMMARY_LEDS else ""
        lines.append(f"{label}: {counted(len(colors), 'LED')}, showing {shown}{more}")
    return lines


class TerminalPreview:
    def __init__(self, shape: Shape | None = None) -> None:
        self._shape = shape
        self._console = _console()
        self._live = Live(console=self._console, auto_refresh=False)

    @property
    def possible(self) -> bool:
        console = self._console
        return console.is_terminal and not (console.is_dumb_terminal or console.no_color)

    def update(self, pictures: Mapping[str, Picture], footer: str) -> None:
        self._live.start()
        width = max(1, self._console.width)
        if self._shape:
            most = max(1, min(width, 2 * (self._console.height - LINES_OF_TEXT)))
            pictures = {name: self._shape.picture(leds, most) for name, leds in pictures.items()}
        text = draw(pictures, width)
        self._live.update(text.append(footer, "dim"), refresh=True)

    def close(self) -> None:
        self._live.stop()
