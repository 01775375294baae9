# SPDX-License-Identifier: MIT
"""A computer with boards plugged in, faked below pyserial, pyusb and psutil, in its own time.

Out of its bootloader, a board is the emulator, running what the bootloader left in its flash.
"""

import errno
import io
import os
import struct
from types import SimpleNamespace

import libusb_package
import psutil
import serial
from click.testing import CliRunner
from intelhex import IntelHex
from serial.tools import list_ports

from stm32_ws2812_host.bridge import transport
from stm32_ws2812_host.bridge.transport import SerialTransport, UsbSerialTransport
from stm32_ws2812_host.cli import main
from stm32_ws2812_host.cli.flash import Terminal
from stm32_ws2812_host.firmware.boards import BOARDS
from stm32_ws2812_host.firmware.image import BAUD_MARKER, convert, load_elf
from stm32_ws2812_host.flash import dfu, drive, flasher
from stm32_ws2812_host.twin.adapter import VirtualPort
from stm32_ws2812_host.twin.cable import VirtualUsbPort
from stm32_ws2812_host.virtual.clock import PS_PER_SECOND
from stm32_ws2812_host.virtual.machine import Machine

from ..bridge.rig import listed
from ..support import noise
from .rom_chip import PARTS, START, Chip, Clock
from .rom_dfu import Backend, DfuRom
from .rom_uart import UartRom

FTDI = {"vid": 0x0403, "pid": 0x6001}
ST_LINK = {"vid": 0x0483, "pid": 0x374B}
CP2102 = {"vid": 0x10C4, "pid": 0xEA60}
CP2102_FASTEST = 1_000_000  # Linux sets this for any higher rate, without a word
#: How the code in an ST-LINK's MBED.HTM starts.
MBED_CODES = {"nucleo_f072": "0730", "nucleo_g0b1": "0872"}
DESCRIPTORS = ("vid", "pid", "product", "serial_number")
SYSTEM_MEMORY = {"bluepill": 0x1FFF_F000, "nucleo_f072": 0x1FFF_C800}
SLEEP_FOR_EVER = bytes.fromhex("30bffde7")  # wfi; b .-2
READ_S = 0.005
LONGEST_RUN_S = 0.1  # of each sleep; an idle board need not live through all of it


def image_of(name, **settings):
    return convert(load_elf(BOARDS[name], **settings), ".bin")


class Target:
    """A board. `adapter` names the port on its UART, and `usb` the port that its socket gets.

    `kind` is the adapter's USB ID.
    """

    def __init__(self, clock, name, program, adapter, usb, unique_id, kind):
        self.kind = kind or (ST_LINK if name.startswith("nucleo") else FTDI)
        self.clock, self.name, self.adapter, self.usb = clock, name, adapter, usb
        self.chip, self.unique_id = Chip(PARTS[name], program), unique_id
        #: Whether the computer has ever written to it.
        self.touched = False
        #: A jumper, where the others have a button that is let go.
        self.boot0_high = False
        # AN2606: neither an F401's, an F411's nor an F072's listens on PA2 and PA3.
        self._on_usart2 = self.kind is ST_LINK or name.startswith("blackpill")
        self.rom_hears_adapter = name == "nucleo_g0b1" or not self._on_usart2
        #: The sectors that the program protects whenever it starts, as TinyUF2 does.
        self.locks_at_start = None
        self.uart_rom = self.dfu_rom = self.link = self.usb_link = None
        self.leave(None)

    def enter_rom(self):
        self.link = self.usb_link = None
        self.uart_rom = UartRom(self.chip, self.clock, self.leave)
        if self.usb and self.chip.part.dfu_map:
            self.dfu_rom = DfuRom(self.chip, self.clock, self.leave)

    def leave(self, address):
        """For the program at `address`, or by a reset. The old ROM still sends its last reply."""
        self.leaving, self.uart_rom = self.uart_rom, None
        if address is None and self.boot0_high:
            self.enter_rom()
        elif address in (None, START) and BAUD_MARKER in self.chip.flash:
            self._boot()
        elif self.locks_at_start:
            self.chip.locked = self.locks_at_start

    def unplug(self):
        self.adapter = self.usb = None
        if self.dfu_rom:
            self.dfu_rom.gone_at = 0

    def _boot(self):
        board = BOARDS[self.name]
        machine = Machine(self.name, load_elf(board), unique_id=self.unique_id)
        machine.write(START, self.chip.flash[: machine.part.flash_kb * 1024])
        rom = SYSTEM_MEMORY.get(self.name, 0x1FFF_0000)
        machine.write(rom, struct.pack("<II", 0x2000_1000, rom + 9) + SLEEP_FOR_EVER)
        machine.on_execute(rom + 8, lambda *registers: self.link and self._jumped())
        machine.reset()
        self.link = VirtualPort(machine, "USART2" if self._on_usart2 else board.usart, 2_000_000)
        self._in_rom = False
        self.usb_link = VirtualUsbPort(machine) if self.usb and board.usb else None

    def _jumped(self):
        self._in_rom = True

    @property
    def usb_port(self):
        """The name of its own port, while the firmware is on the bus."""
        return self.usb if self.usb_link and self.usb_link.host.device else None

    def run(self, seconds):
        if self.link:
            self.link.machine.advance(self.link.machine.now_ps + seconds * PS_PER_SECOND)
            if self._in_rom:
                self.enter_rom()

    def receive(self, data, port):
        self.touched = True
        if port.port == self.usb:
            self.usb_link.line.write(data)
        elif self.link:
            fastest = CP2102_FASTEST if self.kind is CP2102 else port.baudrate
            self.link.line.baudrate = min(port.baudrate, fastest)
            self.link.write(data)
        elif self.uart_rom and self.rom_hears_adapter:
            self.uart_rom.receive(data, port.baudrate, port.parity)

    def transmit(self, port):
        if port.port == self.usb:
            return self.usb_link.line.read()
        data = b"".join(rom.transmit() for rom in (self.leaving, self.uart_rom) if rom)
        return data + self.link.line.read() if self.link else data


class FakeSerial:
    in_waiting = 0  # read() returns all that there is
    parity = "N"

    def __init__(self, desk):
        self.desk = desk

    def _target(self):
        for target in self.desk.targets:
            if self.port in (target.adapter, target.usb_port):
                return target
        raise serial.SerialException(errno.ENOENT, "No such file or directory")

    def open(self):
        target = self._target()
        if self.port in self.desk.open_ports:
            raise serial.SerialException(errno.EAGAIN, "Could not exclusively lock port")
        self.desk.open_ports[self.port] = self
        if self.port == target.usb:
            target.usb_link.open()

    def close(self):
        if self.desk.open_ports.get(self.port) is self:
            del self.desk.open_ports[self.port]

    def write(self, data):
        self._target().receive(self.desk.damage(data), self)

    def read(self, size):
        data = self._target().transmit(self)
        if not data:
            self.desk.sleep(READ_S)
        return data and self.desk.damage_reply(data)


class Desk:
    def __init__(self, monkeypatch, folder):
        self.clock = Clock()
        self.targets, self.mounts, self.open_ports = [], [], {}
        #: Called whenever time passes.
        self.watchers = []
        #: Change what the computer sends through a serial port, and what it receives.
        self.damage = self.damage_reply = lambda data: data
        self.backend = Backend(self._dfu_roms)
        self._monkeypatch, self._folder = monkeypatch, folder
        monkeypatch.delenv("STM32_WS2812_PORT", raising=False)
        monkeypatch.setattr(serial, "Serial", lambda **options: FakeSerial(self))
        monkeypatch.setattr(list_ports, "comports", self._ports)
        monkeypatch.setattr(libusb_package, "get_libusb1_backend", lambda: self.backend)
        monkeypatch.setattr(psutil, "disk_partitions", lambda all: self.mounts)
        monkeypatch.setattr(SerialTransport, "real_time", False)
        monkeypatch.setattr(SerialTransport, "now", lambda _: self.clock.now)
        monkeypatch.setattr(UsbSerialTransport, "pause", staticmethod(self.sleep))
        monkeypatch.setattr(transport, "time", SimpleNamespace(sleep=self.sleep))
        for module in (flasher, dfu, drive):
            monkeypatch.setattr(module, "monotonic", lambda: self.clock.now)
            monkeypatch.setattr(module, "sleep", self.sleep)

    def sleep(self, seconds):
        self.clock.sleep(seconds)
        for target in self.targets:
            target.run(min(seconds, LONGEST_RUN_S))
        for watcher in self.watchers:
            watcher()

    def after(self, seconds, action):
        due = self.clock.now + seconds

        def watch():
            if self.clock.now >= due:
                self.watchers.remove(watch)
                action()

        self.watchers.append(watch)

    def plug_in(self, name, program=b"", *, adapter=None, usb=None, in_rom=False, kind=None):
        unique_id = noise(12, len(self.targets))
        target = Target(self.clock, name, program, adapter, usb, unique_id, kind)
        if in_rom:
            target.enter_rom()
        self.targets.append(target)
        return target

    def mount(self, target, label, failure="", *, code=None, keeps_listing=False, fstype="vfat"):
        """An ST-LINK's drive. It takes two seconds over a file.

        :param keeps_listing: the system does not notice that the drive has changed.
        """
        (folder := self._folder / label).mkdir()
        (folder / "DETAILS.TXT").write_text("Version: 0221\r\n")
        if code := MBED_CODES[target.name] if code is None else code:
            link = f"http://mbed.org/device/?code={code}0221461663077952F5AA"
            (folder / "MBED.HTM").write_text(
                f'<meta http-equiv="refresh" content="0; url={link}"/>'
            )
        self.mounts.append(SimpleNamespace(device=label, mountpoint=str(folder), fstype=fstype))
        taken = []

        def program():
            file = taken[0]
            if failure:
                (folder / "FAIL.TXT").write_text(failure + "\r\n")
            else:
                target.chip.erase_all()
                hex_file = IntelHex(io.StringIO(file.read_text()))
                target.chip.flash[: len(hex_file)] = hex_file.tobinstr(start=START)
                target.leave(None)
            if not keeps_listing:
                if not failure:
                    (folder / "FAIL.TXT").unlink(missing_ok=True)
                os.remove(taken.pop())

        def watch():
            if not taken and (file := next(folder.glob("*.hex"), None)):
                taken.append(file)
                self.after(2, program)

        self.watchers.append(watch)
        return folder

    def flash(self, *arguments, typed=None):
        """With `typed`, somebody is at the terminal."""
        self._monkeypatch.setattr(Terminal, "present", typed is not None)
        result = CliRunner().invoke(main, ["flash", *map(str, arguments)], input=typed)
        assert isinstance(result.exception, SystemExit | None), result.exception
        assert self.backend.open_handles == 0
        assert not any(isinstance(port, FakeSerial) for port in self.open_ports.values())
        return result

    def _dfu_roms(self):
        roms = [target.dfu_rom for target in self.targets]
        return [rom for rom in roms if rom and self.clock.now < rom.gone_at]

    def _ports(self):
        for target in self.targets:
            if target.adapter:
                yield listed(target.adapter, **target.kind)
            if target.usb_port:
                device = target.usb_link.host.device
                yield listed(target.usb, **{name: getattr(device, name) for name in DESCRIPTORS})
