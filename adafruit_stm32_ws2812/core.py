# SPDX-License-Identifier: MIT
"""What a strip asks of the chip that makes its signal. Only type checkers read this module.

The host package's `Bridge` is a chip at the end of a cable, and its pins name it in ``pin.core``.
Three modules stand for the chip that the script runs on: onboard.py with the built-in C module,
loadable.py with machine code from the drive, and stock.py, which has no routes.
"""

from collections.abc import Sequence
from typing import Any, Protocol

from .output import Output
from .strip import Request
from .timing import Plan

#: ``board.<name>`` or ``bridge.pins.<name>``. Only the pin's own core looks inside.
Pin = Any


class EngineOutput(Output, Protocol):
    """An output on one of a core's engines."""

    @property
    def ticks(self) -> Sequence[int]:
        """A zero, a one and the period as really sent, which bit-banging can only come near."""


class Switch(Protocol):
    """A plain output pin."""

    value: bool

    def deinit(self) -> None: ...


class Core(Protocol):
    """A core may also have ``choose_plan(request, engine, clock_hz)``, or else the cheapest plan
    is taken."""

    def routes(self, pin: Pin) -> Sequence[tuple[str, int, bool]]:
        """The ways to drive a pin, cheapest first, as ``(engine, clock_hz, free)``.

        Firmware without engines has none.
        """

    def open_strip(self, request: Request, route: int, plan: Plan) -> EngineOutput:
        """Opens the strip by the route of its first pin that has this index.

        The pins idle high if either `invert` or the chip asks for it, but not if both do.

        :raises ValueError: with the reason, if the route cannot be had.
        :raises MemoryError: if the strip does not fit.
        """

    def open_switch(self, pin: Pin, value: bool, settle: float = 0) -> Switch:
        """A core that restores its pins after a reset waits `settle` seconds before any frame."""

    def advice(self, engine: str | None) -> str:
        """What to try when a pin has no free route with this engine."""

    def sleep(self, seconds: float) -> None:
        """Lets time pass on the core's clock."""
