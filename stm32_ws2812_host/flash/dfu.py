# SPDX-License-Identifier: MIT
"""The ROM's USB bootloader: DFU 1.1 with ST's extension, DfuSe (AN3156)."""

import errno
import logging
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from enum import IntEnum
from time import monotonic, sleep

import libusb_package
import usb.util
from usb.core import Device, NoBackendError, USBError

from ..firmware.boards import Board
from ..firmware.image import FLASH_ADDRESS
from .bootloader import ERASE_TIMEOUT_S, FlashError, ReadProtectedError, require_chip
from .locks import F4_OPTIONS, OPTIONS_SIZE, f4_unlocked

VENDOR, PRODUCT = 0x0483, 0xDF11
NAME_PREFIX = "dfu:"
TO_INTERFACE, FROM_INTERFACE = 0x21, 0xA1  # class requests
COMMAND_BLOCK, DATA_BLOCK = 0, 2
SET_ADDRESS, ERASE, UNPROTECT = b"\x21", b"\x41", b"\x92"
STATUS_PROTECTED = 11  # errVENDOR
REQUEST_TIMEOUT_MS = 5000
LOOK_EVERY_S = 0.1
UDEV_RULE = (
    f'SUBSYSTEM=="usb", ATTR{{idVendor}}=="{VENDOR:04x}", ATTR{{idProduct}}=="{PRODUCT:04x}", '
    'TAG+="uaccess", GROUP="dialout"'
)
NO_LIBUSB = (
    "a USB bootloader needs libusb, which is missing or does not start; install it (on Debian, "
    "`sudo apt install libusb-1.0-0`; on macOS, `brew install libusb`), or name a serial "
    "adapter's --port. Nothing was changed"
)

log = logging.getLogger(__name__)


class Request(IntEnum):
    DOWNLOAD = 1
    UPLOAD = 2
    GET_STATUS = 3
    CLEAR_STATUS = 4
    ABORT = 6


class State(IntEnum):
    BUSY = 4
    ERROR = 10


def has_libusb() -> bool:
    try:
        libusb_package.find(idVendor=VENDOR, idProduct=PRODUCT)
    except NoBackendError:
        return False
    return True


def find_devices() -> dict[str, Device]:
    """The chips that wait in their USB bootloader, by name. None is opened to look."""
    try:
        devices = libusb_package.find(find_all=True, idVendor=VENDOR, idProduct=PRODUCT)
        return {f"{NAME_PREFIX}{device.bus}-{device.address}": device for device in devices}
    except NoBackendError:  # a computer without USB can still use a serial port
        return {}


class DfuBootloader:
    block_bytes = 2048

    def __init__(self, name: str, device: Device) -> None:
        self.name = name
        self._device = device
        try:
            with self._explaining():
                device.set_configuration()
                device.set_interface_altsetting(0, 0)  # the others are option bytes and OTP
            self._layout = self._read_layout()
            with suppress(FlashError):  # the first step tries again
                self.recover()  # an earlier program may have left it in any state
        except BaseException:
            self.close()
            raise

    def _read_layout(self) -> str:
        try:
            layout = usb.util.get_string(self._device, self._device[0][0, 0].iInterface)
        except (USBError, ValueError, IndexError) as error:
            log.info("no string descriptor from %s: %r", self.name, error)
            layout = None
        if not layout:
            raise FlashError(
                f"cannot tell which chip is on {self.name}: the string descriptor that describes "
                "its flash is unreadable; start its bootloader again, on another cable and "
                "without a hub. Nothing was changed"
            )
        log.info("%s describes its flash as %r", self.name, layout)
        return layout

    def recover(self) -> None:
        _, state = self._settle()
        self._request(Request.CLEAR_STATUS if state == State.ERROR else Request.ABORT)

    def check_chip(self, board: Board) -> None:
        """There is no chip ID, only a map such as ``@Internal Flash /0x08000000/04*016Kg,...``."""
        runs = [(int(n), int(kb)) for n, kb in re.findall(r"(\d+)\*(\d+)Kg", self._layout)]
        if not runs or f"/{FLASH_ADDRESS:#010x}/" not in self._layout:
            raise FlashError(
                f"{self.name} is no ROM bootloader of a known chip: its flash is "
                f"{self._layout!r}. {board.rom.enter} Nothing was changed"
            )
        flash_kb, sector_kb = sum(n * kb for n, kb in runs), runs[0][1]
        require_chip(
            board,
            f"the chip on {self.name} has {flash_kb} KB of flash in sectors from {sector_kb} KB",
            lambda rom: flash_kb in rom.dfu_flash_kb and sector_kb == rom.sector_kb,
        )

    def read(self, address: int, size: int) -> bytes:
        self._command(SET_ADDRESS, address)
        self._request(Request.ABORT)  # an upload starts only from the idle state
        try:
            data = self._fetch(Request.UPLOAD, DATA_BLOCK, size)
        except FlashError:
            self._finish()  # its status may have the reason
            raise
        self._request(Request.ABORT)
        return data

    def erase(self, sector: int, sector_bytes: int) -> None:
        self._command(ERASE, FLASH_ADDRESS + sector * sector_bytes)

    def write(self, address: int, data: bytes) -> None:
        self._command(SET_ADDRESS, address)
        self._request(Request.DOWNLOAD, DATA_BLOCK, data)
        self._finish()

    def unprotect(self) -> None:
        self._request(Request.DOWNLOAD, COMMAND_BLOCK, UNPROTECT)
        self._await_reset()

    def unlock(self) -> None:
        """DfuSe has no command for it, so this writes the option bytes."""
        if not (options := f4_unlocked(self.read(F4_OPTIONS, OPTIONS_SIZE))):
            raise FlashError(
                f"the option bytes of the chip on {self.name} make no sense; unlock it with "
                "STM32CubeProgrammer. Nothing was changed"
            )
        log.info("new option bytes: %s", options.hex(" "))
        self._command(SET_ADDRESS, F4_OPTIONS)
        self._request(Request.DOWNLOAD, DATA_BLOCK, options)
        self._await_reset()

    def _await_reset(self) -> None:
        """Carries out a download whose end is not reported: the chip just leaves the bus."""
        with suppress(FlashError):  # it may be gone before it has answered
            self._status()
        deadline = monotonic() + ERASE_TIMEOUT_S
        while self.name in find_devices() and monotonic() < deadline:
            sleep(LOOK_EVERY_S)

    def start(self, address: int) -> None:
        self._command(SET_ADDRESS, address)
        self._request(Request.DOWNLOAD, DATA_BLOCK)
        with suppress(FlashError):  # it may be gone before it has answered
            self._status()

    def close(self) -> None:
        usb.util.dispose_resources(self._device)

    def _command(self, command: bytes, address: int) -> None:
        self._request(Request.DOWNLOAD, COMMAND_BLOCK, command + address.to_bytes(4, "little"))
        self._finish()

    def _finish(self) -> None:
        """Asking for the status is what makes the chip carry out a download."""
        status, state = self._settle()
        if state != State.ERROR:
            return
        self._request(Request.CLEAR_STATUS)
        if status == STATUS_PROTECTED:
            raise ReadProtectedError(f"the chip on {self.name} is read-protected")
        raise FlashError(
            f"the bootloader on {self.name} reports DFU error {status}; check the board's "
            "supply, and that its option bytes do not protect it from writing"
        )

    def _settle(self) -> tuple[int, int]:
        deadline = monotonic() + ERASE_TIMEOUT_S
        while True:
            status, wait_s, state = self._status()
            if state != State.BUSY:
                return status, state
            if monotonic() + wait_s > deadline:
                raise FlashError(f"the bootloader on {self.name} stays busy; reset the board")
            sleep(wait_s)

    def _status(self) -> tuple[int, float, int]:
        reply = self._fetch(Request.GET_STATUS, 0, 6)
        return reply[0], int.from_bytes(reply[1:4], "little") / 1000, reply[4]

    def _request(self, request: Request, block: int = 0, data: bytes = b"") -> None:
        with self._explaining():
            self._device.ctrl_transfer(TO_INTERFACE, request, block, 0, data, REQUEST_TIMEOUT_MS)

    def _fetch(self, request: Request, block: int, size: int) -> bytes:
        with self._explaining():
            data = self._device.ctrl_transfer(
                FROM_INTERFACE, request, block, 0, size, REQUEST_TIMEOUT_MS
            )
        if len(data) != size:
            raise FlashError(f"the bootloader on {self.name} cut an answer short; reset the board")
        return bytes(data)

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            yield
        except (USBError, NotImplementedError) as error:
            raise FlashError(f"cannot use {self.name}: {_explain(error)}") from error


def _explain(error: Exception) -> str:
    code = getattr(error, "errno", None)
    if sys.platform == "win32" and (code == errno.ENOENT or isinstance(error, NotImplementedError)):
        return "it needs the WinUSB driver; install that for STM32 BOOTLOADER, with Zadig"
    if sys.platform == "linux" and code == errno.EACCES:
        return (
            "no permission; put this line in /etc/udev/rules.d/70-stm32-dfu.rules, "
            f"and plug the board in again: {UDEV_RULE}"
        )
    if code in (errno.EACCES, errno.EBUSY):
        return "another program has it open; close that one first"
    if code == errno.EPIPE:
        return "it stalls a request; try another cable, no hub, or a serial adapter with --port"
    return f"{error}; check its cable"
