# SPDX-License-Identifier: MIT
"""Makes ``import board`` and the like mean one bridge."""

import builtins
import gc
import sys
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from importlib import import_module
from importlib.abc import Loader
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import find_spec
from itertools import islice
from pathlib import Path
from traceback import walk_stack
from types import ModuleType
from typing import Any, Self

import psutil

import adafruit_stm32_ws2812 as driver

from ...bridge.pins import Pins
from . import strips, unavailable
from .target import TARGETS, Target
from .unavailable import module

FOLDER = Path(__file__).parents[1]
#: Of the stand-ins. ``rainbowio`` and ``micropython`` are Blinka's, as they touch no hardware.
NAMES = [
    ".".join(file.relative_to(FOLDER).with_suffix("").parts).removesuffix(".__init__")
    for file in (*FOLDER.glob("*.py"), *FOLDER.glob("[!_]*/*.py"))
    if file != FOLDER / "__init__.py"
]

_ABSENT = object()


class InstalledModules:
    """In force from its construction. `remove`, or leaving a ``with`` block, undoes it."""

    def __init__(self, pins: Pins, names: Mapping[str, str]) -> None:
        renamed = pins.renamed(names)
        self._undo = ExitStack()
        self._insert(TARGETS, len(TARGETS), Target(lambda: renamed))
        self._insert(sys.path, 0, str(FOLDER))
        self._insert(sys.meta_path, 0, _Finder())
        for name in (*NAMES, *unavailable.IN_BLINKA):  # Blinka's, or those of another bridge
            self._replace(sys.modules, name, _ABSENT)
        self._replace(vars(driver), "NeoPixel_SPI", strips.NeoPixel_SPI)
        self._replace(vars(builtins), "const", const)
        self._replace(vars(gc), "mem_free", lambda: psutil.virtual_memory().available)
        self._replace(vars(gc), "mem_alloc", lambda: psutil.Process().memory_info().rss)

    def _insert(self, items: list[Any], place: int, item: object) -> None:
        items.insert(place, item)
        self._undo.callback(lambda: items.remove(item) if item in items else None)

    def _replace(self, table: dict[str, Any], name: str, value: object) -> None:
        self._undo.callback(_put, table, name, table.get(name, _ABSENT))
        _put(table, name, value)

    def remove(self) -> None:
        self._undo.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *details: object) -> None:
        self.remove()


def modules_for(pins: Pins) -> dict[str, ModuleType]:
    """The stand-ins by name, without leaving them installed."""
    with InstalledModules(pins, {}):
        return {name: import_module(name) for name in NAMES}


def const(value: Any) -> Any:
    """A board's compiler knows this name, so many scripts do not import it."""
    return value


def _put(table: dict[str, Any], name: str, value: object) -> None:
    if value is _ABSENT:
        table.pop(name, None)
    else:
        table[name] = value


class _Finder(Loader):
    """Gives the reason for a failed import, and makes the modules that few scripts need."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name == "pwmio" and "simpleio" in sys.modules:  # scripts want only its map_range()
            return ModuleSpec(name, self)
        if name in ("ulab", "ulab.numpy") and find_spec("numpy"):
            return ModuleSpec(name, self, is_package=True)
        if _is_only_looking():
            return None
        parent, _, item = name.rpartition(".")
        if parent in NAMES and not PathFinder.find_spec(name, path):
            try:
                getattr(sys.modules[parent], item)
            except AttributeError as error:
                if Path(sys.modules[parent].__file__ or "").is_relative_to(FOLDER):
                    raise ImportError(str(error), name=name) from None
        if name in unavailable.IN_BLINKA or (
            name in unavailable.MODULES and not PathFinder.find_spec(name)
        ):
            raise ModuleNotFoundError(unavailable.reason(name), name=name)
        return None

    def exec_module(self, blank: ModuleType) -> None:
        # `import` returns what it finds in sys.modules afterwards.
        name = blank.__name__
        if name == "pwmio":
            sys.modules[name] = module(name, {})
        else:
            import numpy

            sys.modules[name] = module(name, {"numpy": numpy}) if name == "ulab" else numpy


def _is_only_looking() -> bool:
    """Whether a finder was called for ``importlib.util.find_spec()``, which expects no error."""
    return any(frame.f_code is find_spec.__code__ for frame, _ in islice(walk_stack(None), 3))
