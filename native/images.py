# SPDX-License-Identifier: MIT
"""Builds the bridge firmware. Run it to rebuild the images in a checkout; setup.py imports it."""

import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

NATIVE = Path(__file__).resolve().parent
IMAGES = Path("stm32_ws2812_host", "firmware", "images")
WARNINGS = ["-Wall", "-Wextra", "-Werror"]
BUILD_TIMEOUT_S = 900  # the first link also compiles zig's run-time library


class Target(NamedTuple):
    cpu: str
    family: str
    part: str
    flash_kb: int
    ram_kb: int
    ports: str = "one_port"  # how many USARTs can be the link: see bridge/ports.h


TARGETS = {
    "bluepill": Target("cortex_m3", "f1", "f103", 64, 20),
    "blackpill": Target("cortex_m4", "f4", "f411", 512, 128),
    "blackpill_f401": Target("cortex_m4", "f4", "f401", 256, 64),
    "feather_f405": Target("cortex_m4", "f4", "f405", 1024, 128),
    "nucleo_g0b1": Target("cortex_m0plus", "g0", "g0b1", 512, 144),
    "nucleo_f072": Target("cortex_m0", "f0", "f072", 128, 16, "two_ports"),
}

USB = [f"bridge/usb/{name}.c" for name in ("control", "descriptors", "stream")]

# Which design of each peripheral a family has.
DESIGNS = {
    "f0": [
        *("stm32/gpio_af.c", "stm32/dma_channel.c", "bridge/usart_isr.c", "bridge/usb/absent.c"),
        *("bridge/adc_isr.c", "bridge/clock_tree_f1.c"),
    ],
    "f1": [
        *("stm32/gpio_f1.c", "stm32/dma_channel.c", "bridge/usart_sr.c", "bridge/usb/pma.c", *USB),
        "bridge/clock_tree_f1.c",
    ],
    "f4": ["stm32/gpio_af.c", "stm32/dma_stream.c", "bridge/usart_sr.c", "bridge/usb/otg.c", *USB],
    "g0": [
        *("stm32/gpio_af.c", "stm32/dma_channel.c", "bridge/usart_isr.c", "bridge/usb/absent.c"),
        "bridge/adc_isr.c",
    ],
}

SHARED = [
    "core/*.c",
    "stm32/engines/*.c",
    *(f"stm32/{name}.c" for name in ("capturer", "claims", "clocks", "output", "routes")),
    *(f"bridge/{name}.c" for name in ("platform", "resets", "senses", "startup", "timebase")),
    *(f"bridge/{name}.c" for name in ("serial", "settings", "switchboard")),
]


def sources(board: str, main: Path = NATIVE / "bridge/main.c") -> list[Path]:
    target = TARGETS[board]
    patterns = [
        *SHARED,
        *DESIGNS[target.family],
        f"stm32/families/{target.family}.c",
        f"stm32/parts/{target.part}.c",
        f"bridge/adc_{target.family}.c",
        f"bridge/system_{target.family}.c",
        f"bridge/{target.ports}.c",
        f"bridge/boards/{board}.c",
    ]
    return [main, *(path for pattern in patterns for path in sorted(NATIVE.glob(pattern)))]


def linker_script(board: str) -> str:
    target = TARGETS[board]
    return (
        f"MEMORY {{ FLASH (rx) : ORIGIN = 0x08000000, LENGTH = {target.flash_kb}K\n"
        f"         RAM (rw) : ORIGIN = 0x20000000, LENGTH = {target.ram_kb}K }}\n"
    ) + (NATIVE / "bridge/bridge.ld").read_text()


def build(
    board: str, elf: Path, flags: Sequence[str] = (), main: Path = NATIVE / "bridge/main.c"
) -> Path:
    """Compile and link one image. Tests and benchmarks pass their own `flags` or `main`."""
    with tempfile.TemporaryDirectory() as folder:
        script = Path(folder, "bridge.ld")
        script.write_text(linker_script(board))
        command = [
            *(sys.executable, "-m", "ziglang", "cc"),
            *("-target", "thumb-freestanding-eabi", f"-mcpu={TARGETS[board].cpu}"),
            *("-std=gnu11", "-O2", "-fomit-frame-pointer", "-fno-unroll-loops", *WARNINGS),
            *("-ffunction-sections", "-fdata-sections", "-Wl,--gc-sections,--entry=reset_handler"),
            *("-g", f"-ffile-prefix-map={NATIVE}=native"),
            *("-DWS_BORROWS_TABLES=1", *flags),
            *("-T", str(script), "-o", str(elf)),
            *map(str, sources(board, main)),
        ]
        elf.parent.mkdir(parents=True, exist_ok=True)
        subprocess.run(command, check=True, timeout=BUILD_TIMEOUT_S)
    return elf


def build_all(root: Path) -> list[Path]:
    """Build every board's image into the package below `root`."""
    return [build(board, root / IMAGES / f"{board}.elf") for board in TARGETS]


if __name__ == "__main__":
    build_all(NATIVE.parent)
