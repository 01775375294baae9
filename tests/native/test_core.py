# SPDX-License-Identifier: MIT
"""The portable C, compiled for this computer with sanitizers."""

import os
import random
from array import array
from itertools import product

import pytest

from adafruit_stm32_ws2812.light import shade_frame

from ..support import ROOT
from .build import build, run

FUZZ_ROUNDS = int(os.environ.get("STM32_WS2812_FUZZ_ROUNDS", "100000"))


@pytest.mark.parametrize(
    "flag",
    ["-DWS_BORROWS_TABLES=1", "-DWS_UNALIGNED_ACCESS=0", "-Os"],
    ids=["cortex-m3", "cortex-m0", "small"],
)
def test_the_tuned_encoders_match_a_plain_one_at_every_length(tmp_path, flag):
    assert run(build(tmp_path / "ring", "check_ring.c", "fake_port.c", flags=[flag])) == b"ok\n"


@pytest.mark.timeout(300 + FUZZ_ROUNDS // 1000)
def test_no_input_crashes_or_blocks_the_link(tmp_path):
    fuzzer = build(tmp_path / "fuzz", "fuzz_link.c", "fake_port.c")
    output = run(fuzzer, 1, FUZZ_ROUNDS, timeout=120 + FUZZ_ROUNDS // 1000)
    replies, frames, samples, captures, failsafes, damaged = map(int, output.split())
    # The input got deep enough to matter.
    assert replies > FUZZ_ROUNDS / 2
    assert frames > FUZZ_ROUNDS / 100
    assert samples > FUZZ_ROUNDS / 10
    assert captures > FUZZ_ROUNDS / 1000
    assert failsafes > FUZZ_ROUNDS / 10000
    assert damaged > FUZZ_ROUNDS / 20


def test_c_and_python_shade_to_the_same_bytes(tmp_path):
    program = build(tmp_path / "shade", "shade.c", ROOT / "native/core/colour.c", core=False)
    rng = random.Random(0)
    rgb, rgbw, two_whites = b"\0\1\2", b"\0\1\2\3", b"\0\0\1\2\3"
    for places, white in ((rgb, -1), (rgbw, -1), (rgbw, 0), (rgbw, 3), (two_whites, 0)):
        channels, bpp = len(places), len(set(places))
        for round_down, bits in product((0, 1), (8, 12, 16)):
            gamma, top = rng.uniform(0.1, 5), 65535 if bits == 16 else 65280
            curve = array("H", [round((i / 255) ** gamma * top) for i in range(256)])
            gains = array("I", [65536, *(rng.randrange(65537) for _ in range(channels - 1))])
            source = b"\xff" * bpp + rng.randbytes(299 * bpp)
            target = array("H" if bits == 12 else "B", [0] * (300 * channels * (bits // 8)))
            totals = array("I", [0] * channels)
            shade_frame(source, target, curve, places, gains, white, round_down, bits, totals)
            data = curve.tobytes() + places + gains.tobytes() + source
            result = run(program, channels, white, round_down, bits, data=data)
            assert result == target.tobytes() + totals.tobytes()
