# SPDX-License-Identifier: MIT
"""The F4's full-speed USB controller as a device (RM0090 section 34), packet by packet.

Not modelled: host mode, isochronous transfers, suspend, and disabling an endpoint mid-transfer.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable

from ..fabric import Fabric
from .base import Peripheral, field

GAHBCFG, GRSTCTL, GINTSTS, GINTMSK, GRXSTSP, DIEPTXF0, DIEPTXF1 = 8, 16, 20, 24, 32, 40, 0x104
DCTL, DSTS, DIEPMSK, DOEPMSK, DAINT, DAINTMSK = 0x804, 0x808, 0x810, 0x814, 0x818, 0x81C
DIEPEMPMSK = 0x834
IN, OUT, ENDPOINT_STRIDE, FIFO_STRIDE = 0x900, 0xB00, 0x20, 0x1000
CONTROL, EVENTS, SIZE, FIFO_SPACE = 0x00, 0x08, 0x10, 0x18  # within an endpoint
ENDPOINTS = 4

GRSTCTL_RXFFLSH, GRSTCTL_TXFFLSH, GRSTCTL_AHBIDL = 1 << 4, 1 << 5, 1 << 31
GINTSTS_RXFLVL, GINTSTS_USBRST, GINTSTS_ENUMDNE = 1 << 4, 1 << 12, 1 << 13
GINTSTS_IEPINT, GINTSTS_OEPINT = 1 << 18, 1 << 19
DCTL_SDIS = 1 << 1
CONTROL_NAKSTS, CONTROL_CNAK, CONTROL_SNAK, CONTROL_EPENA = 1 << 17, 1 << 26, 1 << 27, 1 << 31
CONTROL_COMMANDS = 0x7C00_0000
EVENT_XFRC, EVENT_STUP, EVENT_TXFE = 1 << 0, 1 << 3, 1 << 7
ONE_PACKET = 1 << 19  # in an endpoint's SIZE, above its count of bytes
OUT_DATA, OUT_DONE, SETUP_DONE, SETUP_DATA = 2, 3, 4, 6  # the kinds of entry in the receive FIFO

_IDENTITY = {0x3C: 0x1200, 0x40: 0x4F54_281A, 0x48: 0x229D_CD20, 0x4C: 0x0200_01E8}


class UsbOtg(Peripheral):
    """The firmware sees registers. A host calls the methods from ``attached`` to ``collect``."""

    size = FIFO_STRIDE * (1 + ENDPOINTS)
    reset_values = {**_IDENTITY, DSTS: 3 << 1}  # noqa: RUF012 - enumerated at full speed

    def __init__(self, fabric: Fabric, name: str, irq: int) -> None:
        super().__init__(fabric, name)
        self.on_change: Callable[[], None] = lambda: None  # a refused packet may now be taken
        self._line = fabric.interrupts.line(irq)

    @property
    def attached(self) -> bool:
        return bool(self.registers[GAHBCFG] & 1) and not self.registers[DCTL] & DCTL_SDIS

    def reset_bus(self) -> None:
        self.registers[GINTSTS] |= GINTSTS_USBRST | GINTSTS_ENUMDNE
        self._update_line()

    def setup(self, request: bytes) -> None:
        for endpoint in (IN, OUT):
            self.registers[endpoint + CONTROL] |= CONTROL_NAKSTS
        self._received += ((SETUP_DATA, 0, request), (SETUP_DONE, 0, b""))
        self._update_line()

    def offer(self, number: int, packet: bytes) -> bool:
        """Send a packet to an OUT endpoint. False for a NAK."""
        endpoint = OUT + ENDPOINT_STRIDE * number
        if not self._ready(endpoint):
            return False
        self.registers[endpoint + SIZE] -= ONE_PACKET + len(packet)
        self._received.append((OUT_DATA, number, packet))
        if len(packet) < self._packet_bytes(endpoint) or not self._packets_left(endpoint):
            self.registers[endpoint + CONTROL] |= CONTROL_NAKSTS
            self._received.append((OUT_DONE, number, b""))
        self._update_line()
        return True

    def collect(self, number: int) -> bytes | None:
        """Ask an IN endpoint for a packet. None for a NAK."""
        endpoint = IN + ENDPOINT_STRIDE * number
        fifo = self._to_send[number]
        length = min(self._packet_bytes(endpoint), len(fifo) + self._bytes_left(endpoint))
        if not self._ready(endpoint) or len(fifo) < length:
            return None
        packet = bytes(fifo[:length])
        del fifo[:length]
        self.registers[endpoint + SIZE] -= ONE_PACKET
        if not self._packets_left(endpoint):
            self._complete(endpoint)
        self._update_line()
        return packet

    def reset(self) -> None:
        super().reset()
        self._received: deque[tuple[int, int, bytes]] = deque()
        self._unread = bytearray()
        self._to_send = [bytearray() for _ in range(ENDPOINTS)]
        self._update_line()
        self.on_change()

    def read(self, offset: int, size: int) -> int:
        if offset >= FIFO_STRIDE:
            word = int.from_bytes(self._unread[:4], "little")
            del self._unread[:4]
            return word
        if offset == GRSTCTL:
            return GRSTCTL_AHBIDL  # resets and flushes take no time
        if offset == GINTSTS:
            return self._status()
        if offset == GRXSTSP:
            return self._pop_received()
        if offset == DAINT:
            return self._endpoint_interrupts()
        number, register = divmod(offset - IN, ENDPOINT_STRIDE)
        if 0 <= number < ENDPOINTS and register == EVENTS:
            return self.registers[offset] | EVENT_TXFE * (not self._to_send[number])
        if 0 <= number < ENDPOINTS and register == FIFO_SPACE:
            words = self.registers[DIEPTXF1 + 4 * (number - 1) if number else DIEPTXF0] >> 16
            return max(0, (4 * words - len(self._to_send[number])) // 4)
        return self.registers[offset]

    def write(self, offset: int, value: int, size: int) -> None:
        register = offset % ENDPOINT_STRIDE if IN <= offset < OUT + 0x200 else None
        if offset >= FIFO_STRIDE:
            self._push(offset // FIFO_STRIDE - 1, value)
        elif offset == GINTSTS or register == EVENTS:
            self.registers[offset] &= ~value
        elif offset == GRSTCTL:
            self._flush(value)
        elif register == CONTROL:
            kept = self.registers[offset] & (CONTROL_NAKSTS | CONTROL_EPENA)
            kept = kept & ~CONTROL_NAKSTS if value & CONTROL_CNAK else kept
            kept = kept | CONTROL_NAKSTS if value & CONTROL_SNAK else kept
            self.registers[offset] = value & ~(CONTROL_COMMANDS | CONTROL_NAKSTS) | kept
        elif offset not in self.reset_values:
            self.registers[offset] = value
        self._update_line()
        self.on_change()

    def _ready(self, endpoint: int) -> bool:
        state = self.registers[endpoint + CONTROL] & (CONTROL_EPENA | CONTROL_NAKSTS)
        return state == CONTROL_EPENA and self._packets_left(endpoint) > 0

    def _packet_bytes(self, endpoint: int) -> int:
        control = self.registers[endpoint + CONTROL]
        return 64 >> field(control, 0, 2) if endpoint in (IN, OUT) else field(control, 0, 11)

    def _packets_left(self, endpoint: int) -> int:
        return field(self.registers[endpoint + SIZE], 19, 10)

    def _bytes_left(self, endpoint: int) -> int:
        return field(self.registers[endpoint + SIZE], 0, 19)

    def _complete(self, endpoint: int) -> None:
        self.registers[endpoint + CONTROL] &= ~CONTROL_EPENA
        self.registers[endpoint + EVENTS] |= EVENT_XFRC

    def _push(self, number: int, word: int) -> None:
        endpoint = IN + ENDPOINT_STRIDE * number
        length = min(4, self._bytes_left(endpoint))
        self._to_send[number] += word.to_bytes(4, "little")[:length]
        self.registers[endpoint + SIZE] -= length

    def _pop_received(self) -> int:
        if not self._received:
            return 0
        kind, number, data = self._received.popleft()
        self._unread[:] = data
        if kind == SETUP_DONE:
            self.registers[OUT + EVENTS] |= EVENT_STUP
        elif kind == OUT_DONE:
            self._complete(OUT + ENDPOINT_STRIDE * number)
        self._update_line()
        return kind << 17 | len(data) << 4 | number

    def _flush(self, request: int) -> None:
        if request & GRSTCTL_RXFFLSH:
            self._received.clear()
        for number, fifo in enumerate(self._to_send):
            if request & GRSTCTL_TXFFLSH and field(request, 6, 5) in (number, 0x10):
                fifo.clear()

    def _endpoint_interrupts(self) -> int:
        registers, raised = self.registers, 0
        for number, fifo in enumerate(self._to_send):
            events = ENDPOINT_STRIDE * number + EVENTS
            wants_data = registers[DIEPEMPMSK] >> number & 1 and not fifo
            raised |= bool(registers[IN + events] & registers[DIEPMSK] or wants_data) << number
            raised |= bool(registers[OUT + events] & registers[DOEPMSK]) << 16 + number
        return raised

    def _status(self) -> int:
        raised = self._endpoint_interrupts() & self.registers[DAINTMSK]
        status = self.registers[GINTSTS] | GINTSTS_RXFLVL * bool(self._received)
        return status | GINTSTS_IEPINT * bool(raised & 0xFFFF) | GINTSTS_OEPINT * bool(raised >> 16)

    def _update_line(self) -> None:
        enabled = self.registers[GAHBCFG] & 1
        self._line.set(bool(enabled and self._status() & self.registers[GINTMSK]))
