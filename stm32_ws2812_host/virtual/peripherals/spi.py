# SPDX-License-Identifier: MIT
"""The SPI as a transmitting master: the F1/F4 design, and the G0's with FIFOs. MISO reads 0."""

from __future__ import annotations

from ..clock import NEVER, PS_PER_SECOND
from ..fabric import Fabric
from ..pins import FLOATING
from .base import Peripheral, field
from .spi_shifter import Shifter

CR1, CR2, SR, DR = 0x00, 0x04, 0x08, 0x0C
CR1_MSTR, CR1_SPE, CR1_LSBFIRST, CR1_SSI, CR1_SSM = 1 << 2, 1 << 6, 1 << 7, 1 << 8, 1 << 9
CR1_RXONLY, CR1_DFF, CR1_BIDIOE, CR1_BIDIMODE = 1 << 10, 1 << 11, 1 << 14, 1 << 15
CR1_BR = 3
CR2_RXDMAEN, CR2_TXDMAEN, CR2_SSOE = 1 << 0, 1 << 1, 1 << 2
CR2_ERRIE, CR2_RXNEIE, CR2_TXEIE = 1 << 5, 1 << 6, 1 << 7
SR_RXNE, SR_TXE, SR_MODF, SR_OVR, SR_BSY = 1 << 0, 1 << 1, 1 << 5, 1 << 6, 1 << 7


class Spi(Peripheral):
    level_when_off = FLOATING

    def __init__(self, fabric: Fabric, name: str, clock: str, irq: int) -> None:
        super().__init__(fabric, name)
        self._clock = fabric.clocks[clock]
        self._line = fabric.interrupts.line(irq)
        self._mosi = fabric.signal(f"{name}_MOSI")
        self._tx_request = fabric.requests[f"{name}_TX"]
        self._rx_request = fabric.requests[f"{name}_RX"]
        self._tx_request.on_heard = self._rx_request.on_heard = self._serve
        self._shifter = Shifter(self._mosi)
        self._waiting = bytearray()  # frames to send; a wide one is two bytes, low first
        self._received = 0  # bytes
        self._errors = 0
        self._clearing = 0  # errors whose clearing sequence has begun
        self._sending = False
        self._serving = False

    # What differs in the design with FIFOs.

    def frame_bits(self) -> int:
        return 16 if self.registers[CR1] & CR1_DFF else 8

    def has_room(self) -> bool:
        return not self._waiting

    def has_data(self) -> bool:
        return self._received > 0

    def receive_capacity(self) -> int:
        return self._frame_bytes

    def access_bytes(self, size: int) -> int:
        """How many bytes of data one access to DR moves."""
        return self._frame_bytes

    def push(self, data: bytes) -> None:
        self._waiting[:] = data

    def status(self) -> int:
        busy = self._shifter.busy
        return self._errors | SR_RXNE * self.has_data() | SR_TXE * self.has_room() | SR_BSY * busy

    def reset(self) -> None:
        super().reset()
        self._waiting.clear()
        self._received = self._errors = self._clearing = 0
        self._configure()
        self._shifter.level = 0

    def set_clocked(self, clocked: bool) -> None:
        super().set_clocked(clocked)
        self._configure()

    def read(self, offset: int, size: int) -> int:
        if offset == SR:
            status = self.status()
            self._errors &= ~(self._clearing & SR_OVR)
            self._clearing = self._errors & SR_MODF
            self._update_line()
            return status
        if offset == DR:
            self._received = max(0, self._received - self.access_bytes(size))
            self._clearing |= self._errors & SR_OVR
            self._update_line()
        return self.registers[offset]

    def write(self, offset: int, value: int, size: int) -> None:
        if offset == DR:
            self.push(value.to_bytes(4, "little")[: self.access_bytes(size)])
            self._serve()
        elif offset != SR:
            self.registers[offset] = value & 0xFFFF
            if offset == CR1:
                self._errors &= ~(self._clearing & SR_MODF)
            self._configure()

    def advance(self, to_ps: int) -> None:
        shifter = self._shifter
        while shifter.busy and shifter.end_ps <= to_ps:
            self.fabric.now_ps = shifter.end_ps
            if not self._send_run(to_ps):
                self._receive(1)
                if len(self._waiting) >= self._frame_bytes:
                    self._shift(1)
                else:
                    shifter.busy = False
                    self.fabric.set_active(self, False)
            self._serve()

    def next_event(self) -> int:
        control = self.registers[CR2]
        if control & (CR2_TXEIE | CR2_RXNEIE | CR2_ERRIE | CR2_RXDMAEN):
            return self._shifter.end_ps
        transfer = self._tx_request.transfer
        if transfer is None or not control & CR2_TXDMAEN:
            return NEVER
        items = transfer.items_until_interrupt()
        return NEVER if items == NEVER else self._shifter.end_of(items - 1)

    def settle(self) -> None:
        if self._shifter.settle(self.fabric.now_ps):
            self.fabric.unsettled[self] = None

    def _configure(self) -> None:
        control = self.registers[CR1]
        self._frame_bytes = 1 if self.frame_bits() <= 8 else 2
        # With NSS as a hardware input, nothing on this board holds it high.
        nss_high = control & CR1_SSI if control & CR1_SSM else self.registers[CR2] & CR2_SSOE
        if control & CR1_MSTR and control & CR1_SPE and not nss_high:
            self._errors |= SR_MODF
        if self._errors & SR_MODF:
            control = self.registers[CR1] = control & ~(CR1_MSTR | CR1_SPE)
        output = control & CR1_BIDIOE if control & CR1_BIDIMODE else not control & CR1_RXONLY
        was_sending = self._sending
        self._sending = bool(self.clocked and control & CR1_SPE and control & CR1_MSTR and output)
        if not self._sending:
            self._shifter.abort(self.fabric.now_ps)
            self.fabric.set_active(self, False)
            self._mosi.set(self.fabric.now_ps, self.level_when_off)
        elif not was_sending:
            self._mosi.set(self.fabric.now_ps, self._shifter.level)
        self._serve()

    def _serve(self) -> None:
        """Start shifting if there is a frame, and let DMA fill and empty the buffers."""
        if self._serving:  # DMA's own accesses to DR lead back here
            return
        self._serving = True
        control = self.registers[CR2] if self.clocked else 0
        for _ in range(8):  # bounded, since a transfer aimed elsewhere never makes room
            if self._sending and not self._shifter.busy and len(self._waiting) >= self._frame_bytes:
                self._begin()
            if control & CR2_RXDMAEN and self._rx_request.transfer and self.has_data():
                self._rx_request.transfer.move()
            elif control & CR2_TXDMAEN and self._tx_request.transfer and self.has_room():
                self._tx_request.transfer.move()
            else:
                break
        self._serving = False
        self._update_line()

    def _begin(self) -> None:
        control = self.registers[CR1]
        bit_ps = (2 << field(control, CR1_BR, 3)) * PS_PER_SECOND / self._clock.hz
        lsb_first = bool(control & CR1_LSBFIRST)
        self._shifter.begin(self.fabric.now_ps, bit_ps, self.frame_bits(), lsb_first)
        self._burst_frame_bytes = self._frame_bytes
        self._shift(1)
        self.fabric.set_active(self, True)

    def _shift(self, frames: int) -> None:
        if self._frame_bytes != self._burst_frame_bytes:
            self._begin()
            return
        length = frames * self._frame_bytes
        self._shifter.load(self._waiting[:length], frames)
        del self._waiting[:length]
        self.fabric.unsettled[self] = None

    def _send_run(self, to_ps: int) -> bool:
        """The usual case, many frames at once: as each ends, DMA supplies one more."""
        transfer, control = self._tx_request.transfer, self.registers[CR2]
        if transfer is None or control & (CR2_TXDMAEN | CR2_RXDMAEN) != CR2_TXDMAEN:
            return False
        available = transfer.run_length(self.address + DR, self._frame_bytes, True)
        frames = min(available, self._shifter.ends_by(to_ps))
        if frames:
            self._waiting += transfer.take(frames)
            self._receive(frames)
            self._shift(frames)
        return frames > 0

    def _receive(self, frames: int) -> None:
        if not self.registers[CR1] & CR1_BIDIMODE:
            self._received += frames * self._frame_bytes
            if self._received > self.receive_capacity():
                self._received = self.receive_capacity()
                self._errors |= SR_OVR

    def _update_line(self) -> None:
        control = self.registers[CR2]
        self._line.set(
            bool(
                (control & CR2_TXEIE and self.has_room())
                or (control & CR2_RXNEIE and self.has_data())
                or (control & CR2_ERRIE and self._errors)
            )
        )


class FifoSpi(Spi):
    """Frames of 4 to 16 bits. An access wider than a byte moves two small frames."""

    CR2_DS, CR2_FRXTH, SR_FRLVL, SR_FTLVL = 8, 1 << 12, 9, 11
    FIFO_BYTES = 4
    level_when_off = 1

    def __init__(self, fabric: Fabric, name: str, clock: str, irq: int) -> None:
        super().__init__(fabric, name, clock, irq)
        self.reset_values = {CR2: 7 << self.CR2_DS}

    def write(self, offset: int, value: int, size: int) -> None:
        if offset == CR2 and field(value, self.CR2_DS, 4) < 3:
            value |= 7 << self.CR2_DS  # a size that does not exist becomes 8 bits
        super().write(offset, value, size)

    def frame_bits(self) -> int:
        return field(self.registers[CR2], self.CR2_DS, 4) + 1

    def has_room(self) -> bool:
        return len(self._waiting) <= self.FIFO_BYTES // 2

    def has_data(self) -> bool:
        return self._received >= (1 if self.registers[CR2] & self.CR2_FRXTH else 2)

    def receive_capacity(self) -> int:
        return self.FIFO_BYTES

    def access_bytes(self, size: int) -> int:
        return min(size, 2)

    def push(self, data: bytes) -> None:
        if len(self._waiting) + len(data) <= self.FIFO_BYTES:
            self._waiting += data

    def status(self) -> int:
        to_send, received = min(len(self._waiting), 3), min(self._received, 3)
        return super().status() | to_send << self.SR_FTLVL | received << self.SR_FRLVL

    def next_event(self) -> int:
        # When a frame takes two items, the transfer runs out sooner than its count suggests.
        transfer = self._tx_request.transfer
        if transfer is not None and transfer.peripheral.size < self._frame_bytes:
            return self._shifter.end_ps
        return super().next_event()
