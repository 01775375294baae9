# SPDX-License-Identifier: MIT
"""A bridge with no hardware: the real firmware on an emulated board, with LEDs on its pins."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from os import PathLike

from adafruit_stm32_ws2812.strip import Request

from ..bridge.bridge import Bridge
from ..bridge.failsafe import checked_failsafe
from ..bridge.pins import Pin
from ..firmware.boards import DEFAULT_BAUD, DEFAULT_LINK, find_board
from ..firmware.image import load_elf
from ..virtual.bench import Bench
from ..virtual.clock import PS_PER_SECOND
from ..virtual.leds import LedStrip
from ..virtual.machine import FLOATING, Machine
from ..virtual.usb.host import UsbHost
from ..virtual.vcd import VcdRecorder
from .cable import VirtualUsbPort
from .heartbeats import Heartbeats
from .links import plug_in

SLEEP_STEP_S = 0.02


def _kind_of(request: Request) -> tuple[object, ...]:
    return request.order, request.chip, request.invert


class VirtualBoard(Bridge):
    """A `Bridge` to an emulated STM32. Needs the ``[sim]`` extra.

    Its time moves only in `sleep` and while a call waits for the board, so runs repeat exactly.

    :param board: ``"bluepill"``, ``"blackpill"`` or another name that ``flash`` takes.
    :param link: ``"uart"`` for a serial adapter, or ``"usb"`` for the board's own socket.
    :param vcd: a file that gets the waveform of every driven pin when the board is closed.
    :param baudrate: the rate of the UART.
    :param latency_s: how long each reply is held back; an FTDI chip takes 0.016.
    :param cycles_per_instruction: 1 to 3. The default is the pessimistic end.
    :param bus_timing: ``"best"`` or ``"worst"`` makes DMA take time, and the emulator slow.
    :param crystal: False for a board whose crystal does not start.
    :param firmware: an ELF image to run instead of the one in this package.
    :param failsafe: as for `Bridge`, in virtual seconds.
    """

    def __init__(
        self,
        board: str = "bluepill",
        *,
        link: str = DEFAULT_LINK,
        vcd: str | PathLike[str] | None = None,
        baudrate: int = DEFAULT_BAUD,
        latency_s: float = 0,
        cycles_per_instruction: int = 3,
        bus_timing: str = "instant",
        crystal: bool = True,
        firmware: bytes | None = None,
        failsafe: float | None = None,
    ) -> None:
        checked_failsafe(failsafe)  # before the recording replaces a file
        known = find_board(board)
        #: The emulator: ``instructions``, ``reset()``, ``stall()`` and more.
        self.machine = Machine(
            known.name,
            firmware or load_elf(known, baudrate),
            cycles_per_instruction=cycles_per_instruction,
            bus_timing=bus_timing,
            crystal=crystal,
        )
        #: The LED model on each pin that has had a strip, by the pin's name.
        self.strips: dict[str, LedStrip] = {}
        self.adapter = plug_in(self.machine, known, link, baudrate, latency_s)
        self._heartbeats: Heartbeats | None = None
        self._kinds: dict[str, tuple[object, ...]] = {}
        with ExitStack() as recordings:
            if vcd is not None:
                recordings.enter_context(VcdRecorder(self.machine, vcd))
            super().__init__(self.adapter, failsafe=failsafe)
            self._recordings = recordings.pop_all()

    @property
    def now(self) -> float:
        """Virtual seconds since the board was powered."""
        return self.adapter.now()

    @property
    def usb(self) -> UsbHost:
        """The computer's USB: ``unplug()``, ``plug()``, ``reset()``, ``suspend()``, ``resume()``.

        The board keeps its power. ``machine.reset()`` restarts it.
        """
        if not isinstance(self.adapter, VirtualUsbPort):
            raise AttributeError('this board is on its UART; make it with link="usb"')
        return self.adapter.host

    @property
    def late_refills(self) -> int:
        """Of all strips, closed ones included."""
        with self.session.guard.call():
            for output in self.outputs if self.session.usable else ():
                _ = output.stats  # which brings last_stats up to date
            return self.session.past_late_refills + sum(each.last_stats[1] for each in self.outputs)

    def leds(self, pin: Pin | str) -> LedStrip:
        """The LEDs on a pin: what they show (``pixels``), ``frames`` and timing ``violations``."""
        name = self.pins[str(pin)].name
        if name not in self.strips:
            raise ValueError(f"no strip has been opened on {name}")
        return self.strips[name]

    def drive(self, pin: Pin | str, level: float | None, at: float | None = None) -> None:
        """Presses a button or turns a knob: holds a pin at a level from outside.

        :param level: 0 to 1, of the supply; from 0.5 up it reads as high. None lets go.
        :param at: from when on, in the seconds of `now`. The default is at once.
        """
        if level is not None and not 0 <= level <= 1:
            raise ValueError(f"level must be 0 to 1, a share of the supply, or None; not {level}")
        if at is not None and not 0 <= at < float("inf"):
            raise ValueError(f"at must be a number of seconds, 0 or more, not {at}")
        time_ps = round((at or 0) * PS_PER_SECOND)
        self.machine.pins[self.pins[str(pin)].name].apply_voltage(level, time_ps)

    def jumper(self, pin: Pin | str, far_end: Pin | str | None) -> None:
        """Carries a pin's signal to another pin of this board. None pulls the wire out."""
        source = self.machine.pins[self.pins[str(pin)].name]
        target = None if far_end is None else self.machine.pins[self.pins[str(far_end)].name]
        if target is source:
            raise ValueError(f"a jumper joins two pins, and both of these are {source.name}")
        source.jumper_to(target)

    def level(self, pin: Pin | str) -> bool | None:
        """Whether a pin is high. None if it floats."""
        level = self.machine.pins[self.pins[str(pin)].name].level
        return None if level == FLOATING else bool(level)

    def sleep(self, seconds: float) -> None:
        """Lets virtual time pass."""
        if not 0 <= seconds < float("inf"):
            raise ValueError(f"sleep length must be 0 or more, not {seconds}")
        end = self.now + seconds
        while (left := end - self.now) > 1e-9:
            self.session.tend(min(left, SLEEP_STEP_S))

    @staticmethod
    def wire(*pins: Pin) -> None:
        """Joins pins of several virtual boards, which from then on share one clock."""
        if not all(isinstance(getattr(pin, "core", None), VirtualBoard) for pin in pins):
            raise ValueError("only pins of virtual boards can be wired, as in board.pins.PA4")
        bench = VirtualBoard.share_clock(*(pin.core for pin in pins))
        bench.wire(*(pin.core.machine.pins[pin.name] for pin in pins))

    @staticmethod
    def share_clock(*boards: "VirtualBoard") -> Bench:
        """From now on, waiting for one of these boards moves the time of them all."""
        adapters = [board.adapter for board in boards]
        shared = {adapter.bench for adapter in adapters if len(adapter.bench.machines) > 1}
        if len(shared) > 1:
            raise ValueError("these boards run on separate clocks; wire all the boards in one call")
        bench = shared.pop() if shared else Bench()
        for adapter in adapters:
            bench.add(adapter.machine)
            adapter.bench = bench
        heartbeats = next((b._heartbeats for b in boards if b._heartbeats), Heartbeats())
        for board in boards:
            if not board._heartbeats:
                board._heartbeats = heartbeats
                heartbeats.sessions.append(board.session)
                board.adapter.on_advance.append(heartbeats)
        return bench

    @contextmanager
    def _opening(self, request: Request, *, again: bool = False) -> Iterator[None]:
        # The LEDs are on the wire before the pin is first driven, as real ones are.
        strips = {
            pin.name: LedStrip(request.n, request.order, request.chip, invert=request.invert)
            for pin in request.pins
            if not (again and self._has_leds_for(pin, request))
        }
        for name, strip in strips.items():
            self.machine.pins[name].listen(strip)
        try:
            yield
        except BaseException:
            self._unplug(strips)
            raise
        self._unplug({name: self.strips[name] for name in strips if name in self.strips})
        self.strips |= strips
        self._kinds |= dict.fromkeys(strips, _kind_of(request))

    def _has_leds_for(self, pin: Pin, request: Request) -> bool:
        """Then they stay, with their colours, when another strip takes the pin."""
        is_alike = self._kinds.get(pin.name) == _kind_of(request)
        return is_alike and self.strips[pin.name].n >= request.n

    def _unplug(self, strips: dict[str, LedStrip]) -> None:
        for name, strip in strips.items():
            self.machine.pins[name].unlisten(strip)

    def close(self) -> None:
        with self._recordings:
            super().close()
