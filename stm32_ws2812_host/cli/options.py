# SPDX-License-Identifier: MIT
"""Options and argument types that several commands share."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click

from ..bridge.bridge import Bridge
from ..bridge.errors import BridgeError
from ..bridge.failsafe import LONGEST_FAILSAFE_S, SHORTEST_FAILSAFE_S
from ..bridge.ports import find_port
from ..firmware.boards import BOARDS, DEFAULT_BAUD, LINKS, Board, find_board

Command = TypeVar("Command", bound=Callable[..., Any])
DEFAULT_BOARD = "blackpill"
MAX_SECONDS = 1_000_000


class BoardType(click.ParamType):
    name = "board"

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> Board:
        try:
            return value if isinstance(value, Board) else find_board(value)
        except ValueError as error:
            self.fail(str(error), param, ctx)


class SecondsType(click.FloatRange):
    name = "number"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        seconds = super().convert(value, param, ctx)
        if math.isnan(seconds):
            self.fail(f"{value} is not a number of seconds", param, ctx)
        return seconds


class OutputFile(click.Path):
    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Path:
        path = Path(str(super().convert(value, param, ctx)))
        if not path.parent.is_dir():
            self.fail(f"the folder {path.parent} does not exist; create it first", param, ctx)
        return path


BOARD = BoardType()
BOARD_NAMES = ", ".join(BOARDS)
SECONDS = SecondsType(0, MAX_SECONDS, min_open=True)
OUTPUT_FILE = OutputFile(dir_okay=False, writable=True)

baud_option = click.option(
    "--baud",
    type=click.IntRange(1),
    default=DEFAULT_BAUD,
    show_default=True,
    help="The rate of the serial link. The firmware and the computer must agree.",
)

port_option = click.option(
    "--port", help="A bridge's port or USB serial number. By default, the only one."
)

failsafe_option = click.option(
    "--failsafe",
    type=SecondsType(SHORTEST_FAILSAFE_S, LONGEST_FAILSAFE_S),
    metavar="SECONDS",
    help="The bridge turns the LEDs off this long after the program ends or the computer sleeps.",
)

link_option = click.option(
    "--link",
    type=click.Choice(LINKS, case_sensitive=False),
    help="How a virtual board is connected: by a serial adapter (the default), or its own USB.",
)

virtual_option = click.option(
    "--virtual",
    "board",
    type=BOARD,
    metavar="[BOARD]",
    is_flag=False,
    flag_value=DEFAULT_BOARD,
    help=f"Use a virtual board: of this type, or else {DEFAULT_BOARD}.",
)


def watch_options(command: Command) -> Command:
    """Adds the keywords of `Watch`: display, vcd, gif and stats."""
    for option in (
        click.option(
            "--stats", type=OUTPUT_FILE, help="Write instruction counts and more as JSON."
        ),
        click.option("--gif", type=OUTPUT_FILE, help="Write what the LEDs show as an animation."),
        click.option("--vcd", type=OUTPUT_FILE, help="Write the waveform of every driven pin."),
        click.option(
            "--no-display",
            "display",
            flag_value=False,
            default=True,
            help="Show nothing, and run at full speed.",
        ),
    ):
        command = option(command)
    return command


def default_port(failure: type[click.ClickException] = click.UsageError) -> str:
    try:
        return find_port()
    except BridgeError as error:
        raise failure(f"{error}. With no hardware, use --virtual") from error


def open_bridge(
    port: str | None, baud: int, failure: type[click.ClickException] = click.UsageError
) -> Bridge:
    if not port:
        default_port(failure)  # for its advice; a Bridge that guessed lists the ports if it fails
    return Bridge(port, baud)


def refuse_mixed_target(virtual: bool, has_port: bool, link: str | None) -> None:
    if virtual and has_port:
        raise click.UsageError("give either --virtual or --port, not both")
    if link and not virtual:
        raise click.UsageError("--link needs --virtual; a real board's port decides its link")


def refuse_recording_without_virtual(watching: dict[str, Any]) -> None:
    for name in ("vcd", "gif", "stats"):
        if watching[name]:
            raise click.UsageError(f"--{name} records a virtual board; use it with --virtual")
