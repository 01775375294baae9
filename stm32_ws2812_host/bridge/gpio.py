# SPDX-License-Identifier: MIT
"""A bridge's pins as digital inputs, outputs and analogue inputs.

A read is no command, so it never queues behind a frame: the board reports its inputs unasked.
"""

from collections.abc import Callable, Mapping
from time import sleep

from adafruit_stm32_ws2812.strip import check_integer

from .errors import BridgeError, OldFirmwareError
from .link import Link
from .packets import NOT_UNDERSTOOD, LineAction, LineMode, Operation, Reply, Status
from .pins import Pin, checked
from .reports import unpack
from .session import Session

PULLS = {None: LineMode.FLOATING, "up": LineMode.PULLED_UP, "down": LineMode.PULLED_DOWN}
ADC_ADVICE = "every board can convert PA0 to PA7, PB0 and PB1"
MAX_DEBOUNCE_S = 0.255
MAX_THRESHOLD = 127
COUNTS_WRAP_AT = 1 << 16
VIRTUAL_READ_S = 100e-6  # or a loop that only reads would stop a virtual board's clock
AWAIT_STEP_S = 0.001
REPORT_TIMEOUT_S = 3.0  # a board that has stopped is noticed sooner, and gets better advice


class _Line:
    """A claimed pin, which the session restores after a restart. It starts out floating."""

    frame_s = settle_s = 0.0

    def __init__(self, pin: Pin) -> None:
        self.pin = checked(pin)
        self._session: Session = pin.core.session
        self._mode = LineMode.FLOATING
        self._debounce_ms: int | None = None  # None unless the board watches the pin
        self._threshold = 1
        self._session.add(self)

    def reopen(self, link: Link) -> None:
        if self._mode in (LineMode.LOW, LineMode.HIGH):
            self._send_line(link, LineAction.OPEN, self._mode)
        else:
            self._let_go(link, LineAction.OPEN)
        if self._debounce_ms is not None:
            self._send_watch(link, self._mode, self._debounce_ms, self._threshold)

    def resume(self, link: Link) -> None:
        """Opening has done it all."""

    def deinit(self) -> None:
        """Lets the pin float, and frees it."""
        self._session.remove(self, self._close)

    def _close(self, link: Link) -> None:
        self._let_go(link, LineAction.SET)
        self._send_line(link, LineAction.CLOSE, LineMode.LOW)

    def _require_open(self) -> None:
        if self not in self._session.resources:
            raise ValueError(f"{self.pin} has been deinitialized; create a new object for it")

    def _configure(
        self, mode: LineMode, debounce_ms: int | None = None, threshold: int = 1
    ) -> None:
        def send(link: Link) -> None:
            self._require_open()  # another thread may just have closed it
            if debounce_ms is None:
                self._send_line(link, LineAction.SET, mode)
            else:
                self._send_watch(link, mode, debounce_ms, threshold)
            self._mode, self._debounce_ms, self._threshold = mode, debounce_ms, threshold

        self._require_open()
        # An input may be read next, so it cannot wait for its turn.
        (self._session.command if debounce_ms is None else self._session.run)(send)

    def _let_go(self, link: Link, action: LineAction) -> None:
        try:
            self._send_line(link, action, LineMode.FLOATING)
        except OldFirmwareError:
            self._send_line(link, action, LineMode.PULLED_DOWN)

    def _send_line(self, link: Link, action: LineAction, mode: LineMode) -> None:
        reply = link.request(Operation.LINE, self.pin.number, bytes((action, mode)))
        if mode == LineMode.FLOATING and reply.payload == NOT_UNDERSTOOD:
            raise OldFirmwareError(link.transport.name, "open-drain outputs")
        _accept(reply)

    def _send_watch(self, link: Link, mode: LineMode, debounce_ms: int, threshold: int) -> None:
        payload = bytes((mode, debounce_ms, threshold) if threshold > 1 else (mode, debounce_ms))
        try:
            reply = link.request(Operation.WATCH, self.pin.number, payload)
        except OldFirmwareError:
            if threshold == 1:
                raise OldFirmwareError(link.transport.name, "inputs") from None
            # Firmware that counts no votes can at least ignore the bounces for as long.
            self._send_watch(link, mode, min(debounce_ms * threshold, 255), 1)
            return
        if mode == LineMode.ANALOG and reply.status == Status.BAD_REQUEST:
            raise ValueError(f"{reply.text}; {ADC_ADVICE}")
        _accept(reply)

    def _read(self) -> int:
        """The latest reading. Waits only for the first one after a pin was changed."""
        self._require_open()
        session, transport = self._session, self._session.link.transport
        if transport.real_time:
            sleep(0)  # or a loop that only reads would keep other threads from the link
        if not session.link.at_work:  # else the reports are being taken in just now
            session.tend_unless_busy(0 if transport.real_time else VIRTUAL_READ_S)
        restores, since = session.restores, transport.now()
        while (reading := session.link.readings.get(self.pin.number)) is None:
            if session.restores != restores:
                restores, since = session.restores, transport.now()
            if transport.now() - since > REPORT_TIMEOUT_S + session.link.frames_s:
                raise BridgeError(f"{transport.name} does not report {self.pin}; reset the board")
            session.tend_unless_busy(AWAIT_STEP_S)
        return reading


class DigitalPin(_Line):
    """A pin of a bridge as an input or an output. It starts as an input with no pull.

    :raises ValueError: if the pin is in use.
    """

    def __init__(self, pin: Pin) -> None:
        self._is_output = self._open_drain = False
        self._on_change: Callable[[bool], object] | None = None
        self._level: bool | None = None  # as on_change knows it
        self._changes: int | None = None  # the board's count, which is odd while the pin is high
        super().__init__(pin)

    @property
    def is_output(self) -> bool:
        return self._is_output

    @property
    def open_drain(self) -> bool:
        return self._open_drain

    @property
    def pull(self) -> str | None:
        return next((name for name, mode in PULLS.items() if mode == self._mode), None)

    def switch_to_output(self, value: bool = False, open_drain: bool = False) -> None:
        """:param open_drain: True makes the pin float instead of going high."""
        high = LineMode.FLOATING if open_drain else LineMode.HIGH
        self._configure(high if value else LineMode.LOW)
        self._is_output, self._open_drain = True, bool(open_drain)
        self._listen(None)

    def switch_to_input(
        self,
        pull: str | None = None,
        *,
        debounce_s: float = 0,
        on_change: Callable[[bool], object] | None = None,
        debounce_threshold: int = 1,
    ) -> None:
        """
        :param pull: None, ``"up"`` or ``"down"``.
        :param debounce_s: how long the board ignores the pin after each change: 0 to 0.255.
        :param on_change: gets the new level after every change, even one that is over before the
            script looks. Any thread may call it, so keep it short. Frames that it shows, and
            outputs that it sets, follow the call in progress.
        :param debounce_threshold: how many samples, `debounce_s` apart, must agree before a change
            counts: 1 to 127. Above 1, a short glitch is no change.
        """
        if pull not in PULLS:
            raise ValueError(f'pull must be None, "up" or "down", not {pull!r}')
        if not 0 <= debounce_s <= MAX_DEBOUNCE_S:
            raise ValueError(f"debounce_s must be 0 to {MAX_DEBOUNCE_S}, not {debounce_s!r}")
        threshold = check_integer("debounce_threshold", debounce_threshold, 1, MAX_THRESHOLD)
        self._configure(PULLS[pull], round(1000 * debounce_s), threshold)
        self._is_output = self._open_drain = False
        self._listen(on_change)

    @property
    def value(self) -> bool:
        """An input's level, or what an output was set to."""
        if self._is_output:
            self._require_open()
            return self._mode != LineMode.LOW
        if self._debounce_ms is None:
            self.switch_to_input()
        return bool(self._read() & 1)

    @value.setter
    def value(self, high: bool) -> None:
        if not self._is_output:
            raise AttributeError(f"{self.pin} is an input; call switch_to_output() first")
        if bool(high) != self.value:
            self.switch_to_output(high, self._open_drain)

    def reopen(self, link: Link) -> None:
        self._changes = None  # the board counts afresh
        super().reopen(link)

    def _close(self, link: Link) -> None:
        self._listen(None)
        super()._close(link)

    def _listen(self, on_change: Callable[[bool], object] | None) -> None:
        def replace(link: Link) -> None:
            self._on_change, self._level, self._changes = on_change, None, None
            others = tuple(listener for listener in link.listeners if listener != self._hear)
            link.listeners = (*others, self._hear) if on_change else others
            self._hear(link.readings)

        if on_change or self._on_change:
            self._session.run(replace)

    def _hear(self, readings: Mapping[int, int]) -> None:
        count, on_change = readings.get(self.pin.number), self._on_change
        if count is None or on_change is None:
            return
        if self._level is None:
            self._level = bool(count & 1)
        if self._changes is None:
            self._changes = count - (self._level != count & 1)
        unheard, self._changes = (count - self._changes) % COUNTS_WRAP_AT, count
        for _ in range(unheard):
            self._level = not self._level
            on_change(self._level)


class AnalogPin(_Line):
    """A pin of a bridge as an analogue input.

    :raises ValueError: if the pin is in use, or has no ADC channel.
    """

    #: The voltage that reads as 65535: the supply.
    reference_voltage = 3.3

    def __init__(self, pin: Pin) -> None:
        super().__init__(pin)
        try:
            self._configure(LineMode.ANALOG, debounce_ms=0)
        except BaseException:
            self.deinit()
            raise

    @property
    def value(self) -> int:
        """0 to 65535, from a conversion of 12 bits."""
        return self._read()


def _accept(reply: Reply) -> None:
    if reply.status == Status.NO_MEMORY:
        (needed,) = unpack("I", reply.payload)
        raise MemoryError(
            f"inputs need {needed} bytes of the board's RAM, and the strips have taken it; "
            "use fewer LEDs"
        )
    if reply.status != Status.OK:
        raise ValueError(reply.text)
