# SPDX-License-Identifier: MIT
"""Real CircuitPython firmware on the virtual board, with a script on its drive and LEDs on pins."""

import ast
import importlib.util
import os
import struct
import textwrap
from functools import cache
from pathlib import Path

import pytest

from stm32_ws2812_host.firmware.heap_setting import SETTINGS, with_setting
from stm32_ws2812_host.firmware.stripped import stripped_copy
from stm32_ws2812_host.virtual.circuitpython import CircuitPythonBoard
from stm32_ws2812_host.virtual.clock import PS_PER_MS, PS_PER_SECOND
from stm32_ws2812_host.virtual.machine import Machine

from ..support import ROOT
from ..support import sent as sent

PACKAGE = ROOT / "adafruit_stm32_ws2812"
BOARDS = ["blackpill", "feather_f405"]
#: A pin whose SPI is free. On the Feather, the flash chip has SPI1.
SPI_PIN = {"blackpill": "PA7", "feather_f405": "PB15"}
CTRL_C, CTRL_D = b"\x03", b"\x04"
PATIENCE_PS = 40 * PS_PER_SECOND  # of virtual time

PRELUDE = """\
import gc, time, board, microcontroller
def pin(name):
    return getattr(microcontroller.pin, "%s%02d" % (name[:2], int(name[2:])))
def report(*values):
    print("=", repr(values))
def refusal(action, *args, **keywords):
    try:
        action(*args, **keywords)
    except Exception as error:
        return type(error).__name__ + ": " + str(error)
def pattern(count, seed=0):
    return bytes((37 * i + 101 * seed + 1) % 256 for i in range(count))
def overwrite_free_memory():
    chain = None
    try:
        while True:
            chain = (chain, b"\\xff" * 200)
    except MemoryError:
        chain = None
"""


def pattern(count, seed=0):
    """As in the scripts."""
    return bytes((37 * i + 101 * seed + 1) % 256 for i in range(count))


def firmware(board, build):
    folder = os.environ.get("STM32_WS2812_CIRCUITPYTHON")
    if not folder:
        pytest.skip("set STM32_WS2812_CIRCUITPYTHON to the folder of CircuitPython's ELF files")
    return Path(folder, f"{board}-{build}.elf")


def installed():
    """What ``install`` leaves on a drive."""
    return {SETTINGS: with_setting(b""), **stripped_copy()}


def installed_source(module):
    return Path(importlib.util.find_spec(module).origin).read_bytes()


@cache
def boot_out(board, build):
    """With this on the drive already, CircuitPython has no flash to write when it starts."""
    first = CircuitPythonBoard(Machine(board, firmware(board, build).read_bytes()), {})
    first.start()
    return first.console.text.replace("\n", "\r\n").encode()


class Rig:
    """Starts `script`, in which ``neopixel`` is the driver unless other `files` are given."""

    def __init__(self, board, script, strips=None, *, build="module", files=None, cost=3):
        self.machine = Machine(
            board, firmware(board, build).read_bytes(), cycles_per_instruction=cost
        )
        code = PRELUDE
        if files is None:
            files = {} if build == "module" else installed()  # the module has it frozen in
            code += f"import {PACKAGE.name} as neopixel\n"
        code += textwrap.dedent(script)
        files = {"boot_out.txt": boot_out(board, build), "code.py": code.encode(), **files}
        self.board = CircuitPythonBoard(self.machine, files)
        self.board.start()
        self._read_to = len(self.board.console.text)
        for name, strip in (strips or {}).items():
            self.machine.pins[name].listen(strip)

    @property
    def text(self):
        return self.board.console.text

    @property
    def reports(self):
        """What the script has passed to report(), as one flat list."""
        lines = [line[2:] for line in self.text.splitlines() if line.startswith("= ")]
        return [value for line in lines for value in ast.literal_eval(line)]

    def run_ms(self, milliseconds):
        self.machine.run_until(self.machine.now_ps + int(milliseconds * PS_PER_MS))

    def run_until(self, condition):
        self.machine.run_until(self.machine.now_ps + PATIENCE_PS, condition)
        assert condition(), f"it never happened; the console has:\n{self.text}"

    def expect(self, words):
        """Runs until the console shows `words`, later than those expected before."""
        ends = (words, "Code done running")
        self.run_until(lambda: any(end in self.text[self._read_to :] for end in ends))
        if words not in self.text[self._read_to :]:
            self.run_ms(20)  # the prompt follows the end of the script
        assert words in self.text[self._read_to :], self.text
        self._read_to = self.text.index(words, self._read_to) + len(words)

    def finish(self):
        """Runs the script to an end without an exception, and returns its reports."""
        self.expect("Code done running")
        self.run_ms(20)
        assert "Traceback" not in self.text, self.text
        return self.reports

    def save_a_file(self):
        """Writes to the drive over USB, which makes CircuitPython reload."""
        usb, endpoint = self.board.usb, 3
        write = struct.pack(">BxIxHx", 0x2A, 96, 1)  # a block that no file has yet
        command = struct.pack("<4sIIBBB16s", b"USBC", 1, 512, 0, 0, 10, write)
        usb.bulk(endpoint, command)
        usb.bulk(endpoint, b"\xff" * 512)
        assert usb.bulk(0x80 | endpoint, 13)[-1] == 0
