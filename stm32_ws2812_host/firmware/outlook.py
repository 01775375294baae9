# SPDX-License-Identifier: MIT
"""What a board's firmware will give a strip, going by its ``boot_out.txt``."""

import re
from dataclasses import dataclass
from pathlib import Path

from .drives import BOOT_OUT, entries_named

#: Those for which native/loadable/chip.c has tables.
DMA_PARTS = ("STM32F401", "STM32F405", "STM32F407", "STM32F411", "STM32F412", "STM32F446")
FIRST_WITH_LOADER = (10, 4)
WITHOUT_PIXELBUF = ("blues_cygnet", "nucleo_f446re", "swan_r5")
FIRST_LINES = re.compile(
    r"CircuitPython (\d{1,3})\.(\d{1,3})\b.* with (\w{1,32})(?:.*\s+Board ID: ?(\w{1,64}))?",
    re.ASCII,
)
MAX_BYTES = 1024  # what boot.py prints follows


@dataclass(frozen=True)
class CircuitPython:
    version: tuple[int, int]
    #: Such as "STM32F411".
    part: str
    board_id: str

    @property
    def has_neopixel_write(self) -> bool:
        other_family = self.part.startswith("STM32") and not self.part.startswith("STM32F4")
        return not other_family and self.board_id != "nucleo_f446re"


def circuitpython_on(drive: Path) -> CircuitPython | None:
    """Return None if the drive does not say."""
    for path in entries_named(drive, BOOT_OUT):
        try:
            with path.open("rb") as file:
                text = file.read(MAX_BYTES).replace(b"\0", b"").decode("ascii", "replace")
        except OSError:
            continue
        if found := FIRST_LINES.search(text):
            major, minor, part, board_id = found.groups("")
            return CircuitPython((int(major), int(minor)), part.upper()[:9], board_id)
    return None


def outlook(firmware: CircuitPython | None) -> list[str]:
    """Return sentences about the engine that a strip gets, and how to get DMA."""
    if firmware is None:
        return ["A strip gets DMA on an STM32F4 with CircuitPython 10.4 or later."]
    version = "CircuitPython {}.{}".format(*firmware.version)
    without_dma = (
        "a strip is bit-banged, with interrupts off"
        if firmware.has_neopixel_write
        else "NeoPixel cannot drive a pin: use NeoPixel_SPI"
    )
    if firmware.part not in DMA_PARTS:
        lines = [
            f"There is no DMA for this board's chip, so {without_dma}.",
            "For DMA, use an STM32F4 board with CircuitPython 10.4 or later.",
        ]
    elif firmware.part == "STM32F401":
        lines = [
            f"This board has too little RAM to load the DMA code, so {without_dma}.",
            "For DMA, build CircuitPython with the module, or use an F405 or F411 board.",
        ]
    elif firmware.version < FIRST_WITH_LOADER:
        lines = [
            f"Stock {version} cannot load the DMA code, so {without_dma}.",
            "For DMA, update the board to CircuitPython 10.4 or later. This copy will then use it.",
        ]
    else:
        lines = [f"With {version}, a strip on any pin gets DMA."]
    if firmware.board_id in WITHOUT_PIXELBUF:
        lines.append("This board also needs a library: circup install adafruit_pixelbuf")
    return lines
