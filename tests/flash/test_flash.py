# SPDX-License-Identifier: MIT
"""`stm32-ws2812 flash`, from the command line to the greeting of what it wrote."""

import errno
import struct
from itertools import count
from types import SimpleNamespace

import pytest
from usb.core import USBError

from stm32_ws2812_host.bridge import bridge
from stm32_ws2812_host.firmware.boards import BOARDS
from stm32_ws2812_host.flash import dfu

from ..support import noise
from .desk import Desk, image_of
from .rom_dfu import DNBUSY, UPLOAD_IDLE

OTHER_PROGRAM = struct.pack("<I", 0x2000_5000) + noise(60_000)
UART, USB = {"adapter": "ttyUSB0"}, {"usb": "ttyACM0"}
ST_LINK = {"adapter": "ttyACM0"}
both_roms = pytest.mark.parametrize(("name", "cable"), [("bluepill", UART), ("blackpill", USB)])


@pytest.fixture
def desk(monkeypatch, tmp_path):
    return Desk(monkeypatch, tmp_path)


@pytest.fixture
def old_firmware(monkeypatch):
    """To the firmware, the request for its bootloader becomes an operation that it never knew."""
    operations = {**bridge.Operation.__members__, "BOOTLOADER": 63}
    monkeypatch.setattr(bridge, "Operation", type("Operation", (), operations))


def assert_flashed(result, target, **settings):
    assert result.exit_code == 0, result.output
    assert target.chip.flash.startswith(image_of(target.name, **settings))
    assert "is a bridge, and answers on" in result.output


def assert_refused(result, target, *words, program=OTHER_PROGRAM):
    assert result.exit_code == 1, result.output
    assert target.chip.flash == program.ljust(len(target.chip.flash), b"\xff")
    for word in words:
        assert word in result.output


@pytest.mark.parametrize("name", BOARDS)
def test_an_empty_board_becomes_a_bridge_without_a_question(desk, name):
    cable = USB if BOARDS[name].rom.dfu_flash_kb else UART
    target = desk.plug_in(name, **cable, in_rom=True)
    result = desk.flash(name.upper())
    assert_flashed(result, target)
    assert f"run code.py --port {target.adapter or target.usb}\n" in result.output
    assert "Verifying" in result.output
    assert BOARDS[name].rom.leave in result.output


@both_roms
def test_another_program_is_overwritten_only_after_a_yes(desk, name, cable):
    target = desk.plug_in(name, OTHER_PROGRAM, **cable, in_rom=True)
    assert_refused(desk.flash(name), target, "another program", "--yes")
    assert_refused(desk.flash(name, typed="\n"), target, "Nothing was changed")
    assert_refused(desk.flash(name, typed=""), target)
    assert_flashed(desk.flash(name, typed="y\n"), target)
    assert target.chip.flash[0xC000 : len(OTHER_PROGRAM)] == OTHER_PROGRAM[0xC000:]


def test_a_short_program_in_front_of_an_old_bridge_is_no_bridge(desk):
    program = OTHER_PROGRAM[:2048] + image_of("bluepill")[2048:]
    target = desk.plug_in("bluepill", **UART, in_rom=True)
    target.chip.flash[: len(program)] = program
    assert_refused(desk.flash("bluepill"), target, "another program", program=program)


@pytest.mark.parametrize(
    ("name", "cables"),
    [
        ("bluepill", UART | USB),
        ("blackpill", USB),
        ("nucleo_g0b1", ST_LINK),
        ("nucleo_f072", ST_LINK),
    ],
)
def test_a_running_bridge_needs_no_button_and_no_question(desk, name, cables):
    target = desk.plug_in(name, image_of(name) + b"older", **cables)
    result = desk.flash(name)
    assert_flashed(result, target)
    assert b"older" not in target.chip.flash
    assert "To start the bootloader" not in result.output


@pytest.mark.parametrize(("name", "cables"), [("blackpill", UART | USB), ("feather_f405", UART)])
def test_a_bridge_on_a_named_adapter_is_flashed_wherever_its_rom_appears(desk, name, cables):
    target = desk.plug_in(name, image_of(name) + b"older", **cables)
    assert_flashed(desk.flash(name, "--port", "ttyUSB0"), target)
    assert b"older" not in target.chip.flash


def test_a_bridge_is_named_by_its_serial_number_and_greeted_under_its_new_name(desk):
    other = desk.plug_in("blackpill", image_of("blackpill"), usb="ttyACM1")
    target = desk.plug_in("blackpill", image_of("blackpill") + b"older", **USB)
    target.chip.on_write = lambda: setattr(target, "usb", "ttyACM7")
    result = desk.flash("blackpill", "--port", target.usb_link.host.device.serial_number.lower())
    assert_flashed(result, target)
    assert "answers on ttyACM7" in result.output
    assert not other.touched


def test_a_board_with_usb_leaves_an_unnamed_adapter_alone(desk):
    bystander = desk.plug_in("bluepill", image_of("bluepill"), **UART)
    target = desk.plug_in("blackpill", **USB)
    desk.after(10, target.enter_rom)
    assert_flashed(desk.flash("blackpill", typed=""), target)
    assert not bystander.touched


def test_a_bridge_gets_another_baud_rate_and_then_the_usual_one_again(desk):
    target = desk.plug_in("bluepill", image_of("bluepill"), **UART)
    result = desk.flash("bluepill", "--baud", 921600)
    assert_flashed(result, target, baud=921600)
    assert "--port ttyUSB0 --baud 921600" in result.output
    assert_flashed(desk.flash("bluepill"), target)


@pytest.mark.parametrize("name", ["blackpill", "blackpill_f401"])
def test_a_bridge_gets_another_usb_id(desk, name):
    target = desk.plug_in(name, image_of(name), **USB)
    assert_flashed(desk.flash(name, "--usb-id", "1209:00AB"), target, usb_id=(0x1209, 0xAB))


def test_a_bridge_with_its_own_usb_id_is_greeted_and_found_again_on_windows(desk, monkeypatch):
    monkeypatch.setattr("tests.flash.desk.DESCRIPTORS", ("vid", "pid", "serial_number"))
    target = desk.plug_in("blackpill", **USB, in_rom=True)
    for _ in range(2):
        result = desk.flash("blackpill", "--usb-id", "1209:00AB")
        assert_flashed(result, target, usb_id=(0x1209, 0xAB))


def test_a_usb_bootloaders_old_name_is_answered_with_its_new_one(desk):
    target = desk.plug_in("blackpill", OTHER_PROGRAM, **USB, in_rom=True)
    result = desk.flash("blackpill", "-y", "--port", "dfu:9-9")
    assert_refused(result, target, "without --port", f"--port dfu:1-{target.dfu_rom.address}")


@both_roms
def test_an_old_bridge_needs_the_buttons_but_no_question(desk, old_firmware, name, cable):
    target = desk.plug_in(name, image_of(name) + b"older", **cable)
    desk.after(10, target.enter_rom)
    result = desk.flash(name, typed="")
    assert_flashed(result, target)
    assert "cannot start its bootloader itself" in result.output
    assert BOARDS[name].rom.enter in result.output


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("bluepill", ["BOOT0 jumper", "PA9", "no USB"]),
        ("blackpill", ["Hold BOOT0", "try several times", "PA10 to ground", "PA2 and PA3"]),
        ("feather_f405", ["B0 to 3.3V", "RX pin"]),
        ("nucleo_g0b1", ["NOD_G0B1RE"]),
        ("nucleo_f072", ["NODE_F072RB", "CN2"]),
    ],
)
@pytest.mark.parametrize("typed", [None, ""])
def test_with_no_bootloader_it_says_what_to_press_and_ends(desk, name, words, typed):
    target = desk.plug_in(name, OTHER_PROGRAM, **USB)
    assert_refused(desk.flash(name, typed=typed), target, "found no bootloader", *words)


@pytest.mark.parametrize(
    ("asked", "name", "cable", "words"),
    [
        ("bluepill", "feather_f405", UART, ["0x413", "fit feather_f405"]),
        ("feather_f405", "blackpill", USB, ["512 KB", "fit blackpill"]),
        ("blackpill", "blackpill_f401", USB, ["256 KB"]),
    ],
)
def test_a_wrong_chip_is_left_alone_even_if_it_is_protected(desk, asked, name, cable, words):
    target = desk.plug_in(name, OTHER_PROGRAM, **cable, in_rom=True)
    target.chip.read_protected = True
    assert_refused(desk.flash(asked, "--yes"), target, *words)


def test_a_bridge_of_another_kind_keeps_running(desk):
    target = desk.plug_in("feather_f405", program := image_of("feather_f405"), **USB)
    assert_refused(desk.flash("blackpill", "-y"), target, "feather_f405 bridge", program=program)
    assert target.link


def test_a_blue_pill_is_not_restarted_into_a_bootloader_that_cannot_be_reached(desk):
    target = desk.plug_in("bluepill", program := image_of("bluepill"), **USB)
    result = desk.flash("bluepill", "--port", "ttyACM0")
    assert_refused(result, target, "serial adapter", program=program)
    assert target.link


@pytest.mark.parametrize(("name", "cable"), [("bluepill", "adapter"), ("blackpill", "usb")])
def test_of_two_boards_only_a_named_one_is_flashed(desk, name, cable):
    first, second = (
        desk.plug_in(name, OTHER_PROGRAM, **{cable: port}, in_rom=True) for port in ("tty0", "tty1")
    )
    port = second.adapter or f"dfu:1-{second.dfu_rom.address}"
    assert_refused(desk.flash(name, "--yes"), second, "cannot tell which", port)
    assert_flashed(desk.flash(name, "--yes", "--port", port), second)
    assert first.chip.flash.startswith(OTHER_PROGRAM)


def test_a_bystander_is_neither_flashed_nor_greeted(desk):
    waiting = desk.plug_in("blackpill", OTHER_PROGRAM, usb="ttyACM0", in_rom=True)
    running = desk.plug_in("blackpill", image_of("blackpill"), usb="ttyACM1")
    target = desk.plug_in("blackpill", image_of("blackpill") + b"older", usb="ttyACM2")
    name = f"dfu:1-{waiting.dfu_rom.address}"
    assert_refused(desk.flash("blackpill", "-y"), waiting, name, "ttyACM1", "ttyACM2")
    assert_refused(desk.flash("blackpill", "-y", "--port", "gone"), waiting, f"--port {name}")
    result = desk.flash("blackpill", "-y", "--port", "ttyACM2")
    assert_flashed(result, target)
    assert "answers on ttyACM2" in result.output
    assert waiting.chip.flash.startswith(OTHER_PROGRAM)
    assert not running.touched


def test_a_port_that_is_in_use_is_named_as_such(desk):
    target = desk.plug_in("bluepill", OTHER_PROGRAM, **UART, in_rom=True)
    desk.open_ports["ttyUSB0"] = "another program"
    assert_refused(desk.flash("bluepill", "-y"), target, "another program has it open")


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


def test_a_damaged_byte_is_not_taken_for_read_protection(desk):
    target = desk.plug_in("bluepill", bytes([0xFF] * 60_000) + b"kept", **UART, in_rom=True)
    reads = count()
    desk.damage = lambda data: b"\x11\xef" if data == b"\x11\xee" and not next(reads) else data
    assert_flashed(desk.flash("bluepill", "--yes"), target)
    assert b"kept" in target.chip.flash


@both_roms
def test_flash_that_reads_back_wrong_is_not_started(desk, name, cable):
    target = desk.plug_in(name, OTHER_PROGRAM, **cable, in_rom=True)
    target.chip.write_protected = True
    assert_refused(desk.flash(name, "--yes"), target, "reads back wrong at 0x08000000")
    assert target.uart_rom


@both_roms
@pytest.mark.parametrize("status", [130, 1], ids=["ctrl-c", "cable"])
def test_after_a_break_half_way_it_says_how_to_go_on_and_that_works(desk, name, cable, status):
    target = desk.plug_in(name, OTHER_PROGRAM, **cable, in_rom=True)
    writes = count()

    def interrupt():
        if next(writes) == 5:
            if status == 130:
                raise KeyboardInterrupt
            target.unplug()

    target.chip.on_write = interrupt
    result = desk.flash(name, "--yes")
    assert result.exit_code == status
    assert f"{BOARDS[name].rom.enter} Then run this command again" in result.output
    assert target.chip.flash[:8] == b"\xff" * 8
    vars(target).update(cable)
    target.enter_rom()
    assert_flashed(desk.flash(name), target)


def test_a_bootloader_that_falls_silent_is_given_up(desk):
    target = desk.plug_in("bluepill", **UART, in_rom=True)
    target.chip.on_write = lambda: setattr(target, "rom_hears_adapter", False)
    assert "stopped answering" in desk.flash("bluepill").stderr


def test_a_bridge_that_cannot_be_greeted_is_reported(desk):
    target = desk.plug_in("bluepill", **UART, in_rom=True)
    target.uart_rom.leave = lambda address: None
    result = desk.flash("bluepill")
    assert_refused(result, target, "written, but", "doctor", program=image_of("bluepill"))


@pytest.mark.parametrize("state", [UPLOAD_IDLE, DNBUSY])
def test_the_usb_bootloader_is_taken_from_the_state_that_another_program_left(desk, state):
    target = desk.plug_in("blackpill", OTHER_PROGRAM, **USB, in_rom=True)
    target.dfu_rom.state = state
    assert_refused(desk.flash("blackpill"), target, "holds another program")


@pytest.mark.parametrize(
    ("platform", "refusal", "remedy"),
    [
        ("linux", USBError("Access denied", errno=errno.EACCES), 'ATTR{idProduct}=="df11"'),
        ("win32", NotImplementedError("Operation not supported"), "WinUSB"),
        ("darwin", USBError("Access denied", errno=errno.EACCES), "another program"),
    ],
)
def test_each_system_gets_its_remedy_for_usb(desk, monkeypatch, platform, refusal, remedy):
    target = desk.plug_in("blackpill", OTHER_PROGRAM, **USB, in_rom=True)
    target.dfu_rom.refusal = refusal
    monkeypatch.setattr(dfu, "sys", SimpleNamespace(platform=platform))
    assert_refused(desk.flash("blackpill", "--yes"), target, remedy)


def test_a_nucleo_is_flashed_through_its_drive_after_a_yes(desk):
    target = desk.plug_in("nucleo_g0b1", OTHER_PROGRAM, **ST_LINK)
    desk.plug_in("bluepill", **UART)
    drive = desk.mount(target, "NOD_G0B1RE")
    (drive / "FAIL.TXT").write_text("An earlier failure")
    assert_refused(desk.flash("nucleo_g0b1"), target, "may hold another program")
    assert_flashed(desk.flash("nucleo_g0b1", "--yes"), target)


def test_an_old_bridge_on_a_nucleo_is_replaced_before_the_greeting(desk, old_firmware):
    target = desk.plug_in("nucleo_g0b1", image_of("nucleo_g0b1") + b"older", **ST_LINK)
    desk.mount(target, "NOD_G0B1RE")
    assert_flashed(desk.flash("nucleo_g0b1"), target)
    assert b"older" not in target.chip.flash


@pytest.mark.parametrize(
    ("labels", "message"),
    [
        (["NOD_G0B1RE"], "the ST-LINK reports: FAILED to halt"),
        (["NOD_G0B1RE", "NOD_G0B1RE1"], "cannot tell which drive"),
        (["NODE_F401RE"], "found no bootloader"),
    ],
)
def test_a_failing_doubtful_or_foreign_drive_changes_nothing(desk, labels, message):
    target = desk.plug_in("nucleo_g0b1", OTHER_PROGRAM, **ST_LINK)
    for label in labels:
        desk.mount(target, label, failure="FAILED to halt")
    assert_refused(desk.flash("nucleo_g0b1", "--yes"), target, message)


def test_a_drive_that_keeps_the_file_is_given_up(desk):
    target = desk.plug_in("nucleo_g0b1", OTHER_PROGRAM, **ST_LINK)
    desk.mount(target, "NOD_G0B1RE")
    desk.watchers.clear()
    assert_refused(desk.flash("nucleo_g0b1", "--yes"), target, "has not taken", "command again")
