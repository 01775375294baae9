# SPDX-License-Identifier: MIT
"""Takes a board from whatever it runs, through its bootloader, to a bridge that answers."""

import logging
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
    describe,
    device_of,
    is_usb_bridge,
    likely_ports,
    ports_called,
)
from ..bridge.transport import SerialTransport
from ..firmware.boards import Board
from ..firmware.image import convert, load_elf
from . import dfu, uart
from .bootloader import Bootloader, FlashError, User, advising_on_failure
from .drive import IMAGE_FILE, copy_to_drive, find_drive, named_drive
from .unlocking import unlock_and_program

RESTART_TIMEOUT_S = 5.0
BUTTONS_TIMEOUT_S = 120.0
GREETING_TIMEOUT_S = 10.0
LOOK_EVERY_S = 0.25
USB_SETTLE_S = 1.0  # a new device gets its driver and its permissions a moment later
CP2102_BAUD = 921_600  # the fastest usual rate of the commonest slow adapter

log = logging.getLogger(__name__)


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
    :param port: a serial port, a name from `dfu.find_devices`, or the folder of a Nucleo's
        drive. By default, the only one.
    """

    def __init__(
        self, board: Board, baud: int, usb_id: tuple[int, int] | None, port: str | None, user: User
    ) -> None:
        self._elf = load_elf(board, baud, usb_id)
        self._board, self._baud, self._usb_id, self._user = board, baud, usb_id, user
        self._folder = named_drive(board, port or "")
        name = None if self._folder else port
        name = name or os.environ.get(PORT_VARIABLE, "").strip() or self._only_candidate()
        listed = ports_called(device_of(name)) if name else []
        self._port = listed[0].device if listed else name
        self._other_dfu = set(self._dfu_devices()) - {self._port}
        self._other_bridges: set[str] = set()
        self._stopped_a_bridge = False
        log.info("ports: %s", ", ".join(map(describe, all_ports())))
        log.info("chose %r; other USB bootloaders: %s", self._port, sorted(self._other_dfu))
        self._check_port()

    def _check_port(self) -> None:
        board, is_dfu = self._board, self._port.startswith(dfu.NAME_PREFIX)
        needs_usb = is_dfu or not self._port or self._port in self._usb_bridges()
        if board.rom.dfu_flash_kb and needs_usb and not dfu.has_libusb():
            raise FlashError(dfu.NO_LIBUSB)
        if is_dfu and self._port not in self._dfu_devices():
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
            rom = None if self._folder else self._find_rom()
        except BridgeError as error:
            raise FlashError(f"{error}{self._dfu_hint()}") from error
        old_packets = None
        if not rom and (bridge := self._running_bridge()):
            with bridge:
                self._check_kind(bridge)
                old_packets = bridge.health().packets
                self._stopped_a_bridge = self._can_hear_rom() and self._restart(bridge)
            rom = self._await_rom(RESTART_TIMEOUT_S) if self._stopped_a_bridge else None
        if not rom and self._board.drive and (drive := self._folder or find_drive(self._board)):
            return self._copy(drive, old_packets)
        self._program(rom or self._ask_for_buttons(), convert(self._elf, ".bin"))
        return self._greet("the image is good, but the bridge does not answer")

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
        if len(names) > 1 and not self._folder:
            raise FlashError(
                f"cannot tell which board to flash ({', '.join(names)}); "
                "name one with --port, or unplug the others"
            )
        return names[0] if len(names) == 1 else ""

    def _can_hear_rom(self) -> bool:
        """A named drive is the way that the user wants, whatever else would work."""
        is_st_link = bool(self._board.drive) and self._port in self._adapters()
        return not self._folder and (self._board.rom.hears_st_link or not is_st_link)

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
        except BridgeError as error:
            log.info("no bridge is running: %s", error)
            return None

    def _check_kind(self, bridge: Bridge) -> None:
        if bridge.identity.board != self._board.name:
            raise FlashError(
                f"{bridge.port} is a {bridge.identity.board} bridge, not a {self._board.name}. "
                "If that is the wrong image for it, start its bootloader by hand first. "
                "Nothing was changed"
            )

    def _restart(self, bridge: Bridge) -> bool:
        try:
            bridge.enter_bootloader()
        except BridgeError as error:
            log.info("the bridge keeps running: %s", error)
            self._user.say(f"The bridge on {bridge.port} cannot start its bootloader itself.")
            return False
        self._user.say(f"Restarted the bridge on {bridge.port} into its bootloader.")
        return True

    def _ask_for_buttons(self) -> Bootloader:
        facts = self._board.rom
        self._user.say("\n- ".join([f"To start the bootloader: {facts.enter}", *facts.traps]))
        can_appear = (self._port or facts.dfu_flash_kb) and not self._board.drive
        if self._user.present and can_appear and not self._other_dfu:
            self._user.say("Waiting for it. Ctrl-C gives up.")
            if rom := self._await_rom(BUTTONS_TIMEOUT_S):
                return rom
        where = f" on {self._port}" if self._port else ""
        hint = self._dfu_hint()
        if self._board.drive:
            hint += ". If the drive is mounted, name its folder with --port"
        if self._stopped_a_bridge:
            hint += ". Until then, the board's reset button brings the bridge back"
        raise FlashError(
            f"found no bootloader{where}; do as above, and run this command again{hint}"
        )

    def _dfu_hint(self) -> str:
        return "".join(
            f". A chip waits in its USB bootloader: if it is this board, use --port {name}"
            for name in sorted(self._other_dfu)
        )

    def _program(self, rom: Bootloader, image: bytes) -> None:
        def find_again() -> Bootloader:
            return self._await_rom(RESTART_TIMEOUT_S) or self._ask_for_buttons()

        self._other_bridges = self._usb_bridges() - {self._port}
        unlock_and_program(rom, find_again, self._board, image, self._user)

    def _copy(self, drive: Path, old_packets: int | None) -> Bridge:
        """:param old_packets: the count of the bridge that answered before, if one did."""
        # With a second ST-LINK, the drive may not be that of the bridge which answered.
        if old_packets is None or self._adapters() != [self._port]:
            self._user.confirm(f"The board on {drive} may hold another program. Overwrite it?")
        self._user.say(f"Copying to {drive}, which cannot be read back.")
        with advising_on_failure(self._board, self._user):
            if not copy_to_drive(drive, convert(self._elf, ".hex")):
                not_taken = f"the ST-LINK has not taken {drive / IMAGE_FILE}"
                bridge = self._greet(f"{not_taken}, it seems, and no bridge answers")
                # The old bridge would have counted the last question and this greeting too.
                if old_packets is not None and bridge.health().packets >= old_packets + 2:
                    bridge.close()
                    raise FlashError(f"{not_taken}: the old bridge still runs; plug it in again")
                return bridge
        return self._greet("the ST-LINK has taken the image, but the bridge does not answer")

    def _greet(self, failure: str) -> Bridge:
        """On its own USB if it is there, which any adapter may be too slow to match."""
        if self._board.rom.leave:
            self._user.say(self._board.rom.leave)
        reason = "found no port that is surely this board's"
        for _ in _polls(GREETING_TIMEOUT_S):
            try:
                ports = self._ports_to_greet()
            except BridgeError as error:
                reason, ports = str(error), []
            for port in ports:
                try:
                    return Bridge(port, self._baud)
                except BridgeError as error:
                    reason = str(error)
                    log.info("no greeting: %s", reason)
        raise FlashError(f"{failure}: {reason}. {self._greeting_advice()}")

    def _ports_to_greet(self) -> list[str]:
        new = self._usb_bridges() - self._other_bridges if self._board.usb else set()
        ports = dict.fromkeys([*(new if len(new) == 1 else ()), self._port])
        return [port for port in ports if port and not port.startswith(dfu.NAME_PREFIX)]

    def _greeting_advice(self) -> str:
        socket = "Plug in the board's own USB socket. " if self._board.usb else ""
        advice = f"{socket}Press reset, and try `stm32-ws2812 doctor --port PORT`. "
        advice += f"For its serial link, connect {self._board.wiring}"
        if self._board.usb and self._baud > CP2102_BAUD:
            advice += f". An adapter such as a CP2102 needs `flash --baud {CP2102_BAUD}`"
        return advice


def _polls(timeout_s: float) -> Iterator[None]:
    deadline = monotonic() + timeout_s
    while monotonic() < deadline:
        sleep(LOOK_EVERY_S)
        yield
