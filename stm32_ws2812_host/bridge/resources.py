# SPDX-License-Identifier: MIT
"""Strips and plain pins that are open on a bridge. Each can open itself again."""

import struct
from collections.abc import Iterator
from typing import Any

from adafruit_stm32_ws2812.strip import Request
from adafruit_stm32_ws2812.timing import Plan

from .errors import BridgeError, OldFirmwareError, StripTooLongError
from .link import Link
from .packets import (
    NOT_UNDERSTOOD,
    DmaUse,
    LineAction,
    LineMode,
    Operation,
    PixelFlags,
    Reply,
    Status,
)
from .pins import Pin
from .reports import unpack
from .session import Session

LONGEST_BIT_S = 5e-6  # that any chip accepts
WORD = 4  # the board copies whole words fastest
OPEN_EXTENDED = 0x80


def _accept(reply: Reply) -> bytes:
    if reply.status != Status.OK:
        raise ValueError(reply.text)
    return reply.payload


class RemoteOutput:
    """A strip's output: what ``_stm32_ws2812.Output`` is on a board."""

    settle_s = 0.0
    ticks: tuple[int, ...]
    dma_use = DmaUse.NONE  # also with firmware that does not say
    _board_takes_turns = False  # whether it keeps a solitary strip alone without our help

    def __init__(
        self, session: Session, request: Request, route: int, clock_hz: int, plan: Plan
    ) -> None:
        pins, n, order, chip, self.engine, dither, invert, _ = request
        self.pins = tuple(pins)
        self.number = 0  # chosen by open()
        self.dither = dither
        #: Whether the board sends frames unasked.
        self.repeats = dither or bool(chip.timeout_ms)
        lane_bytes = chip.lane_bytes(n, order)
        self.frame_bytes = lane_bytes * len(pins) * (2 if dither else 1)
        self.bit_s = self.frame_s = 0.0  # known once it is open
        self._lane_bits, self._tick_s = 8 * lane_bytes, plan[0] / clock_hz
        self._reset_s = chip.reset_us / 1e6
        #: While set, write() leaves the frame for a `SyncGroup` to send.
        self.deferring = False
        self.deferred = False
        self.last_stats: tuple[int, ...] = (0, 0)
        self._session = session
        self._leds = n * len(pins)
        buffers = 2 if self.repeats else 1
        self._bytes_per_led = buffers * len(order) * (2 if dither else chip.bits // 8)
        extension = struct.pack("<?H", invert != chip.inverted, chip.timeout_ms // 2)
        self._extended = any(extension)  # left out where possible, for firmware that lacks it
        self._request = (
            struct.pack("<B?6H", route, dither, lane_bytes, *plan, chip.reset_us)
            + (extension if self._extended else b"")
            + bytes(pin.number for pin in pins)
        )
        self._frame = b""
        self._flags = PixelFlags.NONE

    def open(self) -> None:
        session = self._session
        with session.guard.call():
            taken = {each.number for each in session.resources if isinstance(each, RemoteOutput)}
            free = set(range(session.identity.max_strips)) - taken
            if not free:
                raise ValueError(
                    f"a bridge drives at most {len(taken)} strips, "
                    "though each may be a ParallelNeoPixel"
                )
            self.number = min(free)
            session.add(self)

    def reopen(self, link: Link) -> None:
        argument = self.number | (OPEN_EXTENDED if self._extended else 0)
        reply = link.request(Operation.OPEN, argument, self._request)
        if self._extended and reply.payload == NOT_UNDERSTOOD:
            raise OldFirmwareError(link.transport.name, "inverted or resent frames")
        if reply.status == Status.NO_MEMORY:
            raise self._too_long(*unpack("II", reply.payload))
        self._note_opened(_accept(reply))
        if obstacle := self._repeating_obstacle():
            link.request(Operation.CLOSE, self.number)
            raise ValueError(obstacle)

    def _note_opened(self, answer: bytes) -> None:
        self._opened = answer
        self.ticks = unpack("3H", answer)
        # Time-outs grow with this, so the board's word for it is not enough.
        self.bit_s = min(self.ticks[2] * self._tick_s, LONGEST_BIT_S)
        self.frame_s = self._lane_bits * self.bit_s + self._reset_s
        self.dma_use, self._board_takes_turns = unpack("6xB?", answer + bytes(2))

    def _dma_neighbours(self) -> list["RemoteOutput"]:
        outputs = (each for each in self._session.resources if isinstance(each, RemoteOutput))
        return [output for output in outputs if output is not self and output.dma_use]

    @property
    def takes_turns(self) -> bool:
        """Whether it has neighbours that must be quiet during each of its frames."""
        return self.dma_use == DmaUse.SOLITARY and bool(self._dma_neighbours())

    @property
    def needs_quiet_link(self) -> bool:
        """The second release's firmware keeps a solitary strip alone only with the host's help."""
        needs_help = self.dma_use == DmaUse.SOLITARY and not self._board_takes_turns
        return needs_help and (self.takes_turns or not self._session.link.usb)

    def _repeating_obstacle(self) -> str | None:
        """The host cannot help with frames that the board sends unasked."""
        solitary = (each for each in self._dma_neighbours() if each.dma_use == DmaUse.SOLITARY)
        disturbed = self.dma_use and any(each.repeats for each in solitary)
        if (self.repeats and self.needs_quiet_link) or (disturbed and not self._board_takes_turns):
            return (
                "this firmware's gpio engine cannot dither or resend beside the UART or another "
                "strip; flash it again with `stm32-ws2812 flash`"
            )
        return None

    def _too_long(self, needed: int, free: int) -> StripTooLongError:
        fitting = max(0, self._leds + (free - needed - 2 * WORD) // self._bytes_per_led)
        fitting -= fitting % len(self.pins)
        remedy = f"about {fitting} would fit, or" if fitting else "no strip would fit;"
        return StripTooLongError(
            f"{self._leds} LEDs need {needed} bytes of the board's RAM and {free} are free; "
            f"{remedy} deinit() another strip",
            self._leds,
            fitting,
        )

    def resume(self, link: Link) -> None:
        link.post_all(Operation.PIXELS, self.packets())

    def packets(self, flags: PixelFlags = PixelFlags.NONE) -> Iterator[tuple[int, bytes]]:
        """The last frame. Each part is cut when it is asked for, to suit the line as it is then."""
        frame, link = self._frame, self._session.link
        argument = self.number | int(flags | self._flags)
        start = 0
        while start < len(frame):
            end = start + link.payload_bytes // WORD * WORD
            if end >= len(frame) and self.needs_quiet_link:
                argument |= PixelFlags.ALONE.value
            yield argument | (0 if start else PixelFlags.FIRST.value), frame[start:end]
            start = end

    def write(self, buffer: Any, repeat: bool) -> None:
        frame = bytes(buffer)

        def send(link: Link) -> None:
            if self._frame is not frame:  # else a restore has sent it already
                self._frame = frame
                self._flags = PixelFlags.REPEAT if repeat else PixelFlags.NONE
                self.deferred = self.deferring
                if not self.deferred:
                    self.resume(link)

        self._session.command(send)

    def wait(self) -> None:
        self._session.command(self.finish)

    def finish(self, link: Link) -> None:
        if self.deferred:  # a strip that is about to lose its power cannot wait for its group
            self.deferred = False
            self.resume(link)
        if link.request(Operation.WAIT, self.number).status != Status.OK:
            raise BridgeError(
                f"the board was too busy to send a whole frame on {self.pins[0]}; "
                "use fewer strips at once, or put them in one ParallelNeoPixel"
            )

    def _status(self, link: Link) -> tuple[Any, ...]:
        status = unpack("?II", link.request(Operation.STATUS, self.number).payload)
        self.last_stats = status[1:]
        return status

    @property
    def busy(self) -> bool:
        return self._session.run(self._status)[0]

    @property
    def stats(self) -> tuple[int, ...]:
        return self._session.run(self._status)[1:]

    def close(self) -> None:
        def close_it(link: Link) -> None:
            self.finish(link)
            self._status(link)
            link.request(Operation.CLOSE, self.number)
            self._session.past_late_refills += self.last_stats[1]

        self._session.remove(self, close_it)


class RemoteLine:
    """A plain pin, with ``value`` and ``deinit()`` as on a ``DigitalInOut``."""

    frame_s = 0.0

    def __init__(self, session: Session, pin: Pin, mode: LineMode, settle_s: float = 0) -> None:
        self.settle_s = settle_s
        self.pin = pin
        self._session = session
        self._mode = mode

    def _send(self, link: Link, action: LineAction) -> None:
        _accept(link.request(Operation.LINE, self.pin.number, bytes((action, self._mode))))

    def reopen(self, link: Link) -> None:
        self._send(link, LineAction.OPEN)

    def resume(self, link: Link) -> None:
        """Opening has set the level."""

    @property
    def value(self) -> bool:
        return self._mode == LineMode.HIGH

    @value.setter
    def value(self, high: bool) -> None:
        self.set(LineMode.HIGH if high else LineMode.LOW)

    def set(self, mode: LineMode) -> None:
        def send(link: Link) -> None:
            self._mode = mode
            self._send(link, LineAction.SET)

        self._mode = mode  # at once, even if the command has to wait for its turn
        self._session.command(send)

    def deinit(self) -> None:
        self._session.remove(self, lambda link: self._send(link, LineAction.CLOSE))
