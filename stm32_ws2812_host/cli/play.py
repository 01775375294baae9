# SPDX-License-Identifier: MIT
"""``stm32-ws2812 play``."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from .options import (
    BOARD_NAMES,
    SECONDS,
    watch_options,
)
from .wall_options import (
    Number,
    SizeType,
    check_targets,
    choice,
    layout_from,
    layout_options,
    refuse_given,
    shading_from,
    shading_options,
)

if TYPE_CHECKING:
    from ..play.pictures import Scaler
    from ..play.sources import Source

MIN_FPS, MAX_FPS = 0.01, 1000


@click.command(epilog=f"Boards: {BOARD_NAMES}.")
@click.argument("file", type=click.Path(exists=True, dir_okay=False, allow_dash=True))
@layout_options
@click.option(
    "--fit",
    type=choice("contain", "cover", "stretch"),
    default="contain",
    show_default=True,
    help="Add black bars, crop, or distort.",
)
@click.option("--crisp", is_flag=True, help="Shrink by picking pixels instead of averaging them.")
@click.option(
    "--video-size",
    type=SizeType(),
    metavar="WxH",
    help="Raw video: the size of its frames. By default, the wall's.",
)
@click.option(
    "--fps",
    type=Number(MIN_FPS, MAX_FPS),
    default=30,
    show_default=True,
    help="Raw video: its frame rate, such as 25 or 30000/1001.",
)
@shading_options
@click.option("--loop", is_flag=True, help="Repeat until Ctrl-C or --seconds.")
@click.option("--seconds", type=SECONDS, help="Stop after this long.")
@click.option("--clear", is_flag=True, help="Turn the LEDs off at the end.")
@watch_options
def play(file: str, **options: Any) -> None:
    """Show an image, an animated GIF or a video on a matrix.

    A video file needs the [video] extra. FILE is - for raw rgb24 video on standard
    input, as from `ffmpeg -i VIDEO -r 30 -s 16x16 -f rawvideo -pix_fmt rgb24 -`.
    Describe one panel with --size and --pin, or a wall with --layout.
    """
    watching = {name: options[name] for name in ("display", "vcd", "gif", "stats")}
    check_targets(options, watching)
    from ..play.pictures import Scaler
    from ..play.show import run_show

    layout = layout_from(options)
    shading = shading_from(options, layout)
    source = _source(file, Scaler(layout.size, options["fit"], options["crisp"]), options)
    if source.caveat:
        print(f"Warning: {source.caveat}", file=sys.stderr)
    run_show(
        source,
        layout,
        shading,
        virtual=options["virtual"] is not None,
        seconds=options["seconds"],
        loop=options["loop"],
        clear=options["clear"],
        watch_options=watching,
    )


def _source(file: str, scaler: Scaler, options: dict[str, Any]) -> Source:
    from ..play.files import open_file
    from ..play.sources import RawVideo, ffmpeg_advice

    if file != "-":
        refuse_given(("video_size", "fps"), "describes raw video piped to -; a file states its own")
        return open_file(Path(file), scaler, options["loop"])
    refuse_given(("loop",), "cannot rewind standard input; give ffmpeg -stream_loop -1 instead")
    if sys.stdin is None or sys.stdin.isatty():
        raise ValueError(f"- reads raw video from a pipe, as in: {ffmpeg_advice(scaler.size)}")
    size = options["video_size"] or scaler.size
    return RawVideo(sys.stdin.fileno(), size, options["fps"], scaler)
