# SPDX-License-Identifier: MIT
"""Says how far playing has come, and at what frame rate."""

from collections import deque
from collections.abc import Callable
from time import monotonic
from typing import Self

from rich.console import Console
from rich.live import Live
from rich.text import Text

from .player import Player

REDRAW_S = 0.2
LOG_EVERY_S = 10.0
RATE_SAMPLES = 10


class Progress:
    """One line that changes on a terminal, and a line now and then in a log.

    :param length: the frames in one pass of the source, if that is known.
    :param footer: takes the line instead, where a preview has the terminal.
    """

    def __init__(
        self, player: Player, length: int | None, footer: Callable[[str], None] | None = None
    ) -> None:
        self._player = player
        self._length = length
        self._footer = footer
        self._console = Console(stderr=True)
        self._live = Live(console=self._console, auto_refresh=False, transient=True)
        self._interval_s = REDRAW_S if footer or self._console.is_interactive else LOG_EVERY_S
        self._due = monotonic() + self._interval_s
        self._samples = deque([(0.0, 0)], RATE_SAMPLES)

    def __enter__(self) -> Self:
        self._player.on_progress = self._update
        return self

    def __exit__(self, *exception: object) -> None:
        if self._live.is_started:
            self._live.stop()
        if self._footer:
            self._footer("")

    def _update(self) -> None:
        if monotonic() < self._due or not self._player.shown:
            return
        self._due = monotonic() + self._interval_s
        line = self._line()
        if self._footer:
            self._footer(line)
            return
        line = f"{self._player.elapsed_s:.1f} s  {line}"
        if self._console.is_interactive:
            self._live.start()
            self._live.update(Text(line), refresh=True)
        else:
            self._console.out(line, highlight=False)

    def _line(self) -> str:
        player = self._player
        since_s, shown_then = self._samples[0]
        self._samples.append((player.elapsed_s, player.shown))
        rate = (player.shown - shown_then) / max(player.elapsed_s - since_s, REDRAW_S)
        number = player.shown + player.dropped
        place = f"{(number - 1) % self._length + 1}/{self._length}" if self._length else number
        return f"frame {place}  {rate:.1f} fps  {player.dropped} dropped"


def summary(player: Player, still: bool) -> str:
    if still:
        return "Showed a still image."
    rate = player.shown / player.elapsed_s if player.elapsed_s else 0
    return (
        f"Showed {player.shown} of {player.shown + player.dropped} frames "
        f"in {player.elapsed_s:.2f} s, at {rate:.1f} fps."
    )
