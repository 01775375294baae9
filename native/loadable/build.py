# SPDX-License-Identifier: MIT
"""Builds _loadable.mpy. Run it to rebuild the file in a checkout; setup.py imports it.

The format is that of CircuitPython's py/persistentcode.c, version 6.3.
"""

import struct
import subprocess
import sys
import tempfile
from pathlib import Path

HERE = Path(__file__).resolve().parent
NATIVE = HERE.parent
MPY = Path("stm32_ws2812_host", "firmware", "images", "_loadable.mpy")
BUILD_TIMEOUT_S = 900  # the first link also compiles zig's run-time library

ZIG = (sys.executable, "-m", "ziglang")
CC = (
    *(*ZIG, "cc", "-target", "thumb-freestanding-eabi", "-mcpu=cortex_m4+no_movt", "-std=gnu11"),
    *("-Oz", "-Xclang", "-Oz"),  # zig turns the first into -Os
    *("-flto", "-fomit-frame-pointer", "-fno-unwind-tables", "-Wall", "-Wextra", "-Werror"),
)
PARTS = ("f401", "f405", "f411")
SOURCES = (
    *(f"loadable/{name}.c" for name in ("calls", "chip", "oneshot")),
    *(f"core/{name}.c" for name in ("colour", "expand", "transpose", "words")),
    *(f"stm32/{name}.c" for name in ("clocks", "dma_stream", "gpio_af", "families/f4")),
)
ELSEWHERE = 0x2001_0100  # an address at which every byte of a pointer but the lowest differs

ARMV7M, SUB_VERSION, SMALL_INTEGER_BITS = 5, 3, 31
BYTECODE, VIPER, HAS_CHILDREN = 0, 2, 4
HAS_RELOCATIONS = 0x20
RELOCATE_NEXT_WORD, RELOCATE_WORD_AT, END_OF_RELOCATIONS = b"\x00", b"\x01", b"\xff"
MAKE_FUNCTION, STORE_NAME, LOAD_NONE, RETURN_VALUE = 0x32, 0x16, 0x51, 0x63


def _run(*command: object) -> None:
    subprocess.run([str(word) for word in command], check=True, timeout=BUILD_TIMEOUT_S)


def machine_code() -> tuple[bytes, list[int]]:
    """Return the code for address 0, and which of its words are addresses within it."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for part in PARTS:
            source = NATIVE / f"stm32/parts/{part}.c"
            _run(*CC, f"-Dws_part=ws_{part}", "-c", source, "-o", folder / f"{part}.o")
        inputs = [*(NATIVE / source for source in SOURCES), *sorted(folder.glob("*.o"))]
        here, there = (_link(inputs, folder, address) for address in (0, ELSEWHERE))
    moved = [
        (index, after - before)
        for index, ((before,), (after,)) in enumerate(
            zip(struct.iter_unpack("<I", here), struct.iter_unpack("<I", there), strict=True)
        )
        if before != after
    ]
    if any(distance != ELSEWHERE for _, distance in moved):
        raise RuntimeError("the code holds an address that is not a whole word; it cannot be moved")
    return here, [index for index, _ in moved]


def _link(inputs: list[Path], folder: Path, address: int) -> bytes:
    script, elf, code = (folder / f"{address}.{kind}" for kind in ("ld", "elf", "bin"))
    script.write_text(f"SECTIONS {{ . = {address}; }}\n" + (HERE / "loadable.ld").read_text())
    _run(*CC, "-Wl,--gc-sections,--entry=ws_call", "-T", script, "-o", elf, *inputs)
    _run(*ZIG, "objcopy", "-O", "binary", elf, code)
    return code.read_bytes()


def _number(value: int) -> bytes:
    """Seven bits to a byte, highest first. All but the last have their top bit set."""
    digits = [value & 0x7F]
    while value := value >> 7:
        digits.insert(0, value & 0x7F | 0x80)
    return bytes(digits)


def mpy_file(function: str, code: bytes, addresses: list[int]) -> bytes:
    """Return a module that holds `code` as one function."""
    header = bytes([ord("C"), 6, ARMV7M << 2 | SUB_VERSION, SMALL_INTEGER_BITS])
    strings = [MPY.with_suffix(".py").name, "<module>", function]
    tables = _number(len(strings)) + _number(0)  # and no other objects
    for string in strings:
        tables += _number(len(string) << 1) + string.encode() + b"\0"
    prelude = bytes([0, 2, strings.index("<module>")])  # one slot of stack, and a name
    body = bytes([MAKE_FUNCTION, 0, STORE_NAME, strings.index(function), LOAD_NONE, RETURN_VALUE])
    top = _number(len(prelude + body) << 3 | HAS_CHILDREN | BYTECODE) + prelude + body
    child = _number(len(code) << 3 | VIPER) + code + _number(HAS_RELOCATIONS)
    for index in addresses:
        follows = index - 1 in addresses
        child += RELOCATE_NEXT_WORD if follows else RELOCATE_WORD_AT + _number(index << 1)
    return header + tables + top + _number(1) + child + END_OF_RELOCATIONS


def build(root: Path) -> Path:
    """Write the file into the package below `root`."""
    path = root / MPY
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(mpy_file("call", *machine_code()))
    return path


if __name__ == "__main__":
    build(NATIVE.parent)
