# SPDX-License-Identifier: MIT
"""The first release's firmware has outputs, and the second's has inputs too."""

import pytest

from stm32_ws2812_host import BridgeError
from stm32_ws2812_host.standins.analogio import AnalogIn
from stm32_ws2812_host.standins.digitalio import DigitalInOut
from stm32_ws2812_host.standins.keypad import Keys

from ..bridge.rig import show_noise, strip
from ..support import sent


@pytest.fixture
def board(first_release, flashed_with):
    return flashed_with(first_release)


def keys(board):
    return Keys([board.pins.PA7], value_when_pressed=False)


def read_a_level(board):
    with DigitalInOut(board.pins.PA7) as line:
        return line.value


@pytest.mark.parametrize("use", [read_a_level, lambda board: AnalogIn(board.pins.PA7), keys])
def test_an_input_gets_flash_it_again_and_leaves_its_pin_free(board, use):
    with pytest.raises(BridgeError, match="has no inputs; flash it again"):
        use(board)
    frame = show_noise(pixels := strip(board), 1)
    pixels.wait()
    assert sent(board.leds("PA7")) == [frame]


def test_the_second_reads_keys_and_knobs(second_release, flashed_with):
    board = flashed_with(second_release)
    board.drive("PA1", 0.5)
    knob = AnalogIn(board.pins.PA1)
    key = Keys([board.pins.PA7], value_when_pressed=False, debounce_threshold=2)
    for level in (1, 0, 1):
        board.drive("PA7", level)
        board.sleep(0.06)
    assert [event.pressed for event in iter(key.events.get, None)] == [True, False]
    assert knob.value == pytest.approx(32768, abs=32)


def test_an_output_works_and_is_restored(release, flashed_with):
    board = flashed_with(release)
    DigitalInOut(board.pins.PB8).switch_to_output(True)
    board.machine.reset()
    board.sleep(0.1)
    assert board.level("PB8") is True
