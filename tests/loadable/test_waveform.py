# SPDX-License-Identifier: MIT
"""What the LEDs get from the machine code that stock firmware loads."""

import pytest

import adafruit_stm32_ws2812 as neopixel
from adafruit_stm32_ws2812 import CHIPS, bus, light
from adafruit_stm32_ws2812.current import Meter
from adafruit_stm32_ws2812.loader import loadable_core

from ..formats import COLORS, GRB_CHIPS, WIRE
from ..support import PS_PER_US, noise, sent, show
from .interpreter import BOARDS

ENGINES = {"spi": "PB15", "gpio": "PB6"}
on_both_engines = pytest.mark.parametrize(("engine", "pin"), ENGINES.items())


@pytest.mark.parametrize("board", BOARDS)
@on_both_engines
def test_show_returns_at_once_and_frames_in_a_row_each_latch(f4, board, engine, pin):
    chip = f4(board)
    leds = chip.leds(pin, 60, "RGB")
    pixels = neopixel.NeoPixel(chip.pin(pin), 60, pixel_order="RGB")
    show(pixels, noise(180))
    assert (pixels.engine, pixels.busy, leds.frame_count, pixels.stats) == (engine, True, 0, (0, 0))
    show(pixels, noise(180, 1))
    pixels.wait()
    assert (pixels.busy, pixels.stats) == (False, (2, 0))
    assert sent(leds) == [noise(180), noise(180, 1)]
    assert chip.machine.warnings == []


@pytest.mark.parametrize(
    ("board", "pins"),
    [
        ("blackpill", ["PA1", "PA7", "PA10", "PB5", "PB8", "PB15"]),
        ("blackpill_f401", ["PA7", "PB5", "PB15"]),
        ("feather_f405", ["PA7", "PB5", "PB15", "PC3", "PC12"]),
    ],
)
def test_every_mosi_pin_gets_spi_and_no_other_does(f4, board, pins):
    chip = f4(board)
    routes = loadable_core().routes
    assert {name for name in chip.machine.pins if routes(chip.pin(name))[0][0] == "spi"} == {*pins}
    for name in pins:
        leds = chip.leds(name, 2, "RGB")
        with neopixel.NeoPixel(chip.pin(name), 2, pixel_order="RGB", engine="spi") as pixels:
            show(pixels, noise(6))
        assert sent(leds) == [noise(6), bytes(6)]


@pytest.mark.parametrize("board", ["blackpill", "feather_f405"])
@pytest.mark.parametrize("name", GRB_CHIPS)
def test_every_chip_gets_its_timing_and_the_strip_reports_it(f4, board, name):
    chip = f4(board)
    for pin in ENGINES.values():
        leds = chip.leds(pin, 2, "GRBW", CHIPS[name])
        with neopixel.NeoPixel(chip.pin(pin), 2, bpp=4, chip=name) as pixels:
            pixels.fill((1, 2, 3, 4))
            assert not CHIPS[name].misfit_ns(*pixels.timing[:3])
        assert sent(leds) == [bytes([2, 1, 3, 4]) * 2, bytes(8)]


@pytest.mark.parametrize("name", sorted(WIRE.keys() - {"tm1814"}))
def test_every_format_arrives(f4, name):
    chip = f4()
    leds = chip.leds("PA7", 2, CHIPS[name].order, CHIPS[name])
    with neopixel.NeoPixel(chip.pin("PA7"), 2, chip=name) as pixels:
        pixels[:] = [color[: pixels.bpp] for color in COLORS]
    assert sent(leds)[0] == WIRE[name]


@on_both_engines
def test_an_inverted_line_idles_high_and_may_have_a_header(f4, engine, pin):
    chip, kind = f4(), neopixel.Chip((250, 380), (650, 850), header=b"\x81\x18")
    leds = chip.leds(pin, 3, "RGB", kind, invert=True)
    with neopixel.NeoPixel(chip.pin(pin), 3, pixel_order="RGB", chip=kind, invert=True) as pixels:
        show(pixels, noise(9))
        show(pixels, noise(9, 1))
    assert sent(leds) == [b"\x81\x18" + data for data in (noise(9), noise(9, 1), bytes(9))]
    assert chip.machine.pins[pin].level == 1


@pytest.mark.parametrize("bus_timing", ["instant", "worst"])
@pytest.mark.parametrize("numbers", [[12], [9, 1], [15, 14, 13, 12, 10, 9, 8, 7, 6, 5, 1, 0]])
def test_each_lane_shows_its_block_and_the_rest_of_the_port_is_untouched(f4, numbers, bus_timing):
    chip, names = f4(bus_timing=bus_timing), [f"PB{number}" for number in numbers]
    lanes = [chip.leds(name, 3, "RGB") for name in names]
    chip.digital_in_out(chip.pin("PB2")).switch_to_output(True)
    pins, data = [chip.pin(name) for name in names], noise(9 * len(names))
    pixels = neopixel.ParallelNeoPixel(pins, 3 * len(pins), pixel_order="RGB")
    show(pixels, data)
    pixels.wait()
    assert [sent(leds) for leds in lanes] == [[data[i : i + 9]] for i in range(0, len(data), 9)]
    assert chip.machine.pins["PB2"].level == 1


@pytest.mark.parametrize(
    ("order", "bits", "options"),
    [
        ("GRB", 8, {"gamma": 2.2, "color_correction": (1, 0.5, 0.8)}),
        ("GRBW", 8, {"extract_white": True, "max_current_ma": 150}),
        ("RGBWC", 16, {"gamma": 2}),
    ],
)
def test_shading_gives_the_same_bytes_as_python(f4, order, bits, options):
    pixels = noise(20 * len(order.replace("C", "")))
    in_python = light.Light(Meter(20, order, bits=bits), **options)
    chip = f4()
    in_c = light.Light(Meter(20, order, bits=bits), **options)
    before = chip.machine.instructions
    assert in_c.render(pixels, 0.3) == in_python.render(pixels, 0.3)
    assert chip.machine.instructions > before


@pytest.mark.parametrize(
    ("zero", "one", "width"), [(0x8, 0xC, 4), (0x60, 0x7C, 8), (0x7000, 0x7F00, 16)]
)
def test_neopixel_spi_gets_the_same_symbols_as_from_python(f4, zero, one, width):
    f4()
    frame = bytearray(noise(21))
    expected = bus.encoder(None, bus.nibble_table(zero, one, width), len(frame), 10)(frame)
    assert loadable_core().encoder(zero, one, width, len(expected))(frame) == expected


@on_both_engines
def test_frames_go_out_whole_before_the_heap_is_freed_even_from_a_later_handler(f4, engine, pin):
    chip = f4()
    leds = chip.leds(pin, 60, "RGB")
    pixels = neopixel.NeoPixel(chip.pin(pin), 60, pixel_order="RGB")
    show(pixels, noise(180))
    chip.end_script()
    assert leds.frame_count == 1
    show(pixels, noise(180, 1))
    chip.free_the_heap()
    chip.sleep(0.005)
    assert sent(leds) == [noise(180), noise(180, 1)]


def test_no_interrupt_is_enabled_or_masked_for_long_and_the_vector_table_stays(f4):
    chip = f4()
    chip.machine.watch_interrupt_mask()
    vector_table = chip.machine.read32(0xE000_ED08)
    for pin in ENGINES.values():
        neopixel.NeoPixel(chip.pin(pin), 10).fill(1)
    assert [chip.machine.read32(0xE000_E100 + 4 * word) for word in range(3)] == [0] * 3
    assert chip.machine.read32(0xE000_ED08) == vector_table
    assert 0 < chip.machine.longest_masked_ps < PS_PER_US
