# SPDX-License-Identifier: MIT
import pytest

from .interpreter import Interpreter


@pytest.fixture
def f4(monkeypatch):
    """Makes a virtual F4 whose firmware can load machine code."""
    yield lambda board="blackpill", **options: Interpreter(monkeypatch, board, **options)
    Interpreter.unload()
