# SPDX-License-Identifier: MIT
"""The ADCs of the firmware and of the emulator, against ST's SVD files and modm-devices."""

import re

import pytest

from stm32_ws2812_host.firmware.boards import BOARDS
from stm32_ws2812_host.standins.analogio import AnalogIn
from stm32_ws2812_host.virtual.peripherals import adc_sr

from ..support import ROOT
from ..virtual.test_against_modm import DEVICES, device, options, pin_name
from ..virtual.test_against_svd import F1, F4, agrees, svd

INSTANCES = {"ADC": "ADC1", "ADCCOMMON": "C_ADC"}


def channels(board):
    return {
        pin_name(pin): int(signal["name"][2:])
        for pin in device(board).get_driver("gpio")["gpio"]
        for signal in pin.get("signal", [])
        if signal.get("driver") == "adc" and signal.get("instance", "1") == "1"
        if re.fullmatch(r"in\d+", signal["name"])
    }


@pytest.mark.parametrize(("board", "header"), [(F1, "adc_f1.h"), (F4, "adc_f4.h")])
def test_the_firmwares_registers_are_sts(board, header):
    text = (ROOT / "native/stm32/registers" / header).read_text()
    peripherals = svd(board) | {ours: svd(board).get(theirs) for ours, theirs in INSTANCES.items()}
    for name, value in re.findall(r"#define (\w+) (?:\(1u << )?(0x[0-9A-F]+|\d+)", text):
        owner, register, *field = name.removesuffix("_Pos").split("_")
        address, registers = peripherals[owner]
        assert int(value, 0) == (registers[register][1][field[0]][0] if field else address), name
    for owner, members in re.findall(r"struct (\w+)_registers \{\s*volatile \w+ ([^;]+)", text):
        offset = 0
        for name, count in re.findall(r"(\w+)(?:\[(\d+)\])?", members):
            assert count or offset == peripherals[owner.upper()][1][name][0], name
            offset += 4 * int(count or 1)


@pytest.mark.parametrize(("board", "model"), [(F1, adc_sr.AdcF1), (F4, adc_sr.AdcF4)])
def test_the_models_registers_are_sts(board, model):
    constants = vars(adc_sr) | vars(model)
    for register in ("SR", "CR1", "CR2", "SMPR1", "SMPR2", "SQR1", "SQR3", "DR"):
        offset, fields = svd(board)["ADC1"][1][register]
        assert constants[register] == offset
        for key, value in constants.items():
            if key.startswith(f"{register}_"):
                assert agrees(value, *fields[key.removeprefix(f"{register}_")]), key


def test_the_models_prescalers_are_where_st_puts_them():
    address, registers = svd(F4)["C_ADC"]
    offset, fields = registers["CCR"]
    assert svd(F4)["ADC1"][0] + adc_sr.AdcF4.CCR == address + offset
    assert fields["ADCPRE"] == (adc_sr.AdcF4.CCR_ADCPRE, 2)
    assert svd(F1)["RCC"][1]["CFGR"][1]["ADCPRE"] == (adc_sr.AdcF1.RCC_ADCPRE, 2)


@pytest.mark.parametrize("board", DEVICES)
def test_the_model_has_each_pin_on_its_channel(board):
    ours = options(board)["ADC1"]["pins"].split()
    assert {pin: ours.index(pin) for pin in channels(board)} == channels(board)
    assert {"PB0", "PB1", *(f"PA{k}" for k in range(8))} <= set(channels(board))  # as errors say


@pytest.mark.parametrize("name", BOARDS)
def test_a_bridge_converts_exactly_the_pins_that_have_a_channel(boards, name):
    board, readings = boards(name), {}
    free = [pin.name for pin in board.free_pins()]
    for number, pin in enumerate(free):
        board.drive(pin, number / 64)
        if pin in channels(name):
            with AnalogIn(board.pins[pin]) as knob:
                readings[pin] = knob.value >> 10
        else:
            with pytest.raises(ValueError, match="no ADC channel"):
                AnalogIn(board.pins[pin])
    assert len(readings) >= 8
    assert readings == {pin: free.index(pin) for pin in readings}
