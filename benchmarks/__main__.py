# SPDX-License-Identifier: MIT
"""Prints one table. Name some of PARTS as arguments to run only those."""

import importlib
import sys

from rich import box
from rich.console import Console
from rich.table import Table

PARTS = ("engines", "bridge", "link", "usb", "inputs", "host", "serve", "circuitpython")


def main(names: list[str]) -> int:
    if not set(names) <= set(PARTS):
        sys.exit(f"the parts are {', '.join(PARTS)}")
    table = Table("Work", "Measured", "Unit", "Target", "", box=box.SIMPLE_HEAD)
    table.columns[1].justify = "right"
    missed = 0
    for name in names or PARTS:
        print(f"Measuring: {name}", file=sys.stderr)
        for result in importlib.import_module(f".{name}", __package__).measure():
            value = f"{result.value:,.{0 if result.value >= 1000 else 1}f}"
            verdict = "MISSED" if result.missed else "CLOSE" if result.close else ""
            note = f"{verdict} {result.note}".strip()
            table.add_row(result.what, value, result.unit, result.target, note)
            missed += result.missed
        table.add_section()
    Console(width=130).print(table)
    print(f"{missed} targets missed")
    return 1 if missed else 0


sys.exit(main(sys.argv[1:]))
