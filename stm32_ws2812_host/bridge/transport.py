# SPDX-License-Identifier: MIT
"""The byte stream to a bridge: a serial port, or a stand-in for one."""

import errno
import re
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Protocol, runtime_checkable
from weakref import WeakKeyDictionary

import serial

from .errors import BridgeError, PortGoneError, stopped_answering
from .ports import canonical, device_of, is_serial_number, is_usb_bridge, ports_called
from .process import call_in_forked_child
from .refusals import explain

if sys.platform != "win32":
    import fcntl
    import termios

ANY_BAUD = 115_200  # USB ignores the rate, and every system accepts this one
READ_SLICE_S = 0.005
SHORT_SLICE_S = 0.00025
WRITE_TIMEOUT_S = 1.0
USB_WRITE_TIMEOUT_S = 6.0  # USB holds a write back while the board waits for its longest frames

_open_here: "WeakKeyDictionary[SerialTransport, str]" = WeakKeyDictionary()


class Transport(Protocol):
    name: str
    baudrate: int
    #: Whether time passes by itself, so that the link needs tending in the background.
    real_time: bool

    def open(self) -> None: ...

    def close(self) -> None: ...

    def write(self, data: bytes) -> None: ...

    def read(self, timeout_s: float) -> bytes:
        """What has arrived. May return nothing, and earlier than `timeout_s`."""

    def now(self) -> float:
        """In seconds."""


@runtime_checkable
class UsbTransport(Transport, Protocol):
    """A board's own USB port. It has no baud rate, and it vanishes when the board restarts.

    open() finds the same board again, under whatever name it has come back.
    """

    def pause(self, seconds: float) -> None:
        """Lets time pass, whether or not the board is there."""


class SerialTransport:
    """:param port: a port's name, or the serial number of its USB device."""

    real_time = True

    def __init__(self, port: str, baudrate: int) -> None:
        self.name = self._wanted = port
        self.baudrate = baudrate
        # A slow line needs longer to drain the operating system's 4 KB buffer.
        self._serial = serial.Serial(
            timeout=READ_SLICE_S, write_timeout=WRITE_TIMEOUT_S + 40960 / baudrate, exclusive=True
        )
        call_in_forked_child(self, SerialTransport._let_go)

    def open(self) -> None:
        self.name = device_of(self._wanted)
        try:
            self._open_at_rate()
        except Exception as error:  # pyserial also lets termios.error through
            open_here = canonical(self.name) in _open_here.values()
            reason = explain(error, self.baudrate, open_here=open_here, device=self.name)
            raise BridgeError(f"cannot open {self.name}: {reason}") from error
        _open_here[self] = canonical(self.name)
        self._keep_others_out(True)

    def _open_at_rate(self) -> None:
        self._serial.port = self.name
        self._serial.baudrate = self.baudrate
        try:
            self._serial.open()
        except OSError as error:
            if error.errno != errno.ENOTTY or not is_pseudo_terminal(self.name):
                raise
            # macOS sets high rates with a request that only real ports know.
            self._serial.baudrate = ANY_BAUD
            self._serial.open()

    def _keep_others_out(self, wanted: bool) -> None:
        """pyserial's lock stops only programs that ask for it. Windows never shares a port."""
        if sys.platform != "win32" and (descriptor := getattr(self._serial, "fd", None)):
            with suppress(OSError):  # the port may be gone
                fcntl.ioctl(descriptor, termios.TIOCEXCL if wanted else termios.TIOCNXCL)

    def close(self) -> None:
        self._keep_others_out(False)  # or it lasts while anything else has the port open
        self._let_go()

    def _let_go(self) -> None:
        """Changes nothing about the port, which after a fork is still the parent's."""
        _open_here.pop(self, None)
        self._serial.close()

    @contextmanager
    def _watching(self) -> Iterator[None]:
        try:
            yield
        except serial.SerialTimeoutException as error:
            raise PortGoneError(self, stopped_answering(self.name)) from error
        except OSError as error:
            raise PortGoneError(
                self, f"{self.name} has gone ({error}); plug it in again"
            ) from error

    def write(self, data: bytes) -> None:
        with self._watching():
            self._serial.write(data)

    def read(self, timeout_s: float) -> bytes:
        # The port's time-out stays fixed, because changing it reconfigures the adapter.
        with self._watching():
            if timeout_s >= READ_SLICE_S:
                return self._serial.read(self._serial.in_waiting or 1)
            if timeout_s:
                time.sleep(min(timeout_s, SHORT_SLICE_S))
            return self._serial.read(self._serial.in_waiting)

    now = staticmethod(time.perf_counter)  # on Windows, monotonic() moves in steps of 15.6 ms


class UsbSerialTransport(SerialTransport):
    """The `UsbTransport` of a real board."""

    def __init__(self, port: str) -> None:
        super().__init__(port, ANY_BAUD)
        self._serial.write_timeout = USB_WRITE_TIMEOUT_S

    def close(self) -> None:
        with suppress(Exception):  # the port may be gone; pyserial lets termios.error through
            self._serial.reset_output_buffer()  # or Linux waits 30 s for a board that has hung
        super().close()

    pause = staticmethod(time.sleep)


def is_pseudo_terminal(name: str) -> bool:
    return bool(re.fullmatch(r"/dev/(ttys|pts/)\d+", canonical(name)))


def transport_for(port: str, baudrate: int) -> SerialTransport:
    """:param port: a port's name or a serial number."""
    bridge = next(filter(is_usb_bridge, ports_called(device_of(port))), None)
    if bridge is None:
        return SerialTransport(port, baudrate)
    # Some clones share one serial number, and following that could lead to another board.
    number = bridge.serial_number or ""
    is_unique = is_serial_number(number) and len(ports_called(number)) == 1
    return UsbSerialTransport(number if is_unique else port)
