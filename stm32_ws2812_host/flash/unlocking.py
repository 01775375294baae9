# SPDX-License-Identifier: MIT
"""Lifts a chip's protection from reading and from writing, if the user agrees."""

from collections.abc import Callable
from contextlib import closing

from ..firmware.boards import Board
from .bootloader import (
    Bootloader,
    FlashError,
    ReadProtectedError,
    User,
    WriteProtectedError,
    program,
)

KEEP_BOOT0_HIGH = (
    "Unlocking restarts the chip, and a program such as TinyUF2 locks it again if it gets to run. "
    "So hold the BOOT0 button, or leave the jumper or wire in place, until the writing starts."
)


def unlock_and_program(
    rom: Bootloader, find_again: Callable[[], Bootloader], board: Board, image: bytes, user: User
) -> None:
    """Closes `rom`. Unlocking restarts the chip, and `find_again` then gives its bootloader."""
    lifted: set[type[FlashError]] = set()
    while True:
        with closing(rom):
            try:
                return program(rom, board, image, user, agreed=bool(lifted))
            except (ReadProtectedError, WriteProtectedError) as protection:
                if type(protection) in lifted:
                    raise FlashError(f"{protection} again. {KEEP_BOOT0_HIGH}") from protection
                if isinstance(protection, ReadProtectedError):
                    _lift_read_protection(rom, user)
                else:
                    _lift_write_protection(rom, user, agreed=bool(lifted))
                lifted.add(type(protection))
        rom = find_again()


def _lift_read_protection(rom: Bootloader, user: User) -> None:
    user.confirm(f"The board on {rom.name} is read-protected. Erase all of it to unlock it?")
    user.say("Unlocking. Leave it plugged in: this may take half a minute.")
    rom.unprotect()


def _lift_write_protection(rom: Bootloader, user: User, agreed: bool) -> None:
    if not agreed:
        user.say(KEEP_BOOT0_HIGH)
        user.confirm(f"The program on {rom.name} is write-protected. Unlock and overwrite it?")
    rom.unlock()
