# SPDX-License-Identifier: MIT
"""The uart engine, whose every byte is a pulse, judged on the pin."""

import pytest

import adafruit_stm32_ws2812 as neopixel
from stm32_ws2812_host import SyncGroup, VirtualBoard
from stm32_ws2812_host.virtual.inspector import Inspector
from stm32_ws2812_host.virtual.pins import FLOATING

from ..formats import COLORS, GRB_CHIPS, WIRE
from ..support import PS_PER_US, Edges, noise, sent, show

PINS = {"nucleo_f072": "PA14", "nucleo_g0b1": "PC0"}
both_boards = pytest.mark.parametrize("name", PINS)


def strip(board, n, **options):
    pin = board.pins[PINS[board.identity.board]]
    return neopixel.NeoPixel(pin, n, engine="uart", pixel_order="RGB", **options)


@both_boards
def test_every_chip_gets_its_colours_either_way_up(boards, name):
    board = boards(name)
    pin = board.pins[PINS[name]]
    Inspector(board.machine)
    for chip in GRB_CHIPS:
        for invert in (False, True):
            with neopixel.NeoPixel(pin, 2, engine="uart", chip=chip, invert=invert) as pixels:
                pixels[:] = colors = [(255, 0, 255), (0, 255, 0)]
                pixels.wait()
                assert [pixel[:3] for pixel in board.leds(pin).pixels] == colors, chip
            assert board.leds(pin).violations == [], chip
    assert board.machine.warnings == []


@both_boards
def test_every_format_goes_out_and_a_tm1814s_is_resent(boards, name):
    board = boards(name)
    pin = board.pins[PINS[name]]
    for chip, frame in WIRE.items():
        with neopixel.NeoPixel(pin, 2, engine="uart", chip=chip) as pixels:
            pixels[:] = [color[: pixels.bpp] for color in COLORS]
            board.sleep(0.25 if chip == "tm1814" else 0)
        assert sent(board.leds(pin)).count(frame) == (2 if chip == "tm1814" else 1), chip


def test_a_chip_whose_pulses_five_ticks_cannot_make_gets_a_character_for_each_bit(boards):
    board = boards("nucleo_g0b1")
    with strip(board, 90, chip=neopixel.Chip((240, 260), (615, 635))) as pixels:
        show(pixels, noise(270))
    assert pixels.timing[:3] == (250, 625, 1250)
    assert sent(board.leds("PC0")) == [noise(270), bytes(270)]


@both_boards
@pytest.mark.parametrize("idle", [0, 1])
def test_the_line_idles_but_for_the_pulses_of_the_frames(boards, name, idle):
    board = boards(name)
    edges = Edges(board, PINS[name])
    with strip(board, 1, invert=bool(idle)) as pixels:
        pixels[0] = (0x40, 0, 0)
    board.sleep(0.001)
    assert edges.levels[-97:] == [idle, *[1 - idle, idle] * 48]
    assert edges.levels[:-97] in ([], [0], [FLOATING])  # as a reset left it
    rise, fall, next_rise, next_fall = (time / 1000 for time, _ in edges.changes[-96:-92])
    expected = {"nucleo_f072": (271, 812, 1354), "nucleo_g0b1": (266, 797, 1328)}[name]
    measured = (fall - rise, next_fall - next_rise, next_rise - rise)
    assert measured == pytest.approx(expected, abs=0.6)


def test_frames_end_with_their_last_bit_wherever_in_the_ring_that_is(boards):
    board = boards("nucleo_f072")
    for n in (74, 75, 85, 86, 128, 129, 170, 171, 214):  # a half has 128 bytes
        with strip(board, n) as pixels:
            show(pixels, data := noise(3 * n, n))
        assert sent(board.leds("PA14")) == [data, bytes(3 * n)]
    assert board.late_refills == 0


def test_whenever_the_cpu_stalls_no_pulse_is_broken_and_the_leds_end_up_right(boards):
    board = boards("nucleo_f072")
    pixels = strip(board, 140)
    for step in range(24):
        show(pixels, data := noise(420, step))
        board.sleep(0.0022 + step * 0.0002)
        board.machine.stall((700, 1500, 2600)[step % 3] * PS_PER_US)
        pixels.wait()
        assert board.leds("PA14").shown == data
    # A spoiled frame may end within a byte.
    assert all("a frame of" in violation for violation in board.leds("PA14").violations)
    assert pixels.stats.frames == 24
    assert pixels.stats.late_refills >= 3


def test_a_neighbouring_pin_may_change_its_mode_while_frames_go_out(boards):
    board = boards("nucleo_g0b1")
    pixels = strip(board, 1, dither=True, chip="ws2812")
    pixels.fill(0x204060)
    pixels.wait()
    for step in range(60):
        board.open_switch(board.pins.PC1, True).deinit()
        board.sleep(step * 1e-6)
    assert set(sent(board.leds("PC0"))) == {b"\x20\x40\x60"}


def test_the_emulators_shortcuts_change_no_edge(boards):
    changes = []
    for edge_by_edge in (False, True):
        board = boards("nucleo_f072")
        board.machine.fabric.edge_by_edge = edge_by_edge
        edges = Edges(board, "PA14")
        show(strip(board, 140), noise(420))
        board.wait()
        changes.append(edges.changes)
    assert changes[0] == changes[1]


def test_it_starts_on_the_sync_wire(boards):
    pair = [boards(name) for name in PINS]
    group = SyncGroup(strips := [strip(board, 2) for board in pair])
    VirtualBoard.wire(*group.sync_pins)
    for pixels in strips:
        pixels[:] = noise(6)
    group.show()
    group.wait()
    leds = [board.leds(pin) for board, pin in zip(pair, PINS.values(), strict=True)]
    assert [sent(each) for each in leds] == [[noise(6)]] * 2
    assert abs(leds[0].frames[0].start_ps - leds[1].frames[0].start_ps) < 10 * PS_PER_US


def test_it_is_the_default_only_where_no_spi_and_no_timer_is_free(boards):
    board = boards("nucleo_g0b1")
    pins = ("PC12", "PA0", "PA5", "PC0", "PC13")  # PA5 shares its timer with PA0
    engines = [neopixel.NeoPixel(board.pins[pin], 1).engine for pin in pins]
    assert engines == ["spi", "pwm", "uart", "uart", "bitbang"]


def test_a_part_that_cannot_invert_says_so(board):
    with pytest.raises(ValueError, match=r"no uart engine; .*try another engine"):
        neopixel.NeoPixel(board.pins.PB6, 1, engine="uart")
