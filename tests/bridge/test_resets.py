# SPDX-License-Identifier: MIT
"""`doctor` gives the true cause of the last reset."""

import pytest
from unicorn import arm_const as arm

from stm32_ws2812_host.bridge.diagnosis import report
from stm32_ws2812_host.bridge.resets import Cause, Reset, last_reset
from stm32_ws2812_host.virtual.machine import FirmwareFault

from ..compatibility.release import FIRST, Release
from ..virtual.rig import MS
from .rig import strip

FAMILIES = ["bluepill", "blackpill", "nucleo_g0b1", "nucleo_f072"]
UNDEFINED = bytes.fromhex("00de")  # udf
SYSTEM_RESET = (0xE000_ED0C, 0x05FA_0004)


def hang(machine):
    machine.stall(60_000 * MS)
    machine.run_until(machine.now_ps + 9000 * MS)


@pytest.mark.parametrize("name", FAMILIES)
def test_each_reset_is_told_from_the_one_before(boards, name):
    board = boards(name)
    machine = board.machine
    assert dict(report(board))["Last reset"] == "power-on"
    assert "Restarts" not in dict(report(board))
    mishaps = [
        (machine.reset, "reset button"),
        (machine.hard_fault, "a crash"),
        (lambda: machine.write32(*SYSTEM_RESET), "by software"),
        (machine.brown_out, "brown-out"),
        (lambda: hang(machine), "watchdog"),
        (machine.reset, "reset button"),
    ]
    for restarts, (mishap, words) in enumerate(mishaps, 1):
        mishap()
        board.sleep(0.05)
        lines = dict(report(board))
        assert words in lines["Last reset"]
        assert lines["Restarts"] == f"{restarts} since power-on"
        assert board.health().watchdog_reset == (words == "watchdog")


@pytest.mark.parametrize("name", FAMILIES)
def test_a_crash_is_reported_with_the_address_of_its_instruction(boards, name):
    board = boards(name)
    address = board.machine.symbols["ws_port_open"] & ~1
    board.machine.write(address, UNDEFINED)
    with pytest.raises(FirmwareFault, match="undefined instruction"):
        strip(board)
    board.machine.hard_fault()
    board.sleep(0.05)
    assert f"a crash at the instruction {address:#010x}" in dict(report(board))["Last reset"]


@pytest.mark.parametrize("name", ["blackpill", "nucleo_f072"])
def test_a_stack_overflow_is_reported_without_the_stack(boards, name):
    board = boards(name)
    board.machine.hard_fault()
    board.machine.cpu.engine.reg_write(
        arm.UC_ARM_REG_SP, board.machine.symbols["stack_bottom"] - 32
    )
    board.sleep(0.05)
    assert last_reset(board.session) == Reset(Cause.STACK_OVERFLOW, 0, 1)


def test_a_wait_that_runs_out_at_the_start_is_reported_with_its_register(boards, monkeypatch):
    board = boards("bluepill")
    with monkeypatch.context() as patch:
        patch.setattr(board.machine.rcc, "pll_lock_ps", 1000 * MS)
        board.machine.reset()
        board.machine.run_until(board.machine.now_ps + 50 * MS)
    board.sleep(0.3)
    assert "a wait for the register 0x40021000 ran out" in dict(report(board))["Last reset"]


def test_released_firmware_tells_only_of_its_watchdog(boards):
    board = boards("bluepill", firmware=Release(FIRST).image("bluepill").read_bytes())
    assert "not by the watchdog; only a newer bridge" in dict(report(board))["Last reset"]
    hang(board.machine)
    assert dict(report(board))["Last reset"].startswith("by the watchdog")
