# SPDX-License-Identifier: MIT
"""With `failsafe`, a bridge that hears nothing turns its LEDs off."""

import pytest

import adafruit_stm32_ws2812 as neopixel
from stm32_ws2812_host import Bridge, SyncGroup, VirtualBoard
from stm32_ws2812_host.bridge.gpio import DigitalPin
from stm32_ws2812_host.bridge.packets import Operation, PixelFlags
from stm32_ws2812_host.virtual.clock import PS_PER_SECOND

from ..support import BOARDS, Edges, sent
from .rig import show_noise, strip

FAILSAFE_S = 0.1


@pytest.fixture
def board(boards):
    return boards("bluepill", failsafe=FAILSAFE_S)


def fall_silent(board, seconds=1.5 * FAILSAFE_S):
    """Time passes on the board alone."""
    board.adapter.bench.run_until(board.machine.now_ps + round(seconds * PS_PER_SECOND))


def went_dark_at(leds):
    return next(f.start_ps for f in leds.frames if not any(f.data)) / PS_PER_SECOND


@pytest.mark.parametrize(
    ("name", "link"), [*((name, "uart") for name in BOARDS), ("bluepill", "usb")]
)
def test_it_goes_dark_on_time_and_a_computer_that_wakes_gets_its_frames_back(boards, name, link):
    board = boards(name, link=link, failsafe=FAILSAFE_S)
    frame = show_noise(strip(board, power_pin=board.pins.PB0), 0)
    board.wait()
    leds, silent_since, supply = board.leds("PA7"), board.now, Edges(board, "PB0")
    fall_silent(board)
    assert (sent(leds), board.level("PB0")) == ([frame, bytes(12)], False)
    assert FAILSAFE_S - 0.002 <= went_dark_at(leds) - silent_since <= FAILSAFE_S + 0.003
    assert supply.changes[-1][0] >= leds.frames[-1].end_ps + 300 * 10**6  # it has latched
    board.sleep(0.1)
    assert (sent(leds), board.level("PB0")) == ([frame, bytes(12), frame], True)
    fall_silent(board)
    assert not any(leds.shown)


def test_a_program_that_sleeps_keeps_its_picture_and_so_does_the_default(boards, board):
    plain = boards("bluepill")
    frames = [show_noise(strip(each), 0) for each in (board, plain)]
    board.sleep(0.6)
    plain.wait()
    fall_silent(plain, 2)
    assert [*sent(board.leds("PA7")), *sent(plain.leds("PA7"))] == frames
    assert board.session.restores == 0


@pytest.mark.parametrize("engine", ["spi", "pwm", "gpio", "bitbang"])
def test_dithering_ends_on_time(boards, engine):
    board = boards("bluepill", link="usb", failsafe=FAILSAFE_S)
    strip(board, 200, engine=engine, dither=True).fill(9)
    board.wait()
    leds, silent_since = board.leds("PA7"), board.now
    fall_silent(board)
    assert FAILSAFE_S - 0.01 <= went_dark_at(leds) - silent_since <= FAILSAFE_S + 0.025
    assert [any(frame) for frame in sent(leds)[-2:]] == [True, False]


def test_every_strip_and_lane_goes_dark_and_other_outputs_stay(board):
    pins = board.pins
    neopixel.ParallelNeoPixel([pins.PB12, pins.PB13], 6).fill(9)
    strip(board, power_pin=pins.PB0, power_active_low=True).fill(9)
    strip(board, pin="PA0", engine="bitbang").fill(9)
    DigitalPin(pins.PB8).switch_to_output(True)
    board.wait()
    fall_silent(board)
    for leds in board.strips.values():
        assert [any(frame) for frame in sent(leds)] == [True, False]
    assert (board.level("PB0"), board.level("PB8")) == (True, True)


@pytest.mark.parametrize("switched", [False, True])
@pytest.mark.parametrize("dither", [False, True])
def test_a_tm1814_keeps_its_header_and_gets_frames_while_it_has_power(board, dither, switched):
    supply = board.pins.PB0 if switched else None
    neopixel.NeoPixel(board.pins.PA7, 2, chip="tm1814", dither=dither, power_pin=supply).fill(9)
    board.wait()
    leds = board.leds("PA7")
    header = leds.header
    fall_silent(board)
    assert any(header)
    assert sent(leds)[-1] == header + bytes(8)
    before = leds.frame_count
    fall_silent(board, 0.7 * neopixel.CHIPS["tm1814"].timeout_ms / 1000)
    assert set(sent(leds)[before:]) == (set() if switched else {header + bytes(8)})


def test_a_second_strip_on_the_pin_turns_the_shared_supply_off(board):
    for seed in range(2):
        show_noise(strip(board, power_pin=board.pins.PB0), seed)
    board.wait()
    fall_silent(board)
    assert board.level("PB0") is False


@pytest.mark.parametrize("engine", ["spi", "bitbang"])
def test_waiting_for_a_frame_that_takes_longer_is_no_silence(board, engine):
    pixels = strip(board, 4000, engine=engine)
    frame = show_noise(pixels, 0)
    pixels.wait()
    board.sleep(0.05)
    assert (sent(board.leds("PA7")), board.session.restores) == ([frame], 0)


def test_a_supply_that_settles_for_longer_is_restored_all_the_same(board):
    frame = show_noise(strip(board, power_pin=board.pins.PB0, power_settle_ms=150), 0)
    board.wait()
    fall_silent(board)
    board.wait()
    assert (board.leds("PA7").shown, board.session.restores) == (frame, 1)


@pytest.mark.parametrize("flags", [PixelFlags.HOLD, PixelFlags.NONE], ids=["held", "half sent"])
def test_a_program_that_dies_in_the_middle_of_a_frame_leaves_it_dark(board, flags):
    frame = show_noise(strip(board), 0)
    part = b"\xff" * (12 if flags else 4)
    board.session.run(lambda link: link.request(Operation.PIXELS, PixelFlags.FIRST | flags, part))
    fall_silent(board)
    assert sent(board.leds("PA7")) == [frame, bytes(12)]


def test_noise_on_the_line_is_not_a_computer(board):
    show_noise(strip(board), 0)
    board.wait()
    for _ in range(15):
        board.adapter.write(b"\5noise\0")
        fall_silent(board, FAILSAFE_S / 10)
    assert not any(board.leds("PA7").shown)


@pytest.mark.parametrize(("away", "back"), [("suspend", "resume"), ("unplug", "plug")])
def test_usb_that_is_suspended_or_unplugged_is_silence(boards, away, back):
    board = boards("blackpill", link="usb", failsafe=FAILSAFE_S)
    frame = show_noise(strip(board), 0)
    DigitalPin(board.pins.PA0).switch_to_input("up")  # whose reports find nobody to take them
    getattr(board.usb, away)()
    fall_silent(board)
    getattr(board.usb, back)()
    board.wait()
    assert sent(board.leds("PA7")) == [frame, bytes(12), frame]


def test_the_next_program_has_no_failsafe_unless_it_asks(board):
    board.close()
    with Bridge(board.adapter) as bridge:
        show_noise(strip(bridge), 0)
        bridge.wait()
        line = Edges(board, "PA7")
        fall_silent(board)
    assert set(line.levels) == {0}


def test_waiting_for_one_board_keeps_the_others_on_its_clock_lit(boards):
    pair = [boards("bluepill", failsafe=FAILSAFE_S) for _ in range(2)]
    strips = [strip(board) for board in pair]
    with SyncGroup(strips) as group:
        VirtualBoard.wire(*group.sync_pins)
        for _ in range(2):
            for pixels in strips:
                pixels.fill(9)
            group.show()
            pair[0].sleep(2 * FAILSAFE_S)
    assert [len(sent(board.leds("PA7"))) for board in pair] == [2, 2]


@pytest.mark.parametrize("seconds", [0, 0.01, -1, 1e6, float("nan"), True, "5"])
def test_a_bad_time_is_refused_before_anything_is_opened(tmp_path, seconds):
    (vcd := tmp_path / "pins.vcd").write_text("mine")
    with pytest.raises(ValueError, match=r"failsafe, in seconds, must be 0\.1 to 86400"):
        VirtualBoard(vcd=vcd, failsafe=seconds)
    with pytest.raises(ValueError, match="failsafe"):
        Bridge(vcd, failsafe=seconds)
    assert vcd.read_text() == "mine"
