# SPDX-License-Identifier: MIT
"""Keeps released import paths working. Paths in the tables are relative to this package."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType

#: The old path gives the very same module as the new one.
MODULES = {
    "boards": "firmware.boards",
    "bridge.flasher": "flash.flasher",
    "bridge.modules.analogio": "standins.analogio",
    "bridge.modules.busio": "standins.busio",
    "bridge.modules.catalogue": "standins._shared.installed",
    "bridge.modules.digitalio": "standins.digitalio",
    "bridge.modules.installed": "standins._shared.installed",
    "bridge.modules.keypad": "standins.keypad",
    "bridge.modules.lines": "standins._shared.lines",
    "bridge.modules.pixelmap": "standins._pixelmap",
    "bridge.modules.playground": "standins._shared.playground",
    "bridge.modules.rotaryio": "standins.rotaryio",
    "bridge.modules.strips": "standins._shared.strips",
    "bridge.modules.supervisor": "standins.supervisor",
    "bridge.modules.unavailable": "standins._shared.unavailable",
    "firmware.flashing": "flash",
    "firmware.flashing.bootloader": "flash.bootloader",
    "firmware.flashing.dfu": "flash.dfu",
    "firmware.flashing.drive": "flash.drive",
    "firmware.flashing.uart": "flash.uart",
    "pixelbuf": "speedups.pixelbuf",
    "play.layout": "wall.layout",
    "play.layout_file": "wall.layout_file",
    "play.virtual": "wall.virtual",
    "play.wall": "wall.wall",
    "spi_bus": "speedups.spi_bus",
    "virtual.circuitpython.usb_host": "virtual.usb.host",
    "virtual.exception_frames": "virtual.cpu.exception_frames",
    "virtual.masking": "virtual.cpu.masking",
    "virtual.unicorn_internals": "virtual.cpu.unicorn_internals",
    "virtual_board": "twin.board",
    "virtual_port": "twin.adapter",
}

#: Packages that are gone, and whose modules went to more than one place.
EMPTIED = ("bridge.modules",)

#: Names that left a module which still exists: each one's module now, and ":name" if it changed.
NAMES = {
    "bridge.transport": {"DEFAULT_BAUD": "firmware.boards"},
    "cli": dict.fromkeys(("Terminated", "INTERRUPTED", "TERMINATED"), "script.termination"),
    "cli.play": {"PlayCommand": "cli.command:GuardedCommand"},
    "firmware": dict.fromkeys(
        (
            *("load_elf", "convert", "FLASH_ADDRESS", "FORMATS"),
            *("BAUD_MARKER", "MAX_BAUD_ERROR", "MIN_BAUD", "OVERSAMPLING"),
        ),
        "firmware.image",
    ),
    "script.supervisor": {"Gate": "bridge.guard:CallGuard"},
    "virtual.cpu": dict.fromkeys(
        ("Cpu", "LONGEST_SLICE_PS", "RACING_SLICE_PS"), "virtual.cpu.processor"
    ),
}

_PREFIX = f"{__package__}."


class OldPaths:
    """A finder for `sys.meta_path`. It imports a new home only when its old path is used."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if not name.startswith(_PREFIX):
            return None
        old = name.removeprefix(_PREFIX)
        if old in EMPTIED:
            return ModuleSpec(name, None, is_package=True)
        if old in MODULES:
            return ModuleSpec(name, _Alias())
        spec = PathFinder.find_spec(name, path) if old in NAMES else None
        if spec and isinstance(spec.loader, SourceFileLoader):
            spec.loader = _WithOldNames(name, spec.loader.path)
        return spec


class _Alias(Loader):
    def exec_module(self, module: ModuleType) -> None:
        # `import` returns what it finds in sys.modules afterwards, not the module it passed.
        new = MODULES[module.__name__.removeprefix(_PREFIX)]
        sys.modules[module.__name__] = import_module(_PREFIX + new)


class _WithOldNames(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        homes = NAMES[module.__name__.removeprefix(_PREFIX)]

        def old_name(name: str) -> object:
            if name not in homes:
                raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")
            home, _, new_name = homes[name].partition(":")
            return getattr(import_module(_PREFIX + home), new_name or name)

        vars(module)["__getattr__"] = old_name
        super().exec_module(module)
