# SPDX-License-Identifier: MIT
import pytest

import adafruit_stm32_ws2812 as neopixel

from ..support import Edges, noise, sent, show


def lanes(board, port, numbers):
    return [board.pins[f"P{port}{number}"] for number in numbers]


def blocks(data, count):
    size = len(data) // count
    return [data[start : start + size] for start in range(0, len(data), size)]


@pytest.mark.parametrize(
    ("name", "port", "numbers"),
    [
        ("bluepill", "B", range(16)),
        ("bluepill", "A", (15, 0, 8)),
        ("blackpill", "B", (9, 2, 15, 0, 7)),
        ("feather_f405", "C", (7, 6, 3, 2, 1, 4, 5)),
    ],
)
@pytest.mark.parametrize("order", ["RGB", "RGBW"])
def test_each_lane_shows_its_block_and_all_start_together(boards, name, port, numbers, order):
    board = boards(name)
    pins = lanes(board, port, numbers)
    pixels = neopixel.ParallelNeoPixel(pins, 21 * len(pins), pixel_order=order)
    frames = [noise(len(pixels) * len(order), seed) for seed in range(2)]
    for frame in frames:
        show(pixels, frame)
    pixels.wait()
    for k, pin in enumerate(pins):
        assert sent(board.leds(pin)) == [blocks(frame, len(pins))[k] for frame in frames]
    assert len({board.leds(pin).frames[0].start_ps for pin in pins}) == 1
    assert pixels.engine == "gpio"


@pytest.mark.parametrize("name", ["bluepill", "blackpill"])
def test_no_other_pin_of_the_port_ever_changes(boards, name):
    board = boards(name)
    others = {number: bool(number % 2) for number in (0, 1, 8, 9, 14, 15)}
    for number, level in others.items():
        board.open_switch(board.pins[f"PB{number}"], level)
    watched = [Edges(board, f"PB{number}") for number in others]
    with neopixel.ParallelNeoPixel(lanes(board, "B", (5, 10, 13)), 90) as pixels:
        show(pixels, noise(270))
    assert [edges.levels for edges in watched] == [[level] for level in others.values()]
    assert board.leds("PB5").frame_count == 2


@pytest.mark.parametrize(
    ("names", "n", "message"),
    [
        (("PB0", "PB1"), 5, "multiple of 2"),
        (("PB0", "PA1"), 4, "two ports"),
        (("PB0", "PB1", "PB0"), 6, "listed twice"),
        (("PA8", "PA9"), 4, "PA9 is in use by the serial link"),
        (("PA12", "PA13"), 4, "PA13 is in use by the debugger"),
        ((), 4, "list of pins must be 1 to 16"),
    ],
)
def test_lanes_that_cannot_work_are_refused(boards, names, n, message):
    board = boards("bluepill")
    free = board.free_pins()
    with pytest.raises(ValueError, match=message):
        neopixel.ParallelNeoPixel([board.pins[name] for name in names], n)
    assert board.free_pins() == free


def test_lanes_on_two_boards_are_refused(boards):
    with pytest.raises(ValueError, match="not a pin of this board"):
        neopixel.ParallelNeoPixel([boards().pins.PB0, boards().pins.PB1], 4)


def test_a_g0_has_no_parallel_engine(boards):
    board = boards("nucleo_g0b1")
    with pytest.raises(ValueError, match="no gpio engine"):
        neopixel.ParallelNeoPixel(lanes(board, "B", (0, 1)), 4)


@pytest.mark.parametrize(
    ("name", "n", "count"),
    [("bluepill", 5008, 16), ("bluepill", 5000, 1), ("blackpill", 16000, 10)],
)
def test_a_full_board_is_never_late_while_the_link_runs_flat_out(boards, name, n, count):
    board = boards(name, cycles_per_instruction=3)
    pins = lanes(board, "B", range(count)) if count > 1 else [board.pins.PA7]
    kind, where = (neopixel.ParallelNeoPixel, pins) if count > 1 else (neopixel.NeoPixel, pins[0])
    pixels = kind(where, n, pixel_order="RGB")
    frames = [noise(3 * n, seed) for seed in range(2)]
    for frame in frames:
        show(pixels, frame)
    pixels.wait()
    assert pixels.stats == (2, 0)
    for k, pin in enumerate(pins):
        assert sent(board.leds(pin)) == [blocks(frame, count)[k] for frame in frames]
