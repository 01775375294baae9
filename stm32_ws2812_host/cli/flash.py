# SPDX-License-Identifier: MIT
"""``stm32-ws2812 flash``."""

import sys
from collections.abc import Iterator, Sequence

import click

from ..firmware.boards import DEFAULT_BAUD, Board
from .firmware import usb_id_option
from .options import BOARD, BOARD_NAMES, baud_option


@click.command(epilog=f"Boards: {BOARD_NAMES}.")
@click.argument("board", type=BOARD)
@click.option(
    "--port",
    help="The serial port of the bootloader or of a running bridge, a USB bootloader such as "
    "dfu:1-7, or the folder of a Nucleo's drive. By default, the only one.",
)
@baud_option
@usb_id_option
@click.option("-y", "--yes", is_flag=True, help="Overwrite another program without asking.")
def flash(
    board: Board, port: str | None, baud: int, usb_id: tuple[int, int] | None, yes: bool
) -> None:
    """Make a board a bridge.

    This writes the bridge firmware, reads it back, and greets it.
    """
    from ..flash.flasher import Flasher  # libusb would slow the start of every other command

    with Flasher(board, baud, usb_id, port, Terminal(yes)).flash() as bridge:
        click.echo(f"The {board.title} is a bridge, and answers on {bridge.port}. Next:")
    rate = "" if baud == DEFAULT_BAUD else f" --baud {baud}"
    click.echo(f"    stm32-ws2812 run code.py --port {bridge.port}{rate}")


class Terminal:
    def __init__(self, yes: bool) -> None:
        self._yes = yes

    @property
    def present(self) -> bool:
        return sys.stdin.isatty()

    def say(self, text: str) -> None:
        click.echo(text)

    def confirm(self, question: str) -> None:
        if self._yes:
            return
        if not self.present:
            raise click.ClickException(
                f"{question} Answer in a terminal, or with --yes. Nothing was changed"
            )
        if not click.confirm(question):
            raise click.ClickException("Nothing was changed")

    def track(self, action: str, steps: Sequence[int]) -> Iterator[int]:
        with click.progressbar(steps, label=f"{action:<9}", show_eta=False) as bar:
            yield from bar
