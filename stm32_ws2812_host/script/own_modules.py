# SPDX-License-Identifier: MIT
"""Lets the modules beside a script come first, although this package was imported before them."""

import os
import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from types import ModuleType

from ..firmware.drives import entries_named

#: Beside a script, these are a board's program or a copy of a library that `run` replaces.
NEVER_OWN = (
    *("code", "adafruit_stm32_ws2812", "stm32_ws2812_host", "neopixel", "neopixel_spi"),
    *("adafruit_neopxl8", "adafruit_circuitplayground", "rpi_ws281x", "_rpi_ws281x"),
)
#: A virtual board uses these, and they go on importing their own parts.
LAZY_PACKAGES = ("numpy", "rich")


class OwnModules:
    """Python itself puts `folder` first on the path. This is also a finder for `sys.meta_path`."""

    def __init__(self, folder: str, script_name: str) -> None:
        self._folder = folder
        self._never_own = {*NEVER_OWN, script_name}
        self._hidden: dict[str, ModuleType] = {}

    def put_first(self, loaded: set[str]) -> None:
        """Modules that are not in `loaded` give their names up. Who has imported one keeps it."""
        sys.meta_path.insert(0, self)
        sys.path += map(str, entries_named(Path(self._folder), "lib"))
        taken = set(filter(self._is_own, {name.partition(".")[0] for name in sys.modules} - loaded))
        for name in list(sys.modules):
            if name.partition(".")[0] in taken:
                self._hidden[name] = sys.modules.pop(name)

    def put_aside(self) -> None:
        """For when the program has ended. Writing a recording may import more."""
        sys.modules.update(self._hidden)
        sys.path[:] = self._other_folders()

    def _is_own(self, name: str) -> bool:
        if name in self._never_own or name in (*LAZY_PACKAGES, *sys.builtin_module_names):
            return False
        spec = PathFinder.find_spec(name, [self._folder])
        return bool(spec and spec.origin)  # a mere folder of that name has none

    def _other_folders(self) -> list[str]:
        return [entry for entry in sys.path if os.path.realpath(entry) != self._folder]

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        return (
            PathFinder.find_spec(name, self._other_folders()) if name in self._never_own else None
        )
