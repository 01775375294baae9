# SPDX-License-Identifier: MIT
"""The models of the ROM refuse what silicon refuses, and the UART one suits stm32flash."""

import os
import re
import select
import subprocess
import threading
import tty
from contextlib import contextmanager

import pytest
from usb.core import USBError

from stm32_ws2812_host.firmware.boards import BOARDS
from stm32_ws2812_host.flash.flasher import RomPort
from stm32_ws2812_host.flash.uart import UartBootloader

from ..support import noise, tool
from .rom_chip import OPTION_BYTES, PARTS, START, Chip, Clock
from .rom_dfu import DNBUSY, DNLOAD_IDLE, DfuRom
from .rom_uart import ACK, NACK, UartRom


@contextmanager
def on_a_pty(chip, starts):
    """A pseudo-terminal carries no parity, and here no time passes either."""
    clock, done = Clock(), threading.Event()
    rom = UartRom(chip, clock, starts.append)
    near, far = os.openpty()
    tty.setraw(far)

    def serve():
        while not done.is_set():
            if select.select([near], [], [], 0.02)[0]:
                rom.receive(os.read(near, 4096), 115_200, "E")
                clock.now = rom.busy_until
                os.write(near, rom.transmit())

    server = threading.Thread(target=serve)
    server.start()
    try:
        yield os.ttyname(far)
    finally:
        done.set()
        server.join()
        os.close(near)
        os.close(far)


def stm32flash(port, *arguments):
    command = [tool("stm32flash"), "-m", "8n1", *map(str, arguments), port]
    return subprocess.run(command, capture_output=True, text=True, timeout=60, check=False)


@pytest.mark.parametrize("board", BOARDS.values(), ids=BOARDS)
def test_stm32flash_knows_the_chip_and_erases_the_sectors_that_it_means_to(board, tmp_path):
    old, new, starts = noise(0xC000, 1), noise(0x4000, 2), []
    chip = Chip(PARTS[board.name], old)
    (file := tmp_path / "new.bin").write_bytes(new)
    with on_a_pty(chip, starts) as port:
        result = stm32flash(port, "-w", file, "-v", "-S", f"{START + 0x4000}:{0x4000}", "-g", 0)
    assert result.returncode == 0, result.stderr
    assert chip.flash[:0xC000] == old[:0x4000] + new + old[0x8000:]
    assert starts == [START]
    chip_id, family = re.search(r"Device ID +: (\w+) \((STM32..)", result.stdout).groups()
    assert int(chip_id, 16) in board.rom.chip_ids
    assert family[-2:] in board.title
    assert f"x{board.rom.sector_kb * 1024})" in result.stdout


def test_stm32flash_is_refused_by_protected_and_by_unerased_flash(tmp_path):
    chip = Chip(PARTS["bluepill"], noise(1024))
    (file := tmp_path / "new.bin").write_bytes(noise(1024, 2))
    with on_a_pty(chip, []) as port:
        assert "Failed to write" in stm32flash(port, "-w", file, "-e", 0).stderr
        chip.read_protected = True
        assert "Failed to read" in stm32flash(port, "-c", "-r", tmp_path / "old.bin").stderr
        assert stm32flash(port, "-c", "-k").returncode == 0
    assert not chip.read_protected
    assert set(chip.flash) == {0xFF}


def test_stm32flash_lifts_write_protection():
    chip = Chip(PARTS["bluepill"], noise(1024))
    chip.locked = range(4)
    with on_a_pty(chip, []) as port:
        assert stm32flash(port, "-u").returncode == 0
    assert not chip.locked
    assert chip.flash.startswith(noise(1024))


@pytest.mark.parametrize("name", BOARDS)
def test_stm32flash_knows_the_same_place_for_the_option_bytes(name, tmp_path):
    """It refuses an address in no memory that it knows."""
    chip = Chip(PARTS[name])
    span = f"{OPTION_BYTES[chip.part.family]}:16"
    with on_a_pty(chip, []) as port:
        stm32flash(port, "-r", tmp_path / "options.bin", "-S", span)
    assert (tmp_path / "options.bin").read_bytes() == chip.options[:16]


def test_stm32flash_reads_what_went_in_through_pyserial(tmp_path):
    with on_a_pty(Chip(PARTS["feather_f405"], noise(0x8000)), []) as port:
        line = RomPort(port)
        line.open()
        rom = UartBootloader(line)
        assert rom.connect()
        rom.erase(1, 0x4000)
        rom.write(START + 0x4000, noise(256, 3))
        rom.close()
        stm32flash(port, "-c", "-r", tmp_path / "flash.bin", "-S", f"{START}:{0x8000}")
    expected = noise(0x8000)[:0x4000] + noise(256, 3).ljust(0x4000, b"\xff")
    assert (tmp_path / "flash.bin").read_bytes() == expected


@pytest.mark.parametrize(
    ("first", "parity", "answer"),
    [
        ((b"\x7f", 115_200), "E", ACK + ACK + b"\1\4\x10" + ACK),
        ((b"\x7f", 115_200), "O", ACK + NACK),
        ((b"\0\1\2", 2_000_000), "E", b""),
    ],
)
def test_the_uart_rom_needs_even_parity_and_a_clean_first_byte(first, parity, answer):
    rom = UartRom(Chip(PARTS["bluepill"]), Clock(), None)
    rom.receive(*first, parity)
    rom.receive(b"\x02\xfd", 115_200, parity)
    assert rom.transmit() == answer


@pytest.mark.parametrize("patient", [True, False])
def test_the_usb_rom_stalls_a_host_that_does_not_wait_the_poll_time(patient):
    clock = Clock()
    rom = DfuRom(Chip(PARTS["blackpill"]), clock, None)
    rom.request(0x21, 4, 0, b"")
    rom.request(0x21, 1, 0, b"\x41\0\0\0\x08")
    assert rom.request(0xA1, 3, 0, 6) == bytes([0, 0x20, 0x03, 0, DNBUSY, 0])  # 800 ms
    clock.sleep(0.8 if patient else 0.79)
    if patient:
        assert rom.request(0xA1, 3, 0, 6)[4] == DNLOAD_IDLE
    with pytest.raises(USBError, match="Pipe"):
        rom.request(0xA1, *((2, 2, 64) if patient else (3, 0, 6)))  # an upload needs an abort first
