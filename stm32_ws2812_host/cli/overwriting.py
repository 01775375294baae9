# SPDX-License-Identifier: MIT
"""Refuses a command line on which an output is an input, or another output."""

import os
import stat
import sys
import unicodedata
from collections.abc import Hashable, Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path

import click

from .options import OutputFile

#: A script may import any of these, which its command line does not show.
SOURCE_SUFFIXES = (".py", ".mpy")
#: How much of an input folder is searched for links. No board's drive holds as many.
MAX_ENTRIES = 20_000
OWN_FILES = Path(__file__).parents[1] / "firmware" / "images"


def refuse_overwriting(ctx: click.Context, *further_inputs: Path) -> None:
    """Outputs are the values of type `OUTPUT_FILE`. Every other path among them is an input."""
    outputs: list[tuple[str, Path]] = []
    inputs = [OWN_FILES, *further_inputs]
    for parameter in ctx.command.params:
        value = ctx.params.get(parameter.name or "")
        for item in value if isinstance(value, tuple) else [value]:
            if item and isinstance(parameter.type, OutputFile):
                outputs.append((parameter.opts[-1], Path(item)))
            elif item and (isinstance(item, os.PathLike) or isinstance(parameter.type, click.Path)):
                inputs.append(Path(item))
    if not outputs:
        return
    taken = {identity: f"the input {name}" for path in inputs for identity, name in _files(path)}
    for flag, path in outputs:
        if (identity := _identity(path)) is None:
            continue
        if path.exists() and path.resolve().suffix.lower() in SOURCE_SUFFIXES:
            taken.setdefault(identity, f"the Python file {path}")
        if identity in taken:
            raise click.UsageError(
                f"{flag} {path} would overwrite {taken[identity]}; name another file", ctx
            )
        taken[identity] = f"the output of {flag}"


def _files(path: Path) -> Iterator[tuple[Hashable, str]]:
    """The identity and the name of each file that an input stands for."""
    if path == Path("-"):
        with suppress(AttributeError, OSError, ValueError):  # there may be no standard input
            status = os.fstat(sys.stdin.fileno())
            yield (status.st_dev, status.st_ino), "that is piped in"
    for file in islice(path.rglob("*"), MAX_ENTRIES) if os.path.isdir(path) else [path]:
        if os.path.exists(file):
            yield _identity(file), str(file)


def _identity(path: Path) -> Hashable:
    """Equal for all names of one file. None for what writing cannot destroy, such as /dev/null."""
    real = Path(os.path.realpath(path))
    try:
        status = path.stat()
    except OSError:
        # Nothing tells whether a file that is yet to be made will have names in other letter cases.
        folder = real.parent.stat().st_ino if real.parent.exists() else 0
        return folder or real.parent, unicodedata.normalize("NFC", real.name).casefold()
    if not stat.S_ISREG(status.st_mode):
        return None
    return (status.st_dev, status.st_ino) if status.st_ino else real  # some shares number no files
