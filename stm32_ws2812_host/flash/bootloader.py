# SPDX-License-Identifier: MIT
"""What the ROM's two interfaces have in common, and the steps that put an image into flash."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import zip_longest
from typing import Protocol

from ..firmware.boards import BOARDS, Board, Rom
from ..firmware.image import BAUD_MARKER, FLASH_ADDRESS

ERASED = 0xFF
WRITE_UNIT = 8  # a G0 programs two words at a time
ERASE_TIMEOUT_S = 40.0  # all of an F405 may take 32 s
BRIDGE_STACKS = range(0x2000_0000, 0x2000_1000)  # other programs start at the top of RAM


class FlashError(OSError):
    """The board cannot be flashed."""


class ReadProtectedError(FlashError):
    """The bootloader will neither read nor write until all of the flash is erased."""


class User(Protocol):
    @property
    def present(self) -> bool:
        """Whether somebody is there to press the board's buttons."""

    def say(self, text: str) -> None: ...

    def confirm(self, question: str) -> None:
        """Raises unless the answer is yes."""

    def track(self, action: str, steps: Sequence[int]) -> Iterable[int]:
        """Yields the steps, and shows how far they have come."""


class Bootloader(Protocol):
    name: str
    #: The most that `read` and `write` take.
    block_bytes: int

    def check_chip(self, board: Board) -> None: ...

    def read(self, address: int, size: int) -> bytes: ...

    def erase(self, sector: int, sector_bytes: int) -> None: ...

    def write(self, address: int, data: bytes) -> None: ...

    def unprotect(self) -> None:
        """Erases everything, and resets the chip."""

    def start(self, address: int) -> None:
        """Runs the program whose vector table is there."""

    def close(self) -> None: ...


def require_chip(board: Board, found: str, fits: Callable[[Rom], bool]) -> None:
    if not fits(board.rom):
        others = " or ".join(other.name for other in BOARDS.values() if fits(other.rom))
        remedy = f"that would fit {others}" if others else "there is no image for that chip"
        raise FlashError(f"{found}, so it is no {board.title}; {remedy}. Nothing was changed")


def program(rom: Bootloader, board: Board, image: bytes, user: User) -> None:
    """Erases only the sectors that the image needs, and only once the user agrees."""
    rom.check_chip(board)
    image += bytes([ERASED]) * (-len(image) % WRITE_UNIT)
    sector_bytes = board.rom.sector_kb * 1024
    sectors = range(-(-len(image) // sector_bytes))
    old = _read(rom, len(sectors) * sector_bytes, "Reading", user)
    if not (_is_bridge(old) or _is_at_most(image, old)):
        user.confirm(f"The board on {rom.name} holds another program. Overwrite it?")
    with advising_on_failure(board, user):
        for sector in user.track("Erasing", sectors):
            rom.erase(sector, sector_bytes)
        # The vector table goes last, so that half an image never runs.
        for offset in user.track("Writing", range(0, len(image), rom.block_bytes)[::-1]):
            rom.write(FLASH_ADDRESS + offset, image[offset : offset + rom.block_bytes])
        written = _read(rom, len(image), "Verifying", user)
        if written != image:
            offset = next(i for i, byte in enumerate(image) if written[i] != byte)
            raise FlashError(
                f"the flash reads back wrong at {FLASH_ADDRESS + offset:#010x}; check the board's "
                "supply, and that its option bytes do not protect it from writing"
            )
    rom.start(FLASH_ADDRESS)


@contextmanager
def advising_on_failure(board: Board, user: User) -> Iterator[None]:
    try:
        yield
    except BaseException:
        user.say(
            "Flashing did not finish, so the board may hold no working program. It is not harmed.\n"
            f"{board.rom.enter} Then run this command again."
        )
        raise


def _read(rom: Bootloader, size: int, action: str, user: User) -> bytes:
    return b"".join(
        rom.read(FLASH_ADDRESS + offset, min(rom.block_bytes, size - offset))
        for offset in user.track(action, range(0, size, rom.block_bytes))
    )


def _is_at_most(image: bytes, flash: bytes) -> bool:
    """Whether the flash is empty, but for what an interrupted attempt has written."""
    return all(old in (new, ERASED) for new, old in zip_longest(image, flash, fillvalue=ERASED))


def _is_bridge(flash: bytes) -> bool:
    # The marker alone may be left over, behind a shorter program.
    return BAUD_MARKER in flash and int.from_bytes(flash[:4], "little") in BRIDGE_STACKS
