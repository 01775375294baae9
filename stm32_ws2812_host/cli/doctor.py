# SPDX-License-Identifier: MIT
"""``stm32-ws2812 doctor``."""

import platform
from collections.abc import Iterable
from importlib.metadata import version

import click

from adafruit_stm32_ws2812 import CHIPS

from ..bridge.diagnosis import report
from ..bridge.ports import describe, likely_ports
from ..extras import require
from ..firmware.boards import DEFAULT_LINK, Board
from ..measure.report import Measurement
from .options import (
    BOARD_NAMES,
    baud_option,
    link_option,
    open_bridge,
    port_option,
    refuse_mixed_target,
    virtual_option,
)


@click.command(epilog=f"Boards: {BOARD_NAMES}.")
@port_option
@baud_option
@virtual_option
@link_option
@click.option(
    "--measure",
    "pin",
    metavar="PIN",
    help="Have the board time its own signal on this pin, through a jumper wire that this names.",
)
@click.option("--jumper", metavar="PIN", help="The other end of that wire, if you want to choose.")
@click.option(
    "--chip",
    type=click.Choice(list(CHIPS), case_sensitive=False),
    help="The LEDs whose timing to measure against. By default, universal.",
)
@click.option("--invert", is_flag=True, help="Measure the signal for an inverting level shifter.")
def doctor(
    port: str | None,
    baud: int,
    board: Board | None,
    link: str | None,
    pin: str | None,
    jumper: str | None,
    chip: str | None,
    invert: bool,
) -> None:
    """Show what is connected: pins, engines, timing and link errors.

    With --measure, also check the signal of each engine. The exit status is 1 if one fails.
    """
    refuse_mixed_target(bool(board), port is not None, link)
    if pin is None and (jumper or chip or invert):
        raise click.UsageError("--jumper, --chip and --invert belong to --measure PIN; add that")
    software = f"{version('circuitpython-stm32-ws2812')} on Python {platform.python_version()}"
    _print([("Software", f"{software}, {platform.system()} {platform.release()}")])
    if board:
        require("sim")
        from ..twin.board import VirtualBoard

        _print([("Hardware", "none: this is an emulated board, which wires its own jumper")])
        virtual = VirtualBoard(board.name, baudrate=baud, link=link or DEFAULT_LINK)
    else:
        _print(("Likely port", describe(likely)) for likely in likely_ports())
    # Here a missing board is a finding, not a wrong option.
    with virtual if board else open_bridge(port, baud, click.ClickException) as bridge:
        _print(report(bridge))
        if pin is None:
            return
        far_end = None if jumper is None else bridge.pins[jumper]
        measurement = Measurement(bridge.pins[pin], chip or "universal", far_end, invert=invert)
        if board:
            virtual.jumper(measurement.pin, measurement.far_end)
        click.echo()
        _print(measurement.run())
    if not measurement.passed:
        raise click.exceptions.Exit(1)


def _print(lines: Iterable[tuple[str, str]]) -> None:
    for heading, text in lines:
        click.echo(f"{heading:<16}{text}".rstrip())
