# SPDX-License-Identifier: MIT
"""`stm32-ws2812 flash`, from the command line to the greeting of what it wrote."""

import errno
import logging
from types import SimpleNamespace

import libusb_package
import pytest
import usb.core
from usb.core import USBError

from stm32_ws2812_host.firmware.boards import BOARDS
from stm32_ws2812_host.flash import dfu

from .desk import CP2102, FTDI, image_of
from .rig import OTHER_PROGRAM, ST_LINK, UART, USB, assert_flashed, assert_refused, both_roms
from .rom_chip import PARTS
from .rom_dfu import DNBUSY, UPLOAD_IDLE


@pytest.mark.parametrize("name", BOARDS)
def test_an_empty_board_becomes_a_bridge_without_a_question(desk, name):
    cable = USB if BOARDS[name].rom.dfu_flash_kb else UART
    target = desk.plug_in(name, **cable, in_rom=True, kind=FTDI)
    result = desk.flash(name.upper(), *(["--port", "ttyUSB0"] if BOARDS[name].drive else []))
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
        ("nucleo_f072", UART | {"kind": FTDI}),
    ],
)
def test_a_running_bridge_needs_no_button_and_no_question(desk, name, cables):
    target = desk.plug_in(name, image_of(name) + b"older", **cables)
    result = desk.flash(name, *(["--port", target.adapter] if "kind" in cables else []))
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


def test_a_blue_pill_behind_a_slow_adapter_is_greeted_on_its_own_usb(desk):
    bystander = desk.plug_in("bluepill", image_of("bluepill"), usb="ttyACM1")
    target = desk.plug_in("bluepill", **UART, **USB, in_rom=True, kind=CP2102)
    result = desk.flash("bluepill")
    assert_flashed(result, target)
    assert "run code.py --port ttyACM0\n" in result.output
    assert not bystander.touched


def test_with_only_a_slow_adapter_both_remedies_are_named_and_the_lower_rate_works(desk):
    target = desk.plug_in("bluepill", **UART, in_rom=True, kind=CP2102)
    error = desk.flash("bluepill").stderr
    for words in ("image is good", "own USB socket", "CP2102", "--baud 921600"):
        assert words in error
    target.enter_rom()
    assert_flashed(desk.flash("bluepill", "--baud", 921600), target, baud=921600)


def test_a_bridge_that_is_left_in_its_bootloader_is_told_how_to_come_back(desk):
    target = desk.plug_in("blackpill", program := image_of("blackpill"), **UART)
    result = desk.flash("blackpill", "--port", "ttyUSB0")
    assert_refused(result, target, "reset button brings the bridge back", program=program)


@pytest.mark.parametrize(
    ("chip_id", "words"),
    [(0x412, ["STM32F103C6", "too small"]), (0x414, ["STM32F103xC", "stm32-ws2812 firmware"])],
)
def test_a_blue_pill_with_another_f103_is_told_which(desk, monkeypatch, chip_id, words):
    monkeypatch.setitem(PARTS, "bluepill", PARTS["bluepill"]._replace(chip_id=chip_id))
    target = desk.plug_in("bluepill", OTHER_PROGRAM, **UART, in_rom=True)
    assert_refused(desk.flash("bluepill", "--yes"), target, hex(chip_id), *words)


@pytest.fixture
def no_libusb(desk, monkeypatch):
    def find(**wanted):
        raise usb.core.NoBackendError("No backend available")

    monkeypatch.setattr(libusb_package, "find", find)


@pytest.mark.parametrize("in_rom", [True, False])
def test_a_missing_libusb_is_named_at_once_and_no_bridge_is_stopped(desk, no_libusb, in_rom):
    target = desk.plug_in("blackpill", program := image_of("blackpill"), **USB, in_rom=in_rom)
    result = desk.flash("blackpill", typed="")
    assert_refused(result, target, "libusb-1.0-0", program=program)
    assert "Waiting" not in result.output
    assert in_rom or target.link


def test_an_adapter_needs_no_libusb(desk, no_libusb):
    target = desk.plug_in("feather_f405", image_of("feather_f405") + b"older", **UART)
    assert_flashed(desk.flash("feather_f405", "--port", "ttyUSB0"), target)


@pytest.mark.parametrize(
    "strings", [{}, {0: "\u0409"}, {0: "\u0409", 4: ""}, {0: "\u0409", 4: "\ud800@"}]
)
def test_a_usb_bootloader_that_does_not_describe_its_flash_is_named_as_such(desk, strings):
    target = desk.plug_in("blackpill", OTHER_PROGRAM, **USB, in_rom=True)
    target.dfu_rom.strings = strings
    assert_refused(desk.flash("blackpill", "--yes"), target, "string descriptor", "hub")


@both_roms
def test_the_log_tells_each_step_and_is_silent_by_default(desk, caplog, name, cable):
    desk.plug_in(name, **cable, in_rom=True)
    with caplog.at_level(logging.DEBUG, "stm32_ws2812_host.flash"):
        desk.flash(name)
    for words in ("ports:", "the chip on", "option bytes", "erase sector 0", "write 0x08000000"):
        assert words in caplog.text
    assert max(record.levelno for record in caplog.records) < logging.WARNING
