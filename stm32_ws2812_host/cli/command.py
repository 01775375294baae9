# SPDX-License-Identifier: MIT
"""What holds for the command line of every command."""

import os
import re
from itertools import takewhile

import click

from ..firmware.boards import BOARDS
from .overwriting import refuse_overwriting

#: A context's `obj` if the command line is that of the process, and not a list from a caller.
OWN_PROCESS = "own process"


class GuardedCommand(click.Command):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        rest = super().parse_args(ctx, self._with_bare_virtual_closed(args))
        if not ctx.resilient_parsing:
            refuse_overwriting(ctx)
        return rest

    def _with_bare_virtual_closed(self, args: list[str]) -> list[str]:
        """Keeps a bare --virtual from taking the file after it for a board."""
        args = args.copy()
        for option in self.params:
            if isinstance(option, click.Option) and "--virtual" in option.opts:
                for index, following in enumerate(takewhile("--".__ne__, args[1:])):
                    if args[index] == "--virtual" and _is_file_name(following):
                        args[index] = f"--virtual={option.flag_value}"
        return args


def _is_file_name(word: str) -> bool:
    is_board = word.strip().lower().replace("-", "_") in BOARDS
    return not is_board and (bool(re.search(r"^-$|[./\\]", word)) or os.path.isfile(word))
