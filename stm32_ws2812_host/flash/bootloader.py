# SPDX-License-Identifier: MIT
"""What the ROM's two interfaces have in common, and the steps that put an image into flash."""

import logging
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from itertools import count, zip_longest
from typing import Protocol, TypeVar

from ..firmware.boards import BOARDS, Board, Rom
from ..firmware.image import BAUD_MARKER, FLASH_ADDRESS
from .locks import LOCKS, OPTIONS_SIZE

ATTEMPTS = 4
ERASED = 0xFF
WRITE_UNIT = 8  # a G0 programs two words at a time
ERASE_TIMEOUT_S = 40.0  # all of an F405 may take 32 s
BRIDGE_STACKS = range(0x2000_0000, 0x2000_1000)  # other programs start at the top of RAM

Result = TypeVar("Result")
log = logging.getLogger(__name__)


class FlashError(OSError):
    """The board cannot be flashed."""


class ReadProtectedError(FlashError):
    """The bootloader will neither read nor write until all of the flash is erased."""


class WriteProtectedError(FlashError):
    """The option bytes protect some of the sectors that the image needs."""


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

    def unlock(self) -> None:
        """Lifts write protection, and resets the chip."""

    def recover(self) -> None:
        """Makes it ready for a command, whatever became of the last one."""

    def start(self, address: int) -> None:
        """Runs the program whose vector table is there."""

    def close(self) -> None: ...


def require_chip(board: Board, found: str, fits: Callable[[Rom], bool]) -> None:
    log.info("%s", found)
    if not fits(board.rom):
        others = " or ".join(other.name for other in BOARDS.values() if fits(other.rom))
        remedy = f"that would fit {others}" if others else "there is no image for that chip"
        raise FlashError(f"{found}, so it is no {board.title}; {remedy}. Nothing was changed")


def program(rom: Bootloader, board: Board, image: bytes, user: User, agreed: bool = False) -> None:
    """Erases only the sectors that the image needs, and only once the user has `agreed`."""
    _persist(rom, "check the chip", partial(rom.check_chip, board))
    image += bytes([ERASED]) * (-len(image) % WRITE_UNIT)
    sector_bytes = board.rom.sector_kb * 1024
    sectors = range(-(-len(image) // sector_bytes))
    old = _read(rom, len(sectors) * sector_bytes, user)
    if _is_write_protected(rom, board, len(sectors) * board.rom.sector_kb):
        raise WriteProtectedError(f"the chip on {rom.name} is write-protected")
    if not (agreed or _is_bridge(old) or _is_at_most(image, old)):
        user.confirm(f"The board on {rom.name} holds another program. Overwrite it?")
    offsets = range(0, len(image), rom.block_bytes)
    blocks = {FLASH_ADDRESS + offset: image[offset:][: rom.block_bytes] for offset in offsets}
    with advising_on_failure(board, user):
        for sector in user.track("Erasing", sectors):
            _persist(rom, f"erase sector {sector}", partial(rom.erase, sector, sector_bytes))
        # The vector table goes last, so that half an image never runs.
        for address in user.track("Writing", list(reversed(blocks))):
            _write(rom, address, blocks[address])
        for address in user.track("Verifying", list(blocks)):
            _persist(
                rom, f"verify {address:#010x}", partial(_verify, rom, address, blocks[address])
            )
    user.say("The image is written and verified.")
    with suppress(OSError):  # the greeting tells whether it runs
        _persist(rom, "start the image", partial(rom.start, FLASH_ADDRESS))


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


def _persist(rom: Bootloader, step: str, action: Callable[[], Result]) -> Result:
    """Tries again after a stalled request or a damaged byte."""
    log.debug("%s", step)
    for _ in range(ATTEMPTS - 1):
        try:
            return action()
        except ReadProtectedError:
            raise
        except FlashError as error:
            log.info("could not %s, and will try again: %s", step, error)
            with suppress(FlashError):  # the next attempt says what is wrong
                rom.recover()
    return action()


def _read(rom: Bootloader, size: int, user: User) -> bytes:
    end, data = FLASH_ADDRESS + size, b""
    for address in user.track("Reading", range(FLASH_ADDRESS, end, rom.block_bytes)):
        read = partial(rom.read, address, min(rom.block_bytes, end - address))
        data += _persist(rom, f"read {address:#010x}", read)
    return data


def _write(rom: Bootloader, address: int, block: bytes) -> None:
    attempts = count()

    def write() -> None:
        # Perhaps only the answer was lost, and most chips refuse a second write to one place.
        if next(attempts) == 0 or rom.read(address, len(block)) != block:
            rom.write(address, block)

    _persist(rom, f"write {address:#010x}", write)


def _verify(rom: Bootloader, address: int, block: bytes) -> None:
    for offset, byte in enumerate(rom.read(address, len(block))):
        if byte != block[offset]:
            raise FlashError(
                f"the flash reads back wrong at {address + offset:#010x}; check the board's "
                "supply, and that its option bytes do not protect it from writing"
            )


def _is_write_protected(rom: Bootloader, board: Board, kb: int) -> bool:
    """The option bytes have to tell: the ROM reports success for a protected sector (AN3155)."""
    if not (locks := LOCKS.get(board.rom.family)):
        return False

    def read_twice() -> bytes:  # a UART's answers have no checksum
        options = rom.read(locks.address, OPTIONS_SIZE)
        if rom.read(locks.address, OPTIONS_SIZE) != options:
            raise FlashError("two readings differ")
        return options

    try:
        options = _persist(rom, "read the option bytes", read_twice)
    except FlashError as error:  # as a clone's may; verifying still finds a protected sector
        log.info("the option bytes cannot be read: %s", error)
        return False
    log.info("option bytes at %#010x: %s", locks.address, options.hex(" "))
    return locks.protect(options, kb)


def _is_at_most(image: bytes, flash: bytes) -> bool:
    """Whether the flash is empty, but for what an interrupted attempt has written."""
    return all(old in (new, ERASED) for new, old in zip_longest(image, flash, fillvalue=ERASED))


def _is_bridge(flash: bytes) -> bool:
    # The marker alone may be left over, behind a shorter program.
    return BAUD_MARKER in flash and int.from_bytes(flash[:4], "little") in BRIDGE_STACKS
