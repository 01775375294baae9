# SPDX-License-Identifier: MIT
"""What CircuitPython prints, as plain text."""

from __future__ import annotations

import codecs
import re
from collections.abc import Callable

# Cursor movements and the title that CircuitPython sets: they mean something only to a terminal.
_ESCAPE = re.compile(r"\x1b(\[[0-9;]*[A-Za-z]|\][^\x1b]*\x1b\\)|\r")
_UNFINISHED_ESCAPE = re.compile(r"\x1b(\[[0-9;]{0,16}|\][^\x1b]{0,256}\x1b?)?\Z")


class Console:
    """Collects ``text``, and passes each new piece to the callbacks in ``on_text``."""

    def __init__(self) -> None:
        self.text = ""
        self.on_text: list[Callable[[str], object]] = []
        self._decoder = codecs.getincrementaldecoder("utf-8")("replace")
        self._held = ""

    def feed(self, data: bytes) -> None:
        text = _ESCAPE.sub("", self._held + self._decoder.decode(data))
        unfinished = _UNFINISHED_ESCAPE.search(text)
        self._held = unfinished[0] if unfinished else ""
        if text := text.removesuffix(self._held):
            self.text += text
            for callback in self.on_text:
                callback(text)
