# SPDX-License-Identifier: MIT
"""Takes a board from whatever it runs, through its bootloader, to a bridge that answers."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from time import monotonic, sleep

import serial

from ..bridge.bridge import Bridge
from ..bridge.errors import BridgeError, WrongRateError
from ..bridge.ports import (
    ADAPTERS,
    PORT_VARIABLE,
    all_ports,
    device_of,
    is_usb_bridge,
    likely_ports,
    ports_called,
)
from ..bridge.transport import SerialTransport
from ..firmware.boards import Board
from ..firmware.drives import mounted_drives
from ..firmware.image import convert, load_elf
from . import dfu, uart
from .bootloader import (
    Bootloader,
    FlashError,
    ReadProtectedError,
    User,
    advising_on_failure,
    program,
)
from .drive import copy_to_drive

RESTART_TIMEOUT_S = 5.0
BUTTONS_TIMEOUT_S = 120.0
GREETING_TIMEOUT_S = 10.0
LOOK_EVERY_S = 0.25
USB_SETTLE_S = 1.0  # a new device gets its driver and its permissions a moment later


class RomPort(SerialTransport):
    """A serial port, set as the ROM wants it."""

    def __init__(self, port: str) -> None:
        super().__init__(port, uart.BAUD)

    def open(self) -> None:
        super().open()
        # A pseudo-terminal has no parity to set, and says so with a termios.error.
        with suppress(Exception):
            self._serial.parity = serial.PARITY_EVEN


class Flasher:
    """
    :param baud: as for `load_elf`, and so is `usb_id`.
    :param port: a serial port, or a name from `dfu.find_devices`. By default, the only one.
    """

    def __init__(
        self, board: Board, baud: int, usb_id: tuple[int, int] | None, port: str | None, user: User
    ) -> None:
        self._elf = load_elf(board, baud, usb_id)
        self._board, self._baud, self._usb_id, self._user = board, baud, usb_id, user
        name = port or os.environ.get(PORT_VARIABLE, "").strip() or self._only_candidate()
        listed = ports_called(device_of(name)) if name else []
        self._port = listed[0].device if listed else name
        self._other_dfu = set(self._dfu_devices()) - {self._port}
        self._other_bridges: set[str] = set()
        if self._port.startswith(dfu.NAME_PREFIX) and self._port not in self._dfu_devices():
            raise FlashError(
                f"no bootloader of a {board.title} is on {self._port}. Such a name lasts only "
                f"until the board restarts, so try without --port{self._dfu_hint()}"
            )
        if self._port in self._usb_bridges() and not board.rom.dfu_flash_kb:
            raise FlashError(
                f"the bootloader of a {board.title} cannot be reached through {self._port}; "
                f"name a serial adapter's port. {board.rom.enter}"
            )

    def flash(self) -> Bridge:
        """Returns the new bridge, open."""
        try:
            rom, is_bridge = self._find_rom(), False
        except BridgeError as error:
            raise FlashError(f"{error}{self._dfu_hint()}") from error
        if not rom and (bridge := self._running_bridge()):
            rom, is_bridge = self._restart(bridge), True
        if not rom and (drive := self._drive()):
            # With a second ST-LINK, the drive may not be that of the bridge which answered.
            if not is_bridge or self._adapters() != [self._port]:
                self._user.confirm(f"The board on {drive} may hold another program. Overwrite it?")
            self._user.say(f"Copying to {drive}, which cannot be read back.")
            with advising_on_failure(self._board, self._user):
                copy_to_drive(drive, convert(self._elf, ".hex"))
        else:
            self._program(rom or self._ask_for_buttons(), convert(self._elf, ".bin"))
        if self._board.rom.leave:
            self._user.say(self._board.rom.leave)
        return self._greet()

    def _dfu_devices(self) -> dict[str, dfu.Device]:
        return dfu.find_devices() if self._board.rom.dfu_flash_kb else {}

    def _usb_bridges(self) -> set[str]:
        """Windows tells no product name, so there the ID that is being written has to do."""
        return {
            port.device
            for port in all_ports()
            if is_usb_bridge(port) or (not port.product and (port.vid, port.pid) == self._usb_id)
        }

    def _adapters(self) -> list[str]:
        vendors = [dfu.VENDOR] if self._board.drive else ADAPTERS  # ST, for an ST-LINK
        return [port.device for port in likely_ports() if port.vid in vendors]

    def _only_candidate(self) -> str:
        """Anything may be behind an adapter, so one is tried only where USB cannot do."""
        if self._board.rom.dfu_flash_kb:
            names = [*self._dfu_devices(), *sorted(self._usb_bridges())]
        else:
            names = self._adapters()
        if len(names) > 1:
            raise FlashError(
                f"cannot tell which board to flash ({', '.join(names)}); "
                "name one with --port, or unplug the others"
            )
        return names[0] if names else ""

    def _drive(self) -> Path | None:
        drives = mounted_drives(self._board.drive) if self._board.drive else []
        if len(drives) > 1:
            raise FlashError(
                f"cannot tell which drive to flash ({', '.join(map(str, drives))}); "
                "unplug the other boards"
            )
        return drives[0] if drives else None

    def _find_rom(self) -> Bootloader | None:
        """Comes before any greeting, which would set a waiting ROM to the wrong baud rate."""
        if names := set(self._dfu_devices()) - self._other_dfu:
            if len(names) > 1:
                raise FlashError(f"{' and '.join(sorted(names))} appeared together; unplug one")
            sleep(USB_SETTLE_S)
            name = names.pop()
            device = self._dfu_devices().get(name)
            return dfu.DfuBootloader(name, device) if device else None
        if self._port:
            with ExitStack() as opened:
                line = RomPort(self._port)
                line.open()
                rom = opened.enter_context(closing(uart.UartBootloader(line)))
                if rom.connect():
                    opened.pop_all()
                    return rom
        return None

    def _await_rom(self, timeout_s: float) -> Bootloader | None:
        for _ in _polls(timeout_s):
            with suppress(BridgeError):  # a board's own port goes when it restarts
                if rom := self._find_rom():
                    return rom
        return None

    def _running_bridge(self) -> Bridge | None:
        if not self._port:
            return None
        try:
            try:
                return Bridge(self._port, self._baud)
            except WrongRateError as error:
                return Bridge(self._port, error.baudrate)
        except BridgeError:
            return None

    def _restart(self, bridge: Bridge) -> Bootloader | None:
        with bridge:
            if bridge.identity.board != self._board.name:
                raise FlashError(
                    f"{bridge.port} is a {bridge.identity.board} bridge, not a {self._board.name}. "
                    "If that is the wrong image for it, start its bootloader by hand first. "
                    "Nothing was changed"
                )
            try:
                bridge.enter_bootloader()
            except BridgeError:
                self._user.say(f"The bridge on {bridge.port} cannot start its bootloader itself.")
                return None
        self._user.say(f"Restarted the bridge on {bridge.port} into its bootloader.")
        return self._await_rom(RESTART_TIMEOUT_S)

    def _ask_for_buttons(self) -> Bootloader:
        facts = self._board.rom
        self._user.say("\n- ".join([f"To start the bootloader: {facts.enter}", *facts.traps]))
        can_appear = (self._port or facts.dfu_flash_kb) and not self._board.drive
        if self._user.present and can_appear and not self._other_dfu:
            self._user.say("Waiting for it. Ctrl-C gives up.")
            if rom := self._await_rom(BUTTONS_TIMEOUT_S):
                return rom
        where = f" on {self._port}" if self._port else ""
        raise FlashError(
            f"found no bootloader{where}; do as above, and run this command again{self._dfu_hint()}"
        )

    def _dfu_hint(self) -> str:
        return "".join(
            f". A chip waits in its USB bootloader: if it is this board, use --port {name}"
            for name in sorted(self._other_dfu)
        )

    def _program(self, rom: Bootloader, image: bytes) -> None:
        self._other_bridges = self._usb_bridges() - {self._port}
        with closing(rom):
            try:
                return program(rom, self._board, image, self._user)
            except ReadProtectedError:
                self._user.confirm(
                    f"The board on {rom.name} is read-protected. Erase all of it to unlock it?"
                )
                self._user.say("Unlocking. Leave it plugged in: this may take half a minute.")
                rom.unprotect()
        with closing(self._await_rom(RESTART_TIMEOUT_S) or self._ask_for_buttons()) as unlocked:
            program(unlocked, self._board, image, self._user)

    def _greet(self) -> Bridge:
        reason = "no new USB serial port has appeared"
        for _ in _polls(GREETING_TIMEOUT_S):
            new = self._usb_bridges() - self._other_bridges if self._board.rom.dfu_flash_kb else ()
            port = next(iter(new)) if len(new) == 1 else self._port
            if port and not port.startswith(dfu.NAME_PREFIX):
                try:
                    return Bridge(port, self._baud)
                except BridgeError as error:
                    reason = str(error)
        raise FlashError(
            f"the image is written, but the bridge does not answer: {reason}. Press reset and try "
            f"`stm32-ws2812 doctor`. For its serial link, connect {self._board.wiring}"
        )


def _polls(timeout_s: float) -> Iterator[None]:
    deadline = monotonic() + timeout_s
    while monotonic() < deadline:
        sleep(LOOK_EVERY_S)
        yield
