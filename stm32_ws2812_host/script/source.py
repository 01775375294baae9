# SPDX-License-Identifier: MIT
"""Reads a script and its modules, however an editor has saved them."""

import codecs
import io
import os
import sys
import tokenize
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib.machinery import SourceFileLoader
from pathlib import Path
from typing import Any

from .patches import like, replacing

MAX_SCRIPT_BYTES = 1 << 20
UNREADABLE = "\N{REPLACEMENT CHARACTER}"


def read_script(path: Path) -> str:
    return _decode(_read(path), path)


def python_can_read(path: Path) -> bool:
    """If not, `run_recoded` can. What neither can read is refused."""
    if not path.is_file():  # a pipe can be read only once
        return False
    return _decode(data := _read(path), path) == _as_python_reads(data)


def run_recoded(namespace: dict[str, Any]) -> None:
    """Makes ``python -c COMMAND SCRIPT`` do what ``python SCRIPT`` would."""
    del sys.argv[0]
    path = namespace["__file__"] = os.path.abspath(sys.argv[0])
    if not sys.flags.safe_path:
        sys.path[0] = os.path.dirname(os.path.realpath(path))
    exec(compile(read_script(Path(path)), path, "exec"), namespace)


def _read(path: Path) -> bytes:
    with path.open("rb") as file:
        data = file.read(MAX_SCRIPT_BYTES + 1)
    if len(data) > MAX_SCRIPT_BYTES:
        raise ValueError(f"{path} is over {MAX_SCRIPT_BYTES} bytes; is it really a script?")
    return data


@contextmanager
def importing_any_encoding() -> Iterator[None]:
    """Python's own error for a module in UTF-16 names neither the file nor the cause."""
    compile_source = SourceFileLoader.source_to_code

    def source_to_code(loader: Any, data: Any, path: Any, *args: Any, **keywords: Any) -> Any:
        source = _decode(data, path) if isinstance(data, bytes) else data
        return compile_source(loader, source, path, *args, **keywords)

    def open_code(path: str, original: Any = io.open_code) -> Any:
        """With this, a spawned worker reads the main script."""
        if not path.lower().endswith(".py") or _as_python_reads(data := Path(path).read_bytes()):
            return original(path)
        text = _decode(data, path)
        return io.BytesIO(text.encode(_encoding_of(text.encode()), "replace"))

    with (
        replacing(SourceFileLoader, source_to_code=source_to_code),
        replacing(io, open_code=like(io.open_code, open_code)),
    ):
        yield


def _encoding_of(data: bytes) -> str:
    return tokenize.detect_encoding(io.BytesIO(data).readline)[0]


def _as_python_reads(data: bytes) -> str | None:
    try:
        return data.decode(_encoding_of(data))
    except (SyntaxError, UnicodeError):
        return None


def _decode(data: bytes, path: Path | str) -> str:
    text: str | None
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = data.decode("utf-16", "replace")
    elif (text := _as_python_reads(data)) is None:
        text = data.decode("utf-8-sig", "replace")
        _refuse_unreadable_code(text, path)
    if "\0" in text:
        raise ValueError(f"{path} is not UTF-8 text; save it as UTF-8")
    return text


def _refuse_unreadable_code(text: str, path: Path | str) -> None:
    """Nothing says which code page this is. In a comment that does not matter, as on a board."""
    with suppress(tokenize.TokenError, SyntaxError):  # which compiling reports better
        for token in tokenize.generate_tokens(io.StringIO(text, newline=None).readline):
            if token.type != tokenize.COMMENT and UNREADABLE in token.string:
                line = token.start[0] + token.string.partition(UNREADABLE)[0].count("\n")
                raise ValueError(f"line {line} of {path} is not UTF-8 text; save it as UTF-8")
