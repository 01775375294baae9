# SPDX-License-Identifier: MIT
"""An STM32 at the end of a serial link, with the calls of the driver's own core."""

import atexit
import os
import time
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext, suppress
from functools import partial
from threading import get_ident
from typing import TYPE_CHECKING, Self
from weakref import WeakValueDictionary

from adafruit_stm32_ws2812.chips import Chip
from adafruit_stm32_ws2812.core import Core
from adafruit_stm32_ws2812.names import ENGINES as CHEAPEST_FIRST
from adafruit_stm32_ws2812.strip import Request
from adafruit_stm32_ws2812.timing import Plan

from ..firmware.boards import BOARDS, DEFAULT_BAUD
from .errors import BridgeError, LinkLostError
from .failsafe import checked_failsafe
from .link import Link
from .packets import ENGINES, LineMode, Operation, Status
from .pins import Pin, Pins
from .planning import choose_plan
from .ports import PORT_VARIABLE, describe_likely_ports, find_port
from .process import call_last_at_exit
from .reports import Health, Identity, Route, parse_health, parse_routes
from .resources import RemoteLine, RemoteOutput
from .session import Session
from .strips import StripOutput
from .transport import Transport, transport_for

if TYPE_CHECKING:
    from ..standins._shared.installed import InstalledModules


class Bridge:
    """A board with the bridge firmware. Pass one of its `pins` to ``NeoPixel``.

    Damaged packets are sent again, and after a reset of the board its strips and their last frames
    are restored, even while the script sleeps. So are those of a USB bridge that is plugged in
    again. Threads and signal handlers may share a bridge.

    :param port: such as ``"/dev/ttyUSB0"`` or ``"COM3"``, or the 24 digits of a USB serial number.
        The default is ``STM32_WS2812_PORT`` from the environment, or else the one USB bridge, or
        else the one port that looks like a USB serial adapter.
    :param baudrate: the rate given to ``stm32-ws2812 flash --baud``. USB ignores it.
    :param failsafe: the seconds of silence, 0.1 to 86,400, after which the board turns the LEDs and
        their ``power_pin`` off. A program that only sleeps is not silent. None leaves them lit.
    :raises BridgeError: if no bridge answers.
    """

    #: The board's pins: ``pins.PA7`` or ``pins["PA7"]``, in any letter case.
    pins: Pins
    #: What the firmware reports: ``board``, ``cpu_hz``, ``clock_source`` and its limits.
    identity: Identity

    def __init__(
        self,
        port: str | os.PathLike[str] | Transport | None = None,
        baudrate: int = DEFAULT_BAUD,
        *,
        failsafe: float | None = None,
    ) -> None:
        failsafe = checked_failsafe(failsafe)
        if not isinstance(baudrate, int) or baudrate <= 0:
            raise ValueError(f"baudrate must be a positive integer, not {baudrate!r}")
        is_guess = not (port or os.environ.get(PORT_VARIABLE))
        if port is None or isinstance(port, str | os.PathLike):
            port = transport_for(os.fspath(port or find_port()), baudrate)
        elif not hasattr(port, "real_time"):
            raise ValueError(f'port must be a name such as "/dev/ttyUSB0", not {port!r}')
        try:
            self.session = Session(port, failsafe)
        except LinkLostError as error:
            if is_guess:
                error.other_ports = describe_likely_ports()
            raise
        self.identity = self.session.identity
        known = BOARDS.get(self.identity.board)
        self.pins = Pins(self, self.identity.pins, known.aliases if known else {})
        # A strip opens its power_pin right after its output, and so in the same thread.
        self._awaiting_supply: WeakValueDictionary[tuple[Pin, int], StripOutput]
        self._awaiting_supply = WeakValueDictionary()
        if port.real_time:
            call_last_at_exit(self.close)

    @property
    def port(self) -> str:
        """The port's name. That of a USB bridge may change when it is plugged in again."""
        return self.session.link.transport.name

    @property
    def now(self) -> float:
        """Seconds on the clock that `sleep` follows."""
        return self.session.link.transport.now()

    @property
    def real_time(self) -> bool:
        """Whether time passes by itself, as it does not on a virtual board."""
        return self.session.link.transport.real_time

    @property
    def outputs(self) -> list[RemoteOutput]:
        return [item for item in self.session.resources if isinstance(item, RemoteOutput)]

    def install_modules(self, pin_names: Mapping[str, str] | None = None) -> "InstalledModules":
        """From here on, ``import board, digitalio, neopixel`` and the like mean this bridge.

        :param pin_names: further names for ``board``, such as ``{"D18": "PA7"}``.
        :return: an object whose ``remove()``, or ``with`` block, brings back what was there.
        """
        from ..standins._shared.installed import InstalledModules

        return InstalledModules(self.pins, pin_names or {})

    def health(self) -> Health:
        """The board's free RAM and error counters."""
        return parse_health(self.session.run(lambda link: link.request(Operation.HEALTH)).payload)

    def reconnect(self) -> None:
        """Opens the port again after it was lost, and restores the strips and their last frames."""
        self.session.reconnect()

    def wait(self) -> None:
        """Returns when the last frame of every strip has latched."""
        for output in self.outputs:
            output.wait()

    def close(self) -> None:
        """Waits for the last frames and closes the port. The LEDs stay as they are."""
        atexit.unregister(self.close)
        try:
            if self.session.usable:
                self.wait()
            else:
                self.session.report_unseen_failure()
        finally:
            self.session.close()

    def enter_bootloader(self) -> None:
        """Restarts the board into its ROM bootloader, and closes the bridge.

        :raises BridgeError: if the firmware cannot. The bridge then stays open.
        """

        def leave(link: Link) -> None:
            with suppress(LinkLostError):  # the board may be gone before its reply arrives
                reply = link.request(Operation.BOOTLOADER)
                if reply.status != Status.OK:
                    raise BridgeError(f"{self.port} cannot start its bootloader: {reply.text}")
            self.session.close()

        self.wait()
        self.session.run(leave)
        self.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, *details: object) -> None:
        try:
            self.close()
        except BridgeError:
            if kind is None:  # else it would bury the error that matters
                raise

    # The core interface, as in adafruit_stm32_ws2812/core.py.

    def routes(self, pin: Pin) -> list[Route]:
        """The ways to drive a pin, best first: ``(engine, clock_hz, free)``."""
        return [route for _, route in self._numbered_routes(pin)]

    def _numbered_routes(self, pin: Pin) -> list[tuple[int, Route]]:
        """Each with the number that the firmware has for it."""
        count = bytes([len(ENGINES)])
        reply = self.session.run(lambda link: link.request(Operation.ROUTES, pin.number, count))
        routes = parse_routes(reply.payload)
        if not routes:
            raise ValueError(f"the firmware on {self.port} cannot drive {pin}")
        known = BOARDS.get(self.identity.board)
        doubts = known.doubts if known else {}
        return sorted(
            enumerate(routes),
            key=lambda each: (each[1].engine in doubts, CHEAPEST_FIRST.index(each[1].engine)),
        )

    def choose_plan(self, request: Request, engine: str, clock_hz: int) -> Plan:
        """The shortest bit that the board has the time for, beside its other strips."""
        others = [output for output in self.outputs if output.pins[0] not in request.pins]
        return choose_plan(self.identity, others, request, engine, clock_hz)

    def free_pins(self, engine: str | None = None) -> list[Pin]:
        """The pins on which a strip could be opened now."""
        return [
            pin
            for pin in self.pins
            if any(route.free and engine in (None, route.engine) for route in self.routes(pin))
        ]

    def advice(self, engine: str | None) -> str:
        names = ", ".join(pin.name for pin in self.free_pins(engine))
        if names:
            known = BOARDS.get(self.identity.board)
            caveats = known.caveats.values() if known and engine == "uart" else ()
            return ". ".join((f"pins free for {engine or 'a strip'}: {names}", *caveats))
        return f"no pin of this board is free for {engine or 'a strip'}; try another engine"

    def open_output(
        self,
        pins: Sequence[Pin],
        route: int,
        n: int,
        order: str,
        chip: Chip,
        plan: Plan,
        dither: bool,
        invert: bool = False,
    ) -> RemoteOutput:
        """A bare output, which shares its pins with no other, and stays lit when it is closed."""
        route, (engine, clock_hz, _) = self._numbered_routes(pins[0])[route]
        request = Request(pins, n, order, chip, engine, dither, invert, None)
        output = RemoteOutput(self.session, request, route, clock_hz, plan)
        with self._opening(request):
            output.open()
        return output

    def open_strip(self, request: Request, route: int, plan: Plan) -> StripOutput:
        route, (engine, clock_hz, _) = self._numbered_routes(request.pins[0])[route]
        request = request._replace(engine=engine)
        output = StripOutput(self.session, request, route, clock_hz, plan)
        output.reopening = partial(self._opening, request, again=True)
        output.open_or_stand_by(partial(self._opening, request))
        if request.power_pin is not None:
            self._awaiting_supply[request.power_pin, get_ident()] = output
        return output

    def _opening(self, request: Request, *, again: bool = False) -> AbstractContextManager[None]:
        """Where a virtual board attaches its LEDs.

        :param again: the strip was standing by, and is about to show.
        """
        return nullcontext()

    def open_switch(self, pin: Pin, value: bool, settle: float = 0) -> RemoteLine:
        mode = LineMode.HIGH if value else LineMode.LOW
        if output := self._awaiting_supply.pop((pin, get_ident()), None):
            return output.open_supply(pin, mode, settle)
        line = RemoteLine(self.session, pin, mode, settle)
        self.session.add(line)
        return line

    def sleep(self, seconds: float) -> None:
        """Lets time pass on the board."""
        time.sleep(seconds)


if TYPE_CHECKING:  # so that mypy holds a Bridge to the interface
    _CORE: type[Core] = Bridge
