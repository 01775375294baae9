# SPDX-License-Identifier: MIT
"""What the tests of `flash` share."""

import struct

import pytest

from ..support import noise
from .desk import image_of

OTHER_PROGRAM = struct.pack("<I", 0x2000_5000) + noise(60_000)
UART, USB = {"adapter": "ttyUSB0"}, {"usb": "ttyACM0"}
ST_LINK = {"adapter": "ttyACM0"}
both_roms = pytest.mark.parametrize(("name", "cable"), [("bluepill", UART), ("blackpill", USB)])


def assert_flashed(result, target, **settings):
    assert result.exit_code == 0, result.output
    assert target.chip.flash.startswith(image_of(target.name, **settings))
    assert "is a bridge, and answers on" in result.output


def assert_refused(result, target, *words, program=OTHER_PROGRAM):
    assert result.exit_code == 1, result.output
    assert target.chip.flash == program.ljust(len(target.chip.flash), b"\xff")
    for word in words:
        assert word in result.output
