# SPDX-License-Identifier: MIT
"""Firmware without the module: the fallback, NeoPixel_SPI, and Adafruit's own drivers."""

import re

import pytest

from adafruit_stm32_ws2812 import CHIPS
from stm32_ws2812_host.virtual.leds import LedStrip

from ..support import Levels
from .rig import BOARDS, Rig, installed_source, pattern, sent

pytestmark = pytest.mark.circuitpython
on_both_boards = pytest.mark.parametrize("board", BOARDS)
BUS = """
        import busio
        bus = busio.SPI(pin("PB13"), MOSI=pin("PB15"))
"""


@on_both_boards
def test_a_script_lights_its_strip_through_neopixel_write(board):
    strip = LedStrip(20, "RGBW")
    script = """
        with neopixel.NeoPixel(pin("PB15"), 20, pixel_order="RGBW") as pixels:
            time.sleep(0.002)
            pixels[:] = pattern(80)
            pixels.wait()
            report(pixels.engine, pixels.busy, tuple(pixels.stats))
            pixels.fill(0)
            pixels.wait()
    """
    rig = Rig(board, script, {"PB15": strip}, build="stock", cost=1)
    assert rig.finish() == ["bitbang", False, (1, 0)]
    assert [frame.data for frame in strip.frames][:2] == [pattern(80), bytes(80)]


def test_import_star_gives_every_public_name_and_classes_that_can_be_subclassed():
    script = """
        from adafruit_stm32_ws2812 import *
        class Mine(NeoPixel):
            def __init__(self):
                self.timing = self._output = "mine"
                super().__init__(board.A7, 2)
                self.busy = self._order = self._light = self.wait = "mine"
        pixels = Mine()
        pixels[0] = (1, 2, 3)
        report(pixels.timing, pixels.busy, pixels.engine, repr(pixels), GRBW)
        report([issubclass(type("A", (c,), {}), c) for c in (NeoPixel_SPI, ParallelNeoPixel, Chip)])
        report(isinstance(CHIPS["ws2812b"], Chip))
    """
    assert Rig("blackpill", script, build="stock").finish() == [
        *("mine", "mine", "bitbang", "[(1, 2, 3), (0, 0, 0)]", "GRBW"),
        *([True] * 3, True),
    ]


@on_both_boards
def test_timing_is_what_neopixel_write_aims_at_and_a_chip_that_it_misses_gets_a_warning(board):
    levels = Levels()
    script = """
        for name in ("ws2812b", "ws2811", "sk6812", "ws2812", "ws2816"):
            print("chip", name)
            neopixel.NeoPixel(pin("PB14"), 1, chip=name).deinit()
        pixels = neopixel.NeoPixel(pin("PB15"), 1)
        report(tuple(pixels.timing))
        pixels.fill(0x00AA00)
        print("shown")
        time.sleep(1)
    """
    rig = Rig(board, script, {"PB15": levels}, build="stock", cost=1)
    rig.expect("shown")
    warned = re.findall(r"chip (\w+)\s+Warning: .*NeoPixel_SPI", rig.text)
    assert warned == ["ws2811", "sk6812", "ws2812", "ws2816"]
    ((t0h_ns, t1h_ns, period_ns, _),) = rig.reports
    rise, fall, next_rise, next_fall = [time_ps / 1000 for time_ps, _ in levels.changes[-48:-44]]
    beyond_aim = [fall - rise - t1h_ns, next_fall - next_rise - t0h_ns]
    assert all(-15 < loop_ns < 70 for loop_ns in beyond_aim)
    assert 0 < next_rise - rise - period_ns < 200


def test_the_first_releases_module_keeps_its_dma_after_install():
    lane, strip = LedStrip(8, "RGB"), LedStrip(8, "RGB")
    script = """
        lanes = neopixel.ParallelNeoPixel([board.B12, board.B13], 16, pixel_order="RGB")
        strip = neopixel.NeoPixel(board.B15, 8, pixel_order="RGB", engine="spi", gamma=1)
        lanes[:], strip[:] = pattern(48), pattern(24, 1)
        report(strip.engine, lanes.engine, neopixel.NeoPixel(board.B6, 8, dither=True).engine)
    """
    rig = Rig("blackpill", script, {"PB12": lane, "PB15": strip}, build="first")
    assert rig.finish() == ["spi", "gpio", "pwm"]
    assert (sent(lane), sent(strip)) == ([pattern(24)], [pattern(24, 1)])


def test_what_stock_firmware_cannot_do_is_refused_with_the_remedy():
    script = """
        for options in ({"engine": "spi"}, {"chip": "ws2811_400"}, {"dither": True}):
            report(refusal(neopixel.NeoPixel, board.A7, 8, **options))
        report(refusal(neopixel.ParallelNeoPixel, [board.B0, board.B1], 8))
    """
    rig = Rig("blackpill", script, build="stock")
    refusals = rig.finish()
    assert len(refusals) == 4
    assert all("_stm32_ws2812" in str(refusal) for refusal in refusals), refusals
    assert not rig.machine.pins["PA7"].was_driven


@on_both_boards
@pytest.mark.parametrize("build", ["stock", "loader"])
@pytest.mark.parametrize("chip", ["universal", "ws2812b_classic", "ws2811_400"])
def test_neopixel_spi_meets_the_chip_at_the_clock_that_the_bus_gives(board, chip, build):
    strip = LedStrip(30, "RGB", CHIPS[chip])
    script = f"""{BUS}
        pixels = neopixel.NeoPixel_SPI(bus, 30, pixel_order="RGB", chip="{chip}")
        pixels[:] = pattern(90)
        pixels[:] = pattern(90, 1)
        print("shown")
        time.sleep(1)
    """
    rig = Rig(board, script, {"PB15": strip}, build=build, cost=1)
    rig.expect("shown")
    rig.run_ms(1)
    assert sent(strip) == [pattern(90), pattern(90, 1)]


@on_both_boards
def test_neopixel_spi_is_clean_on_a_cpu_so_slow_that_the_bus_pauses(board):
    strip = LedStrip(30, "RGB")
    script = f"""{BUS}
        neopixel.NeoPixel_SPI(bus, 30, pixel_order="RGB")[:] = pattern(90)
        print("shown")
        time.sleep(1)
    """
    rig = Rig(board, script, {"PB15": strip}, build="stock", cost=3)
    rig.expect("shown")
    rig.run_ms(1)
    assert sent(strip) == [pattern(90)]


def test_neopixel_spi_sends_the_symbols_that_it_is_given():
    strip = LedStrip(10, "RGB", CHIPS["ws2812b_classic"])
    script = f"""{BUS}
        pixels = neopixel.NeoPixel_SPI(bus, 10, pixel_order="RGB", bit0=0xE0, bit1=0xF8)
        pixels[:] = pattern(30)
        report(tuple(pixels.timing)[:2])
    """
    assert Rig("blackpill", script, {"PB15": strip}, build="stock").finish() == [(500, 833)]
    assert strip.shown == pattern(30)


def test_a_frame_that_the_port_would_cut_at_16_bits_is_refused():
    script = f"""{BUS}
        report(refusal(neopixel.NeoPixel_SPI, bus, 2800, bit0=0xC0, bit1=0xF0))
    """
    (refusal,) = Rig("blackpill", script, build="stock").finish()
    assert "65535" in refusal
    assert "frequency" in refusal


# These two are known to work on silicon, so they test the virtual board.


@on_both_boards
def test_adafruits_neopixel_shows_the_right_colours(board):
    strip = LedStrip(3)
    script = """
        import neopixel
        pixels = neopixel.NeoPixel(pin("PB15"), 3, auto_write=False)
        pixels[:] = [(255, 0, 0), (0, 128, 0), (1, 2, 3)]
        time.sleep(0.002)
        pixels.show()
        time.sleep(0.002)
    """
    files = {"lib/neopixel.py": installed_source("neopixel")}
    Rig(board, script, {"PB15": strip}, build="stock", files=files, cost=1).finish()
    assert strip.pixels == [(255, 0, 0), (0, 128, 0), (1, 2, 3)]


@on_both_boards
def test_adafruits_neopixel_spi_shows_the_right_colours(board):
    strip = LedStrip(3)
    script = f"""{BUS}
        import neopixel_spi
        pixels = neopixel_spi.NeoPixel_SPI(bus, 3, auto_write=False)
        pixels[:] = [(255, 0, 0), (0, 128, 0), (1, 2, 3)]
        pixels.show()
        time.sleep(0.002)
    """
    files = {"lib/neopixel_spi.py": installed_source("neopixel_spi")}
    Rig(board, script, {"PB15": strip}, build="stock", files=files, cost=1).finish()
    assert strip.pixels == [(255, 0, 0), (0, 128, 0), (1, 2, 3)]
