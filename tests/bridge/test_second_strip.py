# SPDX-License-Identifier: MIT
"""Several strips on one pin: it follows whichever showed last."""

import gc

import pytest

import adafruit_stm32_ws2812 as neopixel
from stm32_ws2812_host import SyncGroup
from stm32_ws2812_host.bridge.gpio import DigitalPin
from stm32_ws2812_host.virtual.pins import Drive

from ..soak.memory import bytes_held_by
from ..support import Edges, sent
from .rig import show_noise, strip

OTHERS = [{}, {"n": 2}, {"engine": "pwm"}, {"engine": "gpio"}, {"engine": "bitbang"}]


@pytest.mark.parametrize("options", OTHERS, ids=str)
def test_the_pin_follows_whichever_strip_showed_last_with_no_dark_frame(board, options):
    first = strip(board)
    frames = [show_noise(first, 0)]
    second = strip(board, **options)
    assert second.engine == options.get("engine", first.engine)
    frames += [show_noise(pixels, seed) for seed, pixels in enumerate([second, first, second], 1)]
    first.wait()
    second.wait()
    assert sent(board.leds("PA7")) == frames
    assert (first.stats.frames, second.stats.frames, first.busy) == (2, 2, False)


def test_a_longer_strip_or_another_kind_gets_leds_to_match(board):
    show_noise(strip(board), 0)
    frame = show_noise(strip(board, 9), 1)
    board.wait()
    assert board.leds("PA7").shown == frame
    neopixel.NeoPixel(board.pins.PA7, 2, bpp=4).fill((1, 2, 3, 4))
    board.wait()
    assert (board.leds("PA7").pixels, board.leds("PA7").violations) == ([(1, 2, 3, 4)] * 2, [])


def test_strips_that_are_dropped_leak_nothing_at_either_end(board):
    def state_after(requests):
        for seed in range(requests):
            show_noise(strip(board, 4 - seed % 2, power_pin=board.pins.PB0), seed)
        board.wait()
        gc.collect()
        held = bytes_held_by(board, but=board.strips.values())
        return board.health().free_ram, len(board.session.resources), held

    before, after = state_after(4), state_after(12)
    assert after[:2] == before[:2]
    assert after[2] - before[2] < 2000


@pytest.mark.parametrize("options", [{}, {"n": 2}], ids=str)
def test_a_restart_restores_the_strip_that_showed_and_not_the_one_made_last(board, options):
    board.machine.pins["PA7"].apply(Drive(pull=0), board.machine.now_ps)  # or it would float
    frame = show_noise(strip(board), 0)
    waiting = strip(board, **options)
    board.wait()
    board.machine.reset()
    board.sleep(0.1)
    assert sent(board.leds("PA7")) == [frame, frame]
    assert waiting.stats.frames == 0


def test_dithering_goes_on_until_the_second_strip_shows(board):
    strip(board, dither=True).fill(9)
    second, leds = strip(board, 2), board.leds("PA7")
    before = leds.frame_count
    board.sleep(0.005)
    assert leds.frame_count > before + 2
    frame = show_noise(second, 0)
    board.sleep(0.005)
    assert set(sent(leds)[:-1]) == {b"\0\0\x09" * 4}
    assert sent(leds)[-1] == frame


def test_a_second_tm1814_strip_does_not_begin_with_black(board):
    neopixel.NeoPixel(board.pins.PA7, 2, chip="tm1814").fill((1, 2, 3, 4))
    neopixel.NeoPixel(board.pins.PA7, 2, chip="tm1814").wait()
    board.sleep(neopixel.CHIPS["tm1814"].timeout_ms / 1000 + 0.01)
    assert (board.leds("PA7").pixels, board.leds("PA7").demos_ps) == ([(1, 2, 3, 4)] * 2, [])


def test_a_second_strip_that_is_refused_changes_nothing(boards):
    board = boards("bluepill")
    first = strip(board)
    frames = [show_noise(first, 0)]
    with pytest.raises(MemoryError):
        strip(board, 9000)
    with pytest.raises(ValueError, match="PA13 is in use"):
        strip(board, power_pin=board.pins.PA13)
    frames.append(show_noise(first, 1))
    first.wait()
    assert sent(board.leds("PA7")) == frames


def test_a_strip_whose_ram_was_taken_while_it_stood_by_says_so_and_can_try_again(boards):
    board = boards("bluepill")
    long = strip(board, 2500)
    frame = show_noise(strip(board), 0)
    with strip(board, 3000, "PB15", auto_write=False) as other:
        other.deinit = other._ws2812.output.close  # 90 ms of black would add nothing
        with pytest.raises(MemoryError, match="2500 LEDs need"):
            long.show()
    assert sent(board.leds("PA7")) == [frame]
    long.show()
    assert long.busy


def test_deinit_of_either_turns_the_leds_off_and_the_other_can_go_on(board):
    first, second = (strip(board, power_pin=board.pins.PB0) for _ in range(2))
    frames = [show_noise(second, 0), bytes(12)]
    first.deinit()
    assert (board.level("PB0"), board.session.resources) == (False, [])
    frames.append(show_noise(second, 1))
    second.wait()
    assert (sent(board.leds("PA7")), board.level("PB0")) == (frames, True)
    second.deinit()
    assert {board.pins.PA7, board.pins.PB0} <= set(board.free_pins())


@pytest.mark.parametrize("active_low", [False, True])
def test_a_shared_supply_stays_on_and_either_strip_turns_it_off(board, active_low):
    options = {"power_pin": board.pins.PB0, "power_active_low": active_low}
    show_noise(first := strip(board, **options), 0)
    supply = Edges(board, "PB0")
    second = strip(board, **options)
    show_noise(second, 1)
    assert set(supply.levels) == {not active_low}
    first.fill(0)
    assert (board.level("PB0"), second.current_ma) == (active_low, 0)


def test_lanes_are_shared_in_any_order(board):
    lanes = [board.pins.PB0, board.pins.PB1]
    for pins in (lanes, lanes[::-1]):
        neopixel.ParallelNeoPixel(pins, 2, pixel_order="RGB")[:] = [1, 2]
    board.wait()
    assert sent(board.leds("PB0")) == [b"\0\0\1", b"\0\0\2"]


def test_other_clashes_are_still_refused(board):
    pins = board.pins
    strip(board, power_pin=pins.PB0)
    DigitalPin(pins.PA0)
    for clash in (
        lambda: neopixel.ParallelNeoPixel([pins.PA6, pins.PA7], 2),
        lambda: strip(board, pin="PB15", power_pin=pins.PB0),
        lambda: strip(board, pin="PB15", power_pin=pins.PA7),
        lambda: strip(board, pin="PB0"),
        lambda: strip(board, pin="PA0"),
        lambda: DigitalPin(pins.PA7),
        lambda: board.open_switch(pins.PB0, True),
    ):
        with pytest.raises(ValueError, match="is in use"):
            clash()


def test_a_group_takes_the_pin_for_its_own_strip(board):
    first, second = strip(board), strip(board)
    with pytest.raises(ValueError, match="its own pin"):
        SyncGroup([first, second])
    other = strip(board, pin="PB15")
    with SyncGroup([second, other]) as group:
        frames = [show_noise(first, 0), bytes(12)]
        group.show()
        group.wait()
    leds = board.leds("PA7")
    assert sent(leds) == frames
    assert abs(leds.frames[-1].start_ps - board.leds("PB15").frames[-1].start_ps) < 10**7
