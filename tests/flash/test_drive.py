# SPDX-License-Identifier: MIT
"""`flash` through the drive of a Nucleo's ST-LINK."""

import pytest
from pyocd.board.board_ids import BOARD_ID_TO_INFO

from stm32_ws2812_host.firmware.boards import BOARDS

from .desk import image_of
from .rig import OTHER_PROGRAM, ST_LINK, UART, assert_flashed, assert_refused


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
    ],
)
def test_a_failing_or_doubtful_drive_changes_nothing(desk, labels, message):
    target = desk.plug_in("nucleo_g0b1", OTHER_PROGRAM, **ST_LINK)
    for label in labels:
        desk.mount(target, label, failure="FAILED to halt")
    assert_refused(desk.flash("nucleo_g0b1", "--yes"), target, message)


@pytest.mark.parametrize("is_bridge", [False, True])
def test_a_drive_that_does_nothing_is_given_up_even_if_the_old_bridge_answers(desk, is_bridge):
    program = image_of("nucleo_f072") + b"older" if is_bridge else OTHER_PROGRAM
    target = desk.plug_in("nucleo_f072", program, **ST_LINK)
    desk.mount(target, "NODE_F072RB")
    desk.watchers.clear()
    result = desk.flash("nucleo_f072", "--yes")
    assert_refused(result, target, "has not taken", "command again", program=program)


def test_an_f072_bridge_is_not_restarted_into_a_bootloader_that_cannot_hear_the_st_link(desk):
    target = desk.plug_in("nucleo_f072", program := image_of("nucleo_f072") + b"older", **ST_LINK)
    assert_refused(desk.flash("nucleo_f072"), target, "mount its drive", program=program)
    assert target.link
    desk.mount(target, "NODE_F072RB")
    result = desk.flash("nucleo_f072")
    assert_flashed(result, target)
    assert "Restarted" not in result.output
    assert b"older" not in target.chip.flash


@pytest.mark.parametrize("is_bridge", [False, True])
def test_a_drive_that_goes_on_listing_its_old_files_is_judged_by_the_greeting(desk, is_bridge):
    program = image_of("nucleo_f072") + b"older" if is_bridge else OTHER_PROGRAM
    target = desk.plug_in("nucleo_f072", program, **ST_LINK)
    drive = desk.mount(target, "NODE_F072RB", keeps_listing=True)
    (drive / "FAIL.TXT").write_text("An earlier failure")
    assert_flashed(desk.flash("nucleo_f072", "--yes"), target)


def test_a_new_failure_is_reported_though_the_file_is_still_listed(desk):
    target = desk.plug_in("nucleo_f072", OTHER_PROGRAM, **ST_LINK)
    desk.mount(target, "NODE_F072RB", "FAILED to halt", keeps_listing=True)
    assert_refused(desk.flash("nucleo_f072", "--yes"), target, "reports: FAILED to halt")


@pytest.mark.parametrize(("label", "code"), [("NUCLEO", ""), ("NUCLEO", "0730"), ("usb0", "0730")])
def test_the_drive_is_found_under_other_names_and_among_other_boards(desk, label, code):
    target = desk.plug_in("nucleo_f072", **ST_LINK)
    other = desk.plug_in("nucleo_g0b1", OTHER_PROGRAM)
    for foreign in ("NOD_G0B1RE", "NUCLEO1", "usb1"):
        desk.mount(other, foreign)
    desk.mount(other, "usb2", code="")
    assert_refused(desk.flash("nucleo_f072", "--yes"), other, "found no bootloader", "--port")
    desk.mount(target, label, code=code)
    assert_flashed(desk.flash("nucleo_f072", "--yes"), target)
    assert other.chip.flash.startswith(OTHER_PROGRAM)


def test_port_can_name_a_drive_that_cannot_be_found(desk):
    target = desk.plug_in("nucleo_g0b1", image_of("nucleo_g0b1") + b"older", **ST_LINK)
    drive = desk.mount(target, "my board", fstype="9p")
    result = desk.flash("nucleo_g0b1", "--port", drive)
    assert_flashed(result, target)
    assert f"Copying to {drive}" in result.output
    assert "run code.py --port ttyACM0\n" in result.output


def test_of_two_nucleos_the_named_drive_is_flashed_and_no_port_is_guessed(desk):
    other, target = (desk.plug_in("nucleo_g0b1", adapter=port) for port in ("ttyACM0", "ttyACM1"))
    desk.mount(other, "NOD_G0B1RE")
    result = desk.flash("nucleo_g0b1", "-y", "--port", desk.mount(target, "NOD_G0B1RE1"))
    words = ("has taken the image", "doctor --port")
    assert_refused(result, target, *words, program=image_of("nucleo_g0b1"))
    assert not other.touched


@pytest.mark.parametrize(
    ("asked", "folder", "words"),
    [
        ("nucleo_f072", "NUCLEO", "another board"),
        ("nucleo_g0b1", "", "no ST-LINK's drive"),
        ("blackpill", "NUCLEO", "has no drive"),
    ],
)
def test_a_named_folder_that_is_the_wrong_one_gets_no_file(desk, tmp_path, asked, folder, words):
    target = desk.plug_in("nucleo_g0b1", OTHER_PROGRAM, **ST_LINK)
    desk.mount(target, "NUCLEO")
    assert_refused(desk.flash(asked, "--yes", "--port", tmp_path / folder), target, words)
    assert not list(tmp_path.rglob("*.hex"))


def test_pyocd_knows_each_nucleo_by_the_same_code():
    nucleos = [board for board in BOARDS.values() if board.drive]
    assert [BOARD_ID_TO_INFO[each.drive_code].name for each in nucleos] == [
        each.title for each in nucleos
    ]
