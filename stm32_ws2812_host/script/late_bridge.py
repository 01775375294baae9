# SPDX-License-Identifier: MIT
"""A bridge whose pins can be named before its port is opened."""

import threading
from collections.abc import Callable, Sequence
from typing import Any, NoReturn, Self

from adafruit_stm32_ws2812.strip import Request
from adafruit_stm32_ws2812.timing import Plan, plan_for

from ..bridge.bridge import Bridge
from ..bridge.errors import BridgeError
from ..bridge.pins import Pins
from ..bridge.refusals import SHARE_WITH_PARENT
from ..bridge.reports import Identity
from ..firmware.boards import BOARDS
from . import cpython


class LateBridge:
    """Opens the port when it is first asked for anything but `pins` and `identity`. So the port
    goes to whichever process of a program uses the LEDs.

    :param options: the keywords of `Bridge`. None if the board is the parent's, and virtual.
    """

    def __init__(self, identity: Sequence[Any], options: dict[str, Any] | None) -> None:
        self.identity = Identity(*identity)
        known = BOARDS.get(self.identity.board)
        self.pins = Pins(self, self.identity.pins, known.aliases if known else {})
        self.on_open: Callable[[Bridge], object] = lambda bridge: None
        self._options = options
        self._bridge: Bridge | None = None
        self._opening = threading.RLock()

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        if self._bridge is None and cpython.is_worker_importing_main():
            return getattr(_ParentsBridge(), name)
        with self._opening:
            if self._bridge is None:
                self._bridge = Bridge(**self._options) if self._options else _refuse()
                self.on_open(self._bridge)
        return getattr(self._bridge, name)

    def close(self) -> None:
        if self._bridge:
            self._bridge.close()


class _ParentsBridge:
    """A spawned worker runs the top of the script again, where many scripts make their strip.
    Such a strip can be made, but not shown. A pool would replace a worker that failed, for ever."""

    def routes(self, pin: object) -> list[tuple[str, int, bool]]:
        return [("pwm", 96_000_000, True)]

    def choose_plan(self, request: Request, engine: str, clock_hz: int) -> Plan:
        return plan_for(engine, request.chip, clock_hz)

    def open_strip(self, request: Request, route: int, plan: Plan) -> Self:
        """It is the output too."""
        self.ticks = plan[1:]
        return self

    def __getattr__(self, name: str) -> NoReturn:
        _refuse()


def _refuse() -> NoReturn:
    raise BridgeError(f"the bridge belongs to the parent process; {SHARE_WITH_PARENT}")
