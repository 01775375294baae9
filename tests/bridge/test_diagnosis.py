# SPDX-License-Identifier: MIT
"""What `doctor` says of a board is what its strips then get."""

import re

import pytest

from stm32_ws2812_host.bridge.diagnosis import report

from .rig import strip


@pytest.mark.parametrize("name", ["bluepill", "blackpill", "feather_f405"])
def test_the_gpio_engines_period_is_within_what_is_reported(boards, name):
    board = boards(name)
    pattern = r"([\d.]+) MHz: .* of (\d+) ns and up to (\d+) cycles"
    mhz, planned_ns, cycles = map(float, re.match(pattern, dict(report(board))["gpio"]).groups())
    period_ns = strip(board, engine="gpio").timing.period_ns
    assert planned_ns < period_ns <= planned_ns + 1000 * cycles / mhz + 1


@pytest.mark.parametrize(("name", "engine"), [("blackpill", "spi"), ("nucleo_f072", "pwm")])
def test_the_timing_is_that_of_the_plan_which_the_bridge_takes(boards, name, engine):
    board = boards(name)
    said = dict(report(board))[engine]
    assert "0 is {} ns, 1 is {} ns, of {} ns".format(*strip(board, engine=engine).timing) in said
