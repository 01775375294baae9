# SPDX-License-Identifier: MIT
"""Several strips on one board."""

import re

import pytest

import adafruit_stm32_ws2812 as neopixel

from ..support import BOARDS, noise, sent, show


def test_each_strip_gets_the_cheapest_engine_that_is_free(boards):
    board = boards("bluepill")
    names = ("PA7", "PB5", "PB12", "PC13", "PA4")
    engines = [neopixel.NeoPixel(board.pins[name], 1).engine for name in names]
    # PB5's SPI1 is taken, and so is the DMA channel of its timer.
    assert engines == ["spi", "gpio", "bitbang", "bitbang", "bitbang"]
    other = boards("blackpill")
    assert [neopixel.NeoPixel(other.pins[name], 1).engine for name in ("PB15", "PB6", "PC13")] == [
        "spi",
        "pwm",
        "gpio",
    ]


SIDE_BY_SIDE = {
    "bluepill": {"PA7": "spi", "PA6": "pwm", "PB12": "gpio", "PC13": "bitbang"},
    "blackpill": {"PB15": "spi", "PB6": "pwm", "PA4": "gpio", "PC13": "bitbang"},
    "feather_f405": {"PB15": "spi", "PC6": "pwm", "PC4": "gpio", "PC0": "bitbang"},
    "nucleo_g0b1": {"PA7": "spi", "PA0": "pwm", "PB0": "uart", "PC13": "bitbang"},
    "nucleo_f072": {"PA7": "spi", "PA8": "pwm", "PA14": "uart", "PC13": "bitbang"},
}


@pytest.mark.parametrize("name", BOARDS)
def test_strips_of_different_engine_length_order_and_chip_run_side_by_side(boards, name):
    board = boards(name)
    kinds = [
        (120, "RGB", "universal"),
        (45, "RGBW", "sk6812"),
        (33, "RGB", "ws2811_400"),
        (9, "RGB", "ws2812"),
    ]
    strips = [
        neopixel.NeoPixel(board.pins[pin], n, engine=engine, pixel_order=order, chip=chip)
        for (pin, engine), (n, order, chip) in zip(SIDE_BY_SIDE[name].items(), kinds, strict=True)
    ]
    for seed in range(4):
        for pixels in strips:
            show(pixels, noise(len(pixels) * pixels.bpp, seed))
    board.wait()
    for pixels in strips:
        assert sent(board.leds(pixels.pin)) == [
            noise(len(pixels) * pixels.bpp, s) for s in range(4)
        ]
        assert pixels.stats == (4, 0)


@pytest.mark.parametrize(
    ("name", "first", "second", "message"),
    [
        ("bluepill", ("PA7", "spi"), ("PB5", "spi"), "PB5: SPI1 is in use by the strip on PA7"),
        ("bluepill", ("PA0", "pwm"), ("PA1", "pwm"), "PA1: TIM2 is in use by the strip on PA0"),
        ("bluepill", ("PA7", "spi"), ("PB5", "pwm"), "PB5: DMA1 channel 3 .* strip on PA7"),
        (
            "bluepill",
            ("PA7", "spi"),
            ("PB15", "spi"),
            "DMA1 channel 5 is in use by the serial link",
        ),
        ("blackpill", ("PA7", "spi"), ("PB0", "gpio"), "PB0: DMA2.*erratum.* strip on PA7; "),
        ("feather_f405", ("PC0", "gpio"), ("PA7", "spi"), "PA7: DMA2.*erratum.* strip on PC0; "),
    ],
)
def test_two_users_of_one_thing_are_refused_with_both_named(boards, name, first, second, message):
    board = boards(name)
    pixels = neopixel.NeoPixel(board.pins[first[0]], 1, engine=first[1])
    with pytest.raises(ValueError, match=message):
        neopixel.NeoPixel(board.pins[second[0]], 1, engine=second[1])
    pixels.fill(0x010203)
    pixels.wait()
    assert board.leds(first[0]).pixels == [(1, 2, 3)]


def test_the_automatic_choice_steers_round_the_erratum(board):
    neopixel.ParallelNeoPixel([board.pins.PB0, board.pins.PB1], 2)
    assert neopixel.NeoPixel(board.pins.PA7, 1).engine == "pwm"


def test_a_strip_gives_up_its_second_buffer_to_make_room_for_another(boards):
    board = boards("bluepill")
    first = neopixel.NeoPixel(board.pins.PA7, 2000, pixel_order="RGB")
    show(first, noise(6000, 1))
    show(first, noise(6000, 2))
    second = neopixel.NeoPixel(board.pins.PA0, 2000, pixel_order="RGB")
    show(second, noise(6000, 3))
    show(first, noise(6000, 4))
    board.wait()
    assert sent(board.leds("PA7")) == [noise(6000, seed) for seed in (1, 2, 4)]
    assert sent(board.leds("PA0")) == [noise(6000, 3)]


def test_a_ninth_strip_is_refused(boards):
    board = boards("nucleo_g0b1")
    for number in range(8):
        neopixel.NeoPixel(board.pins[f"PC{number}"], 1)
    with pytest.raises(ValueError, match="at most 8 strips"):
        neopixel.NeoPixel(board.pins.PC8, 1)


def strip_with_the_smallest_ring(board):
    """It takes all the RAM that is left."""
    with pytest.raises(MemoryError) as refusal:
        neopixel.NeoPixel(board.pins.PA6, 21845, engine="pwm")
    n = int(re.search(r"about (\d+)", str(refusal.value))[1])
    return neopixel.NeoPixel(board.pins.PA6, n, engine="pwm", pixel_order="RGB")


def test_refilling_wide_spi_symbols_does_not_make_a_neighbour_late(boards):
    board = boards("nucleo_f072")
    wide = neopixel.NeoPixel(board.pins.PA7, 400, engine="spi", chip="ws2816")
    plain = strip_with_the_smallest_ring(board)
    wide.fill(0x123456)
    show(plain, frame := noise(3 * len(plain)))
    board.wait()
    assert (sent(board.leds("PA6")), board.late_refills) == ([frame], 0)


@pytest.mark.parametrize("chip", ["universal", "ws2816"])
def test_a_frame_that_starts_does_not_make_a_neighbour_late(boards, chip):
    board = boards("nucleo_f072")
    starter = neopixel.NeoPixel(board.pins.PA7, 100, engine="spi", chip=chip)
    plain, frames = strip_with_the_smallest_ring(board), []
    for step in range(4):
        frames.append(noise(3 * len(plain), step))
        show(plain, frames[-1])
        for colour in range(4 + step):
            starter.fill(colour)
        board.wait()
    assert (sent(board.leds("PA6")), board.late_refills) == (frames, 0)
