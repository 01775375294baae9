# SPDX-License-Identifier: MIT
"""`flash` on chips that are protected from reading or writing."""

from itertools import count

import pytest

from .desk import FTDI
from .rig import OTHER_PROGRAM, ST_LINK, UART, USB, assert_flashed, assert_refused, both_roms


@both_roms
def test_read_protection_is_lifted_only_after_a_yes(desk, name, cable):
    target = desk.plug_in(name, OTHER_PROGRAM, **cable, in_rom=True)
    target.chip.read_protected = True
    assert_refused(desk.flash(name, typed="n\n"), target, "read-protected", "Erase all")
    if name == "bluepill":
        target.boot0_high = True
    else:
        desk.after(45, target.enter_rom)
    assert_flashed(desk.flash(name, typed="y\n"), target)


@pytest.mark.parametrize("damaged", [b"\x11\xef", b"\xf0\x11\xee"], ids=["changed", "added"])
def test_a_damaged_byte_is_not_taken_for_read_protection(desk, damaged):
    target = desk.plug_in("bluepill", bytes([0xFF] * 60_000) + b"kept", **UART, in_rom=True)
    reads = count()
    desk.damage = lambda data: damaged if data == b"\x11\xee" and not next(reads) else data
    assert_flashed(desk.flash("bluepill", "--yes"), target)
    assert b"kept" in target.chip.flash


def test_a_rom_that_refuses_twice_is_unlocked_too(desk):
    target = desk.plug_in("bluepill", OTHER_PROGRAM, **UART, in_rom=True)
    target.chip.read_protected = target.boot0_high = True
    target.uart_rom.protection_nacks = 2
    assert_flashed(desk.flash("bluepill", "--yes"), target)


@pytest.mark.parametrize(
    ("name", "cable", "sectors"),
    [
        ("blackpill", USB, range(4)),
        ("feather_f405", USB, range(2, 3)),
        ("feather_f405", UART, range(2)),
        ("bluepill", UART, range(32, 36)),
        ("nucleo_f072", UART, range(2)),
        ("nucleo_g0b1", UART, range(5, 9)),
    ],
)
def test_write_protection_is_lifted_only_after_one_yes(desk, name, cable, sectors):
    target = desk.plug_in(name, OTHER_PROGRAM, **cable, in_rom=True, kind=FTDI)
    target.chip.locked, target.boot0_high = sectors, True
    arguments = [name, *(["--port", target.adapter] if target.adapter else [])]
    assert_refused(desk.flash(*arguments, typed="n\n"), target, "write-protected", "BOOT0")
    assert target.chip.locked
    result = desk.flash(*arguments, typed="y\n")
    assert_flashed(result, target)
    assert "command again" not in result.output
    assert (target.chip.user_options, target.chip.sprmod) == (0xAAEF, False)


@pytest.mark.parametrize(
    ("name", "cable", "sectors"),
    [
        ("blackpill", USB, range(4, 8)),
        ("bluepill", UART, range(60, 64)),
        ("nucleo_g0b1", ST_LINK, range(100, 110)),
    ],
)
def test_protection_beyond_the_image_is_left_as_it_is(desk, name, cable, sectors):
    target = desk.plug_in(name, **cable, in_rom=True)
    target.chip.locked = sectors
    assert_flashed(desk.flash(name), target)
    assert target.chip.locked == sectors


def test_option_bits_that_mean_the_opposite_are_left_as_they_are(desk):
    target = desk.plug_in("blackpill", **USB, in_rom=True)
    target.chip.sprmod = True
    assert_flashed(desk.flash("blackpill"), target)


def test_option_bytes_that_would_protect_the_chip_for_good_are_never_written(desk):
    target = desk.plug_in("blackpill", OTHER_PROGRAM, **USB, in_rom=True)
    target.chip.locked, target.chip.user_options = range(2), 0xCCEF
    assert_refused(desk.flash("blackpill", "--yes"), target, "option bytes", "make no sense")
    assert target.chip.locked == range(2)


def test_a_rom_that_hides_its_option_bytes_is_flashed_anyway(desk):
    target = desk.plug_in("bluepill", **UART, in_rom=True)
    target.chip.readable = target.chip.holds
    assert_flashed(desk.flash("bluepill"), target)


def test_a_program_that_locks_itself_again_is_beaten_by_holding_the_button(desk):
    target = desk.plug_in("blackpill", OTHER_PROGRAM, **USB, in_rom=True)
    target.chip.locked = target.locks_at_start = range(2)
    desk.after(15, target.enter_rom)
    result = desk.flash("blackpill", typed="y\n")
    assert_refused(result, target, "write-protected again", "hold the BOOT0 button")
    target.boot0_high = True
    assert_flashed(desk.flash("blackpill", "--yes"), target)


@both_roms
def test_both_protections_together_take_one_yes(desk, name, cable):
    target = desk.plug_in(name, OTHER_PROGRAM, **cable, in_rom=True)
    target.chip.read_protected = target.boot0_high = True
    target.chip.locked = range(4)
    assert_flashed(desk.flash(name, typed="y\n"), target)
