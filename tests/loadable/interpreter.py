# SPDX-License-Identifier: MIT
"""Stands in for CircuitPython on a virtual F4, so that the package calls the .mpy that ships.

The package's Python runs here. Each call of its machine code is made by a small program on the
board, with the arguments laid out there as the interpreter would.
"""

import io
import struct
import sys
from array import array
from functools import cache
from types import SimpleNamespace

import adafruit_stm32_ws2812 as neopixel
from adafruit_stm32_ws2812 import loader, stock
from stm32_ws2812_host.firmware.stripped import LOADABLE
from stm32_ws2812_host.virtual.leds import LedStrip
from stm32_ws2812_host.virtual.machine import Machine

from ..virtual.rig import MS, US, build

CALLER = """
typedef uint32_t viper(void *self, int count, int keywords, volatile uint32_t *arguments);
volatile uint32_t plan[3], function, count, arguments[12], result;

__attribute__((noinline)) void returned(void) {
    __asm__ volatile("");
}

int main(void) {
    REG(0x40023840) |= 1 << 28; // the regulator, the flash, the dividers, and the PLL from HSI
    (void)REG(0x40023840);
    REG(0x40007000) = plan[0];
    REG(0x40023C00) = 5;
    REG(0x40023808) = plan[1];
    REG(0x40023804) = plan[2];
    REG(0x40023800) |= 1 << 24;
    while (!(REG(0x40023800) >> 25 & 1)) {}
    REG(0x40023808) = plan[1] | 2;
    for (;; function = 0, returned()) {
        while (!function) {}
        result = ((viper *)function)(0, count, 0, arguments);
    }
}
"""
#: The chip's name, and its clocks as CircuitPython sets them: MHz, PWR_CR, CFGR and PLLCFGR.
BOARDS = {
    "blackpill": ("STM32F411", 96, 0xC000, 4 << 10, 16 | 192 << 6 | 4 << 24),
    "blackpill_f401": ("STM32F401", 84, 0x8000, 4 << 10, 16 | 336 << 6 | 1 << 16 | 7 << 24),
    "feather_f405": ("STM32F405", 168, 0x4000, 5 << 10 | 4 << 13, 16 | 336 << 6 | 7 << 24),
}
CODE, HEAP = 0x2000_4010, 0x2000_6000
BETWEEN_POLLS_PS = 100 * US
AHB1ENR, APB1ENR, APB2ENR = 0x4002_3830, 0x4002_3840, 0x4002_3844


@cache
def read_mpy():
    """The function's name, its code, and the words of it that the loader moves."""
    file = io.BytesIO(LOADABLE.read_bytes())

    def number():
        value = 0
        while (byte := file.read(1)[0]) & 0x80:
            value = (value | byte & 0x7F) << 7
        return value | byte

    assert file.read(4) == b"C\x06\x17\x1f"
    string_count, objects = number(), number()
    strings = [file.read((number() >> 1) + 1)[:-1].decode() for _ in range(string_count)]
    top = file.read(number() >> 3)
    assert (objects, number()) == (0, 1)
    kind_and_size = number()
    code = file.read(kind_and_size >> 3)
    assert (kind_and_size & 7, number()) == (2, 0x20)
    words = []
    while (operation := file.read(1)[0]) != 0xFF:
        words.append(number() >> 1 if operation else words[-1] + 1)
    assert not file.read()
    return strings[top[top.index(0x16) + 1]], code, words


class Interpreter:
    """`pins` are like ``microcontroller.pin``, and `bit_banged` has what neopixel_write got."""

    def __init__(self, monkeypatch, board, *, part=None, free_ram=60_000, **options):
        name, mhz, *plan = BOARDS[board]
        self.machine = machine = Machine(board, build(CALLER, "cortex_m4"), **options)
        self.pins = SimpleNamespace(
            **{f"{pin[:2]}{int(pin[2:]):02}": SimpleNamespace(name=pin) for pin in machine.pins}
        )
        self.claimed, self.bit_banged, self.exit_handlers = set(), [], []
        self._objects, self._free, self._returns = {}, HEAP, 0
        machine.write(machine.symbols["plan"], struct.pack("<3I", *plan))
        machine.write32(machine.symbols["function"], 0)
        machine.on_execute(machine.symbols["returned"], self._returned)
        machine.run_until(MS, lambda: machine.cpu_hz == mhz * 10**6)
        assert machine.cpu_hz == mhz * 10**6
        function, code, words = read_mpy()
        machine.write(CODE, code)
        for address in (CODE + 4 * word for word in words):
            machine.write32(address, machine.read32(address) + CODE)

        package = neopixel.__name__
        modules = {
            f"{package}._loadable": {function: self.call},
            "atexit": {"register": lambda *handler: self.exit_handlers.append(handler)},
            "board": {},
            "digitalio": {"DigitalInOut": self.digital_in_out},
            "microcontroller": {"pin": self.pins, "cpu": SimpleNamespace(frequency=mhz * 10**6)},
            "neopixel_write": {"neopixel_write": self._neopixel_write},
        }
        for module, members in modules.items():
            monkeypatch.setitem(sys.modules, module, SimpleNamespace(**members))
        monkeypatch.setattr(stock, "PART", part or name)
        monkeypatch.setattr(stock, "sleep", self.sleep)
        monkeypatch.setattr(loader, "ON_F4", True)
        for module in (stock, loader):
            monkeypatch.setattr(module, "has_room", lambda *sizes: sum(sizes) <= free_ram)

    @staticmethod
    def unload():
        sys.modules.pop(f"{neopixel.__name__}.loadable", None)
        vars(neopixel).pop("loadable", None)

    def pin(self, name):
        return getattr(self.pins, f"{name[:2]}{int(name[2:]):02}")

    def leds(self, pin, *arguments, **options):
        self.machine.pins[pin].listen(leds := LedStrip(*arguments, **options))
        return leds

    def sleep(self, seconds):
        self.machine.stall(seconds * 1000 * MS)
        self.machine.run_until(self.machine.now_ps + seconds * 1000 * MS)

    def end_script(self):
        for handler, *arguments in reversed(self.exit_handlers):
            handler(*arguments)

    def free_the_heap(self):
        self.machine.write(HEAP, b"\xff" * (self._free - HEAP))

    def set_bits(self, address, bits):
        self.machine.write32(address, self.machine.read32(address) | bits)

    def call(self, *arguments):
        machine, symbols, returns = self.machine, self.machine.symbols, self._returns
        words = [self._as_object(argument) for argument in arguments]
        machine.write(symbols["arguments"], struct.pack(f"<{len(words)}I", *words))
        machine.write32(symbols["count"], len(words))
        machine.write32(symbols["function"], CODE | 1)
        machine.run_until(machine.now_ps + 1000 * MS, lambda: self._returns > returns)
        assert self._returns > returns
        for argument in arguments:
            if isinstance(argument, bytearray | array):
                self._copy_back(argument)
        (result,) = struct.unpack("<i", machine.read(symbols["result"], 4))
        assert result & 1
        if result >> 1 == 1:  # most such answers mean "ask again"
            self.sleep(BETWEEN_POLLS_PS / 1e12)
        return result >> 1

    def _returned(self, *_):
        self._returns += 1
        self.machine.stall(0)  # ends the slice

    def _as_object(self, value):
        if value is None or type(value) is int:
            return (2 * (value or 0) + 1) & 0xFFFF_FFFF
        data = _bytes_on_a_board(value)
        if id(value) not in self._objects:
            self.machine.write(self._free, struct.pack("<4I", 0, 0, len(value), self._free + 16))
            self._objects[id(value)] = SimpleNamespace(kept=value, address=self._free, copy=None)
            self._free += 16 + -(-len(data) // 16) * 16
        known = self._objects[id(value)]
        if known.copy != data:
            self.machine.write(known.address + 16, data)
            known.copy = data
        return known.address

    def _copy_back(self, value):
        known = self._objects[id(value)]
        known.copy = self.machine.read(known.address + 16, len(known.copy))
        if isinstance(value, array):
            value[:] = array(value.typecode, array(value.typecode.replace("L", "I"), known.copy))
        else:
            value[:] = known.copy

    def digital_in_out(self, pin):
        if pin.name in self.claimed:
            raise ValueError(f"{pin.name} in use")
        self.claimed.add(pin.name)
        port, number = ord(pin.name[1]) - ord("A"), int(pin.name[2:])
        registers = 0x4002_0000 + 0x400 * port

        def switch_to_output(value):
            self.set_bits(AHB1ENR, 1 << port)
            self.machine.write32(registers + 0x18, 1 << number + (0 if value else 16))
            others = self.machine.read32(registers) & ~(3 << 2 * number)
            self.machine.write32(registers, others | 1 << 2 * number)

        return SimpleNamespace(
            switch_to_output=switch_to_output, deinit=lambda: self.claimed.discard(pin.name)
        )

    def _neopixel_write(self, line, frame):
        self.bit_banged.append(bytes(frame))


def _bytes_on_a_board(value):
    if isinstance(value, array):  # a long has four bytes there
        return array(value.typecode.replace("L", "I"), value).tobytes()
    return bytes(value)
