# SPDX-License-Identifier: MIT
"""Runs a script on a virtual board, and watches its LEDs."""

import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from itertools import starmap
from pathlib import Path
from typing import Any

from ..firmware.boards import Board
from ..preview.watch import Watch
from ..twin.board import VirtualBoard
from .runner import Script
from .stimuli import Stimulus, fights, resolved, schedule


def run_virtual(
    script: Script,
    board: Board,
    link: str,
    baud: int,
    seconds: float | None,
    watching: dict[str, Any],
    stimuli: Sequence[Stimulus] = (),
) -> int:
    """Returns the script's exit status. `watching` holds keywords of `Watch`."""
    with ExitStack() as stack:
        options: dict[str, Any] = {"board": board.name, "link": link, "baudrate": baud}
        target = stack.enter_context(watched_board(script.pin_names, watching, stimuli, **options))
        return script.run(target, seconds, stack.close)


@contextmanager
def watched_board(
    pin_names: Mapping[str, str],
    watching: dict[str, Any],
    stimuli: Sequence[Sequence[Any]],
    **options: Any,
) -> Iterator[VirtualBoard]:
    """The options are `VirtualBoard`'s. Files may be given as text, and stimuli as plain rows."""
    with ExitStack() as stack:
        target = stack.enter_context(VirtualBoard(**options))
        inputs = resolved(starmap(Stimulus, stimuli), target.pins.renamed(pin_names))
        _refuse_link_pins(inputs, target)
        stack.callback(_warn_of_fights, inputs, target)  # once the picture is gone
        files = {name: Path(file) for name, file in watching.items() if isinstance(file, str)}
        watching = watching | files
        watch = Watch(
            {"": target.machine},
            target.strips,
            late_refills=lambda: target.late_refills,
            **watching,
        )
        stack.enter_context(watch)
        stack.enter_context(target.adapter.calling(watch.tick))
        schedule(inputs, target.machine)
        yield target


def _refuse_link_pins(stimuli: Sequence[Stimulus], target: VirtualBoard) -> None:
    for name in sorted({stimulus.pin for stimulus in stimuli}):
        if not any(route.free for route in target.routes(target.pins[name])):
            raise ValueError(f"{name} is in use by the bridge itself; give --input another pin")


def _warn_of_fights(stimuli: Sequence[Stimulus], target: VirtualBoard) -> None:
    for warning in fights(stimuli, target.machine):
        print(f"Warning: {warning}", file=sys.stderr)
