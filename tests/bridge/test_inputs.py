# SPDX-License-Identifier: MIT
"""Buttons, knobs and plain outputs, through CircuitPython's modules and the real firmware."""

from types import SimpleNamespace

import pytest

from stm32_ws2812_host import BridgeError
from stm32_ws2812_host.firmware.boards import BOARDS
from stm32_ws2812_host.standins.analogio import AnalogIn
from stm32_ws2812_host.standins.digitalio import DigitalInOut, Direction, DriveMode, Pull
from stm32_ws2812_host.standins.keypad import Event, KeyMatrix, Keys
from stm32_ws2812_host.standins.rotaryio import IncrementalEncoder

from ..support import Edges, sent
from .rig import Cable, show_noise, strip

every_board = pytest.mark.parametrize("name", BOARDS)
SETTLE_S = 0.006  # a conversion, and its report


def button(board, pin="PA0", pull=Pull.UP):
    line = DigitalInOut(board.pins[pin])
    line.switch_to_input(pull)
    return line


def keys_on(board, *pins, **keywords):
    return Keys([board.pins[pin] for pin in pins], value_when_pressed=False, **keywords)


def hold(board, **levels):
    for pin, level in levels.items():
        board.drive(pin, level)
    board.sleep(SETTLE_S)


def press(board, pin, after_s, for_s):
    board.drive(pin, 0, at=board.now + after_s)
    board.drive(pin, None, at=board.now + after_s + for_s)


def events(keys):
    return [(event.key_number, event.pressed) for event in iter(keys.events.get, None)]


@every_board
def test_an_input_follows_its_pull_until_something_drives_it(boards, name):
    board = boards(name)
    up, down = button(board, "PA0"), button(board, "PB8", Pull.DOWN)
    assert (up.value, down.value, up.pull, down.pull) == (True, False, Pull.UP, Pull.DOWN)
    hold(board, PA0=0, PB8=1)
    assert (up.value, down.value) == (False, True)
    hold(board, PA0=None, PB8=None)
    up.pull, down.pull = Pull.DOWN, None
    assert (up.value, board.level("PB8")) == (False, None)


@every_board
def test_an_output_takes_each_level_without_a_glitch_and_floats_afterwards(boards, name):
    board = boards(name)
    edges = Edges(board, "PB8")
    with DigitalInOut(board.pins.PB8) as led:
        led.switch_to_output(True)
        led.value = False
        led.drive_mode = DriveMode.OPEN_DRAIN
        led.value = True
        assert (led.value, led.direction, board.level("PB8")) == (True, Direction.OUTPUT, None)
        led.value = False
    board.sleep(0.001)
    assert edges.levels == [2, 1, 0, 2, 0, 2]


@every_board
def test_knobs_span_sixteen_bits_and_do_not_disturb_each_other(boards, name):
    board = boards(name)
    knobs = [AnalogIn(board.pins[pin]) for pin in ("PA0", "PA4", "PB1")]
    for levels, values in [((0, 0.5, 1), [0, 0x8008, 65535]), ((1, 0.25, 0), [65535, 0x4004, 0])]:
        hold(board, **dict(zip(("PA0", "PA4", "PB1"), levels, strict=True)))
        assert [knob.value for knob in knobs] == values


@every_board
def test_keys_keep_presses_that_were_over_before_the_script_looked(boards, name):
    board = boards(name)
    keys = keys_on(board, "PA0", "PB8")
    press(board, "PB8", 0.01, 0.03)
    press(board, "PA0", 0.02, 0.002)
    board.sleep(0.06)
    assert events(keys) == [(1, True), (0, True), (1, False), (0, False)]


@pytest.mark.parametrize(
    ("name", "link"),
    [*((name, "uart") for name in BOARDS), ("bluepill", "usb"), ("blackpill", "usb")],
)
def test_everything_is_back_after_the_board_restarts(boards, name, link):
    board = boards(name, link=link)
    pixels, line, keys = strip(board), button(board), keys_on(board, "PB8", "PB9")
    knob, led = AnalogIn(board.pins.PB1), DigitalInOut(board.pins.PA4)
    led.switch_to_output(True)
    frame = show_noise(pixels, 1)
    hold(board, PB8=0)
    assert events(keys) == [(0, True)]
    board.machine.reset()
    hold(board, PB1=1, PB9=0)
    board.sleep(0.5 if link == "usb" else 0.1)
    assert (line.value, knob.value, board.level("PA4")) == (True, 65535, True)
    assert events(keys) == [(1, True)]  # the key that stayed down is not pressed again
    assert [each.data for each in board.leds("PA7").frames].count(frame) == 2
    hold(board, PA0=0, PB8=None)
    assert (line.value, events(keys)) == (False, [(0, False)])


def test_a_loop_that_only_reads_sees_the_press_and_survives_a_restart(board):
    line = button(board)
    board.machine.reset()
    board.drive("PA0", 0, at=(pressed_at := board.now + 0.05))
    while line.value and board.now < 1:
        pass
    assert pressed_at <= board.now < pressed_at + 0.002


@pytest.mark.parametrize("options", [{"engine": "spi"}, {"engine": "pwm"}, {"dither": True}])
def test_an_input_opens_and_reads_beside_a_busy_strip_without_harming_it(board, options):
    pixels = strip(board, 60, **options)
    frames = [show_noise(pixels, seed) for seed in range(2)]
    line, knob = button(board), AnalogIn(board.pins.PB1)
    frames += [show_noise(pixels, seed) for seed in range(2, 4)]
    hold(board, PA0=0, PB1=1)
    assert (line.value, knob.value) == (False, 65535)
    pixels.wait()
    assert list(dict.fromkeys(sent(board.leds("PA7")))) == frames


def test_a_read_does_not_wait_for_the_frame_on_the_wire(board):
    line, pixels = button(board), strip(board, 1000)
    show_noise(pixels, 0)
    hold(board, PA0=0)
    assert (line.value, board.leds("PA7").frame_count) == (False, 0)


def test_a_bouncing_key_is_one_press(board):
    keys = keys_on(board, "PA0")
    for start_ms, length_ms in [(1, 2), (5, 2), (9, 40), (52, 2)]:
        press(board, "PA0", start_ms / 1000, length_ms / 1000)
    board.sleep(0.1)
    assert events(keys) == [(0, True), (0, False)]


def test_with_a_threshold_a_glitch_is_no_press_even_after_a_reset(board):
    keys = keys_on(board, "PA0", debounce_threshold=5)
    for _ in range(2):
        for start_ms, length_ms in [(1, 1.2), (100, 70), (300, 90)]:
            press(board, "PA0", start_ms / 1000, length_ms / 1000)
        board.sleep(0.29)
        assert events(keys) == []
        board.sleep(0.25)
        assert events(keys) == [(0, True), (0, False)]
        board.machine.reset()
        board.sleep(0.05)


def test_a_press_survives_the_loss_of_every_report_of_it(board):
    keys, cable = keys_on(board, "PA0"), Cable(board)
    cable.to_host = lambda data: b""
    press(board, "PA0", 0, 0.03)
    board.sleep(0.06)
    cable.to_host = lambda data: data
    board.sleep(0.05)
    assert events(keys) == [(0, True), (0, False)]


def test_a_key_that_is_already_down_is_reported_and_a_full_queue_says_so(board):
    hold(board, PA0=1)
    keys = Keys((board.pins.PA0,), value_when_pressed=True, max_events=1, interval=0)
    hold(board, PA0=None)
    assert (keys.events.overflowed, len(keys.events)) == (True, 1)
    assert (keys.events.get_into(event := Event(7, False)), event) == (True, Event(0, True))


@pytest.mark.parametrize(("first", "second", "position"), [("PA0", "PA1", 2), ("PA1", "PA0", -2)])
def test_an_encoder_counts_its_detents(board, first, second, position):
    encoder = IncrementalEncoder(board.pins.PA0, board.pins.PA1)
    for start_s in (0.002, 0.012):
        press(board, first, start_s, 0.004)
        press(board, second, start_s + 0.002, 0.004)
    board.sleep(0.025)
    assert encoder.position == position


def test_a_matrix_finds_the_key_that_joins_a_row_to_a_column(board):
    pins = board.pins
    matrix = KeyMatrix((pins.PB0, pins.PB1), (pins.PB5, pins.PB6, pins.PB7))
    key = SimpleNamespace(down=True)

    def conduct():
        board.drive("PB7", 0 if key.down and board.level("PB1") is False else None)

    with board.adapter.calling(conduct):
        board.sleep(0.03)
        assert events(matrix) == [(5, True)]
        key.down = False
        board.sleep(0.03)
        assert events(matrix) == [(5, False)]


@pytest.mark.parametrize(("held_s", "expected"), [(0.03, []), (0.15, [(0, True), (0, False)])])
def test_a_matrix_with_a_threshold_takes_only_a_steady_key(board, held_s, expected):
    matrix = KeyMatrix((board.pins.PB0,), (board.pins.PB5,), debounce_threshold=5)
    press(board, "PB5", 0.02, held_s)
    seen = []
    for _ in range(35):
        board.sleep(0.01)
        seen += events(matrix)
    assert seen == expected


def test_a_pin_has_one_user_and_a_refusal_takes_nothing(board):
    strip(board)
    for pin in ("PA7", "PA2"):  # a strip's, and the link's
        with pytest.raises(ValueError, match=f"{pin} is in use"):
            keys_on(board, "PB8", pin)
    with pytest.raises(ValueError, match=r"PB8 has no ADC channel; .*PA0.*PB1"):
        AnalogIn(board.pins.PB8)
    line = button(board, "PB8")
    with pytest.raises(ValueError, match="PB8 is in use"):
        strip(board, pin="PB8")
    line.deinit()
    with pytest.raises(ValueError, match="deinitialized"):
        _ = line.value


def test_a_knobs_pin_drives_a_strip_afterwards_and_the_ram_comes_back(board):
    free = board.health()[0]
    AnalogIn(board.pins.PA7).deinit()
    assert board.health()[0] == free
    frame = show_noise(pixels := strip(board), 1)
    pixels.wait()
    assert sent(board.leds("PA7")) == [frame]


def test_the_twenty_fifth_input_is_refused_and_the_others_go_on(boards):
    board = boards("nucleo_g0b1")
    *fitting, extra = (pin.name for pin in board.free_pins()[:25])
    keys = keys_on(board, *fitting)
    with pytest.raises(ValueError, match="at most 24 inputs"):
        button(board, extra)
    hold(board, **{fitting[23]: 0})
    assert events(keys) == [(23, True)]


def test_a_board_that_has_stopped_is_not_read_as_its_last_level_for_ever(board):
    line = button(board)
    assert line.value
    board.machine.stall(10**13)

    def keep_reading():
        while line.value and board.now < 10:
            board.sleep(0.1)

    with pytest.raises(BridgeError):
        keep_reading()
