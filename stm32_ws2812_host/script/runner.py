# SPDX-License-Identifier: MIT
"""Runs a script inside this process, on a bridge that is open already, as `demo` does."""

import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any, cast

from ..bridge.bridge import Bridge
from ..firmware.drives import entries_named
from .lifetime import Lifetime
from .patches import replacing
from .source import importing_any_encoding, read_script
from .supervisor import supervising_real, supervising_virtual

if TYPE_CHECKING:
    from ..twin.board import VirtualBoard


class Script:
    def __init__(self, path: Path, pin_names: Mapping[str, str] | None = None) -> None:
        self.pin_names = pin_names or {}
        self._path = path
        self._source = read_script(path)

    def run(
        self, bridge: Bridge, seconds: float | None, close: Callable[[], object] | None = None
    ) -> int:
        """Returns the exit status, once the last frame is on the LEDs.

        :param close: closes the bridge and the recordings, if the script has to be cut off.
        """
        if bridge.real_time:
            supervising = supervising_real(bridge, seconds)
        else:
            supervising = supervising_virtual(cast("VirtualBoard", bridge), seconds)
        with (
            bridge.install_modules(self.pin_names),
            self._as_main_program() as namespace,
            supervising as supervisor,
        ):
            try:
                lifetime = Lifetime(supervisor, close or bridge.close)
                status = lifetime.run(partial(self._execute, namespace))
                supervisor.finish(run_on=status == 0)
            finally:
                if bridge.session.usable:
                    bridge.wait()
        return status

    def _execute(self, namespace: dict[str, Any]) -> None:
        exec(compile(self._source, str(self._path), "exec"), namespace)

    @contextmanager
    def _as_main_program(self) -> Iterator[dict[str, Any]]:
        module, ours = ModuleType("__main__"), sys.modules["__main__"]
        module.__file__ = str(self._path)
        # Last, or the script's own name, code.py, would hide the standard library's `code`.
        folder = self._path.resolve().parent
        libraries = entries_named(folder, "lib") or [folder / "lib"]
        search_path = [*sys.path, str(folder), *map(str, libraries)]
        sys.modules["__main__"] = module  # where pickle looks for the script's functions
        try:
            with replacing(sys, path=search_path, argv=[str(self._path)]), importing_any_encoding():
                yield vars(module)
        finally:
            sys.modules["__main__"] = ours
