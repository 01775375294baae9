# SPDX-License-Identifier: MIT
"""`flash` with stalls, damaged bytes and pulled cables."""

from contextlib import nullcontext
from itertools import count
from types import SimpleNamespace

import pytest

from stm32_ws2812_host.firmware.boards import BOARDS
from stm32_ws2812_host.flash import flasher

from ..support import noise
from .desk import image_of
from .rig import OTHER_PROGRAM, UART, USB, assert_flashed, assert_refused, both_roms
from .rom_chip import START


@both_roms
def test_flash_that_reads_back_wrong_is_not_started(desk, name, cable):
    target = desk.plug_in(name, **cable, in_rom=True)
    target.chip.worn_out = True
    assert_refused(desk.flash(name), target, "reads back wrong at 0x08000000", program=b"")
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
    assert_refused(result, target, "image is good", "doctor", program=image_of("bluepill"))


@both_roms
def test_a_cable_pulled_after_verifying_is_no_fault_of_the_image(desk, name, cable):
    target = desk.plug_in(name, **cable, in_rom=True)
    read = target.chip.read

    def unplug_at_the_end(address, size):
        if target.chip.flash[:4] != b"\xff" * 4 and address + size >= START + len(image_of(name)):
            vars(desk).update(damage=lambda data: target.unplug() or data)
            if target.dfu_rom:
                requests = count()  # the first ends the upload
                target.dfu_rom.stalls = lambda: next(requests) and (target.unplug() or True)
        return read(address, size)

    target.chip.read = unplug_at_the_end
    result = desk.flash(name)
    assert_refused(result, target, "image is good", program=image_of(name))
    assert "no working program" not in result.output


def at_each_step(name, cable, desk, monkeypatch):
    """Yields a new board and a number, for as long as the caller's fault of that number came.

    The image is one of two blocks, which has every kind of request.
    """
    image = noise(600 if cable is UART else 3000)
    monkeypatch.setattr(flasher, "convert", lambda elf, suffix: image)
    monkeypatch.setattr(flasher.Flasher, "_greet", lambda *_: nullcontext(SimpleNamespace(port="")))
    for step in count():
        desk.targets.clear()
        target, steps = desk.plug_in(name, OTHER_PROGRAM, **cable, in_rom=True), count()
        yield target, lambda steps=steps, step=step: next(steps) == step
        result = desk.flash(name, "--yes")
        assert result.exit_code == 0, (step, result.output)
        assert target.chip.flash.startswith(image), step
        assert target.chip.flash[0x4000:].startswith(OTHER_PROGRAM[0x4000:]), step
        if next(steps) <= step:
            assert step > 20
            return


def test_any_one_usb_request_may_stall(desk, monkeypatch):
    for target, is_due in at_each_step("blackpill", USB, desk, monkeypatch):
        target.dfu_rom.stalls = is_due


DAMAGES = {
    "first byte": lambda data: bytes([data[0] ^ 0x40]) + data[1:],
    "last byte": lambda data: data[:-1] + bytes([data[-1] ^ 1]),
    "lost byte": lambda data: data[1:],
}


@pytest.mark.parametrize("damage", DAMAGES.values(), ids=DAMAGES)
@pytest.mark.parametrize("direction", ["damage", "damage_reply"])
def test_any_one_serial_byte_may_be_damaged(desk, monkeypatch, direction, damage):
    for target, is_due in at_each_step("bluepill", UART, desk, monkeypatch):
        target.uart_rom.receive(b"\x7f", 115_200, "E")  # no later byte can mend the baud rate
        target.uart_rom.transmit()
        setattr(desk, direction, lambda data, is_due=is_due: damage(data) if is_due() else data)


def test_a_usb_bootloader_that_goes_on_stalling_is_given_up(desk):
    target = desk.plug_in("blackpill", **USB, in_rom=True)
    target.chip.on_write = lambda: setattr(target.dfu_rom, "stalls", lambda: True)
    result = desk.flash("blackpill")
    assert result.exit_code == 1
    assert "serial adapter" in result.stderr
