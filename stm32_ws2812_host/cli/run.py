# SPDX-License-Identifier: MIT
"""``stm32-ws2812 run`` and ``demo``."""

import sys
from pathlib import Path
from typing import Any

import click

from ..extras import require
from ..firmware.boards import DEFAULT_BAUD, DEFAULT_LINK, Board
from ..script.launch import Launch
from ..script.runner import Script
from ..script.stimuli import Stimulus
from .command import OWN_PROCESS
from .inputs import input_option
from .options import (
    BOARD,
    BOARD_NAMES,
    DEFAULT_BOARD,
    SECONDS,
    baud_option,
    failsafe_option,
    link_option,
    open_bridge,
    port_option,
    refuse_mixed_target,
    refuse_recording_without_virtual,
    virtual_option,
    watch_options,
)
from .pin_names import pin_option

DEMO = Path(__file__).parents[1] / "script" / "demo.py"


class ScriptType(click.Path):
    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        is_module = ctx and ctx.params.get("is_module") is True
        return value if is_module else super().convert(value, param, ctx)


@click.command(epilog=f"Boards: {BOARD_NAMES}.")
@click.argument("script", type=ScriptType(exists=True, dir_okay=False))
# As paths, so that no recording overwrites a file that the script is given.
@click.argument("arguments", nargs=-1, type=click.Path(readable=False), metavar="[-- ARGUMENTS]")
@click.option(
    "-m", "is_module", is_flag=True, is_eager=True, help="SCRIPT is a module, as for `python -m`."
)
@virtual_option
@link_option
@port_option
@baud_option
@failsafe_option
@pin_option
@input_option
@click.option("--seconds", type=SECONDS, help="Stop after this long.")
@watch_options
def run(
    script: str,
    arguments: tuple[str, ...],
    is_module: bool,
    board: Board | None,
    link: str | None,
    port: str | None,
    baud: int,
    failsafe: float | None,
    pin_names: dict[str, str],
    stimuli: tuple[Stimulus, ...],
    seconds: float | None,
    **watching: Any,
) -> None:
    """Run a CircuitPython or Raspberry Pi script as it is.

    In it, `board`, `digitalio` and the like mean the target, and `neopixel` and `rpi_ws281x` are
    this driver. The script gets whatever follows --.
    """
    refuse_mixed_target(bool(board), port is not None, link)
    launch = Launch(pin_names, seconds)
    program = ["-m", script] if is_module else launch.script(script)
    options: dict[str, Any] = {"baudrate": baud, "failsafe": failsafe}
    if board:
        require("sim")
        options |= {"board": board.name, "link": link or DEFAULT_LINK}
        launch.virtual = {"watching": watching, "stimuli": stimuli, **options}
    else:
        refuse_recording_without_virtual(watching)
        if stimuli:
            raise click.UsageError("--input drives a virtual board's pins; use it with --virtual")
        with open_bridge(port, baud) as bridge:  # a mistake here should not wait for the script
            launch.aim_at(bridge, port or bridge.port, **options)
    # Another program that calls this command needs its own process afterwards.
    launch.start([*program, *arguments], in_place=click.get_current_context().obj == OWN_PROCESS)


@click.command(epilog=f"Boards: {BOARD_NAMES}.")
@click.option(
    "--board",
    "--virtual",
    type=BOARD,
    metavar="[BOARD]",
    is_flag=False,
    flag_value=DEFAULT_BOARD,
    default=DEFAULT_BOARD,
    show_default=True,
    help="The type of the virtual board.",
)
@link_option
@click.option("--seconds", type=SECONDS, default=4, show_default=True, help="Stop after this long.")
@watch_options
def demo(board: Board, link: str | None, seconds: float, **watching: Any) -> None:
    """Show a rainbow, decoded from the pin of a virtual board."""
    require("sim")
    from ..script.virtual import run_virtual

    script = Script(DEMO)
    sys.exit(run_virtual(script, board, link or DEFAULT_LINK, DEFAULT_BAUD, seconds, watching))
