# SPDX-License-Identifier: MIT
"""The options of every command that shows frames on a wall."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

from adafruit_stm32_ws2812 import CHIPS

from ..bridge.packets import ENGINES
from ..extras import require
from .options import (
    DEFAULT_BOARD,
    Command,
    baud_option,
    default_port,
    failsafe_option,
    link_option,
    refuse_mixed_target,
    refuse_recording_without_virtual,
)
from .overwriting import refuse_overwriting

if TYPE_CHECKING:
    from ..wall.layout import Layout
    from ..wall.wall import Shading

LED_OPTIONS = ("chip", "pixel_order", "engine", "invert", "white_mix")
PANEL_OPTIONS = ("size", "pin", "serpentine", "rotate", "flip", *LED_OPTIONS)
PREVIEW_PIN = "PA7"
AS_IN_LAYOUT = "auto"


class SizeType(click.ParamType):
    name = "WxH"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        side = r"\s*0*([1-9][0-9]{0,8})\s*"
        match = re.fullmatch(side + "[xX\N{MULTIPLICATION SIGN}]" + side, value)
        if not match:
            advice = "give width x height, as in 16x8, or 300x1 for a strip"
            self.fail(f"{value!r} is not a size; {advice}", param, ctx)
        return int(match[1]), int(match[2])


class Number(click.FloatRange):
    """Also takes a ratio, as ffmpeg writes frame rates."""

    name = "number"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if re.fullmatch(r"[0-9]{1,9}/[1-9][0-9]{0,8}", str(value)):
            value = float(Fraction(value))
        number = super().convert(value, param, ctx)
        if math.isnan(number):
            self.fail(f"{value} is not a number", param, ctx)
        return number


def choice(*names: Any) -> click.Choice[Any]:
    return click.Choice(names, case_sensitive=False)


def _together(*options: Callable[[Any], Any]) -> Callable[[Command], Command]:
    def add(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return add


#: Read by `layout_from`.
layout_options = _together(
    click.option(
        "--layout",
        "layout_file",
        type=click.Path(exists=True, dir_okay=False, path_type=Path),
        help="A TOML file that describes a wall.",
    ),
    click.option("--size", type=SizeType(), metavar="WxH", help="One panel: its size, as mounted."),
    click.option("--pin", help="One panel: its data pin, such as PA7."),
    click.option(
        "--serpentine/--progressive",
        default=True,
        help="One panel: rows alternate in direction (the default), or all run one way.",
    ),
    click.option(
        "--rotate",
        type=choice(0, 90, 180, 270),
        default=0,
        help="One panel: it is turned clockwise.",
    ),
    click.option("--flip", is_flag=True, help="One panel: it is then mirrored left to right."),
    click.option("--chip", type=choice(*CHIPS), default="universal", help="One panel: its LEDs."),
    click.option(
        "--pixel-order",
        default="GRB",
        help="One panel: GRB, GRBW and so on. By default, the chip's.",
    ),
    click.option("--invert", is_flag=True, help="One panel: it is behind an inverting shifter."),
    click.option(
        "--white-mix",
        type=Number(0, 1),
        default=0.5,
        help="One panel with two whites: 0 is all warm, and 1 all cold.",
    ),
    click.option("--engine", type=choice(*ENGINES), help="One panel: what makes the signal."),
    click.option(
        "--virtual",
        metavar="[BOARD]",
        is_flag=False,
        flag_value=AS_IN_LAYOUT,
        help=f"Use virtual boards: of this type, or else the layout's, or else {DEFAULT_BOARD}.",
    ),
    click.option(
        "--port",
        "ports",
        multiple=True,
        help="A bridge's port or USB serial number. Repeat it for each board. "
        "A single board is found without it.",
    ),
    link_option,
    baud_option,
    failsafe_option,
)
#: Read by `shading_from`.
shading_options = _together(
    click.option("--brightness", type=Number(0, 1), default=1, show_default=True),
    click.option("--gamma", type=Number(0.1, 5), default=1, help="About 2.2 suits real LEDs."),
    click.option(
        "--max-current-ma",
        type=Number(0),
        help="The limit for each board's LEDs. The whole wall dims together to keep it.",
    ),
)


def check_targets(options: dict[str, Any], watching: dict[str, Any]) -> None:
    """Call this first. Afterwards, `wall` can be imported."""
    virtual = options["virtual"] is not None
    refuse_mixed_target(virtual, bool(options["ports"]), options["link"])
    if not virtual:
        refuse_recording_without_virtual(watching)
    require("sim" if virtual else "play")


def layout_from(options: dict[str, Any]) -> Layout:
    """The command line overrules the layout file."""
    from ..wall import targets

    virtual = options["virtual"]
    try:
        layout = _from_file(options["layout_file"]) if options["layout_file"] else _panel(options)
        if virtual is None:
            layout = targets.on_ports(layout, options["ports"] or _found_ports(layout))
        elif virtual != AS_IN_LAYOUT:
            layout = targets.on_boards_of_type(layout, virtual)
    except targets.OptionError as error:
        raise click.UsageError(str(error)) from error
    layout = targets.with_failsafe(layout, options.get("failsafe"))
    if options["link"]:
        layout = targets.over_link(layout, options["link"])
    return targets.at_baud(layout, options["baud"]) if _given("baud") else layout


def shading_from(options: dict[str, Any], layout: Layout) -> Shading:
    from ..wall.wall import Shading

    shading = Shading(options["brightness"], options["gamma"], options["max_current_ma"])
    shading.check(layout)
    return shading


def _found_ports(layout: Layout) -> list[str]:
    """Of several boards, nothing tells which is which."""
    return [default_port()] if [board.port for board in layout.boards] == [None] else []


def _from_file(path: Path) -> Layout:
    from ..wall.layout_file import read_layout

    refuse_given(PANEL_OPTIONS, "describes one panel; with --layout, put it in that file")
    layout = read_layout(path)
    files = [lane.file for lane in layout.lanes if lane.file]
    refuse_overwriting(click.get_current_context(), *files)
    return layout


def _panel(options: dict[str, Any]) -> Layout:
    from ..wall.layout import Panel
    from ..wall.targets import one_panel

    pin = options["pin"] or (None if options["virtual"] is None else PREVIEW_PIN)
    if not options["size"]:
        raise click.UsageError("describe the LEDs, as in --size 16x16 --pin PA7, or give --layout")
    if not pin:
        raise click.UsageError("name the data pin, as in --pin PA7, or preview with --virtual")
    wiring = {name: options[name] for name in ("serpentine", "rotate", "flip")}
    leds = {name: options[name] for name in LED_OPTIONS}
    if not _given("pixel_order"):
        leds["pixel_order"] = None
    return one_panel(Panel(*options["size"], **wiring), pin, **leds)


def _given(name: str) -> bool:
    return click.get_current_context().get_parameter_source(name) is ParameterSource.COMMANDLINE


def refuse_given(names: tuple[str, ...], reason: str) -> None:
    for option in click.get_current_context().command.params:
        if option.name in names and _given(option.name):
            raise click.UsageError(f"{'/'.join(option.opts + option.secondary_opts)} {reason}")
