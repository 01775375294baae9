# SPDX-License-Identifier: MIT
"""Each writes wall.toml, and returns the option that names it."""

from pathlib import Path


def layout(*boards, top=""):
    """A board is its settings, then (pin, x, width) for each lane of one row."""
    text = f"version = 1\n{top}\n"
    for settings, *lanes in boards:
        text += f"[[boards]]\n{settings}\n"
        for pin, x, width in lanes:
            text += f'[[boards.lanes]]\npin = "{pin}"\n'
            text += f"panels = [{{ x = {x}, width = {width}, height = 1 }}]\n"
    Path("wall.toml").write_text(text)
    return "--layout wall.toml"


def wall(*lanes):
    tables = [f'[[boards.lanes]]\npin = "PB{k}"\n{lane}\n' for k, lane in enumerate(lanes)]
    Path("wall.toml").write_text("version = 1\n[[boards]]\n" + "".join(tables))
    return "--layout wall.toml"
