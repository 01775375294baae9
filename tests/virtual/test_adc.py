# SPDX-License-Identifier: MIT
"""The ADCs convert a pin's voltage, in the manual's time, and only after the manual's steps."""

import pytest

from stm32_ws2812_host.virtual.errors import FirmwareFault

from .rig import NS, US, Rig

WAIT = (None, 100 * US)
F1, F4, G0 = "bluepill", "blackpill", "nucleo_g0b1"
BASES = {F1: 0x4001_2400, F4: 0x4001_2000, G0: 0x4001_2400}
GATES = {F1: (0x4002_1018, 9), F4: (0x4002_3844, 8), G0: (0x4002_1040, 20)}
DATA = {F1: 0x4C, F4: 0x4C, G0: 0x40}
EOC = {F1: 1 << 1, F4: 1 << 1, G0: 1 << 2}
# Writes, as offset and value, that start a conversion of PA1 with the shortest sampling time.
STEPS = {
    F1: {
        "select": (0x34, 1),
        "power": (0x08, 0x1E_0001),
        "settle": WAIT,
        "calibrate": (0x08, 0x1E_0005),
        "await calibration": WAIT,
        "start": (0x08, 0x5E_0001),
    },
    F4: {"select": (0x34, 1), "power": (0x08, 1), "settle": WAIT, "start": (0x08, 0x4000_0001)},
    G0: {
        "power": (0x08, 0x1000_0000),
        "settle": WAIT,
        "calibrate": (0x08, 0x9000_0000),
        "await calibration": WAIT,
        "enable": (0x08, 0x1000_0001),
        "select": (0x28, 1 << 1),
        "await ready": WAIT,
        "start": (0x08, 0x1000_0004),
    },
}


def converting(board, level=0.25, first=(), without="", analogue=True, ohms=0):
    rig = Rig(board)
    rig.set_field(*GATES[board], 1, 1)
    rig.pin_mode("PA1", "input")
    if analogue:
        rig.set_field(rig.base("GPIOA"), *((4, 4, 0) if rig.is_f1 else (2, 2, 3)))
    rig.pins["PA1"].source_ohms = ohms
    rig.pins["PA1"].apply_voltage(level, 0)
    for offset, value in (*first, *(s for name, s in STEPS[board].items() if name != without)):
        if offset is None:
            rig.run(value)
        else:
            rig.write32(BASES[board] + offset, value)
    return rig


def done(rig):
    return bool(rig.read32(BASES[rig.board]) & EOC[rig.board])


def result(rig):
    rig.run(100 * US)
    return rig.read32(BASES[rig.board] + DATA[rig.board])


@pytest.mark.parametrize("board", STEPS)
def test_the_result_is_the_share_of_the_supply_in_twelve_bits(board):
    assert [result(converting(board, level)) for level in (0, 0.25, 1)] == [0, 1024, 4095]


@pytest.mark.parametrize(("time", "most_ohms"), [(0, 400), (1, 5900), (2, 11_400), (3, 25_200)])
def test_a_source_is_sampled_in_full_up_to_the_resistance_in_the_f103s_datasheet(time, most_ohms):
    """Its table is for a quarter of a step at 14 MHz. With this 4 MHz, the time is 3.5 times it."""
    limit = 3.5 * (most_ohms + 1000) - 1000
    first = [(0x10, time << 3)]
    assert result(converting(F1, 1, first, ohms=limit)) == 4095
    assert result(converting(F1, 1, first, ohms=1.5 * limit)) < 4095


# 1.5 + 12.5 cycles of 4 MHz; 3 + 12 of 8 MHz; 1.5 + 12.5 of 16 MHz.
@pytest.mark.parametrize(("board", "takes_ns"), [(F1, 3500), (F4, 1875), (G0, 875)])
def test_the_flag_rises_at_the_end_and_falls_when_the_result_is_read(board, takes_ns):
    rig = converting(board)
    rig.run((takes_ns - 130) * NS)
    assert not done(rig)
    rig.run(130 * NS)
    assert (done(rig), result(rig), done(rig)) == (True, 1024, False)


@pytest.mark.parametrize(
    ("board", "write", "expected"),
    [(F4, (0x04, 2 << 24), 64), (G0, (0x0C, 1 << 3), 256), (G0, (0x0C, 1 << 5), 0x4000)],
)
def test_resolution_and_alignment_shape_the_result(board, write, expected):
    assert result(converting(board, first=[write])) == expected


@pytest.mark.parametrize(
    ("board", "without", "complaint"),
    [
        (F1, "settle", "cannot calibrate yet"),
        (F1, "calibrate", "is not calibrated"),
        (F1, "await calibration", "is not calibrated"),
        (F4, "settle", "is not stable yet"),
        (G0, "settle", "has no power yet"),
        (G0, "calibrate", "is not calibrated"),
        (G0, "await calibration", "is not calibrated"),
        (G0, "enable", "is not ready"),
        (G0, "await ready", "is not ready"),
    ],
)
def test_firmware_that_skips_a_step_is_stopped(board, without, complaint):
    with pytest.raises(FirmwareFault, match=complaint):
        converting(board, without=without)


@pytest.mark.parametrize("board", STEPS)
def test_a_digital_pin_and_what_is_not_modelled_are_faults(board):
    with pytest.raises(FirmwareFault, match="converts PA1; make it analogue first"):
        converting(board, analogue=False)
    with pytest.raises(FirmwareFault, match="only for single conversions"):
        converting(board, first=[(0x04, 1 << 2 if board == G0 else 1 << 5)])  # its interrupt


def test_a_clock_outside_the_datasheets_range_is_a_fault():
    with pytest.raises(FirmwareFault, match=r"clock of 0\.0625 MHz"):
        converting(G0, first=[(0x308, 11 << 18)])
