# SPDX-License-Identifier: MIT
"""Chips with a format of their own, on real CircuitPython."""

import pytest

from adafruit_stm32_ws2812 import CHIPS, NeoPixel
from stm32_ws2812_host import Bridge
from stm32_ws2812_host.virtual.leds import LedStrip

from ..formats import COLORS, TM1814_HEADER, WIRE
from .rig import BOARDS, CTRL_D, Rig, sent
from .test_usb_bridge import UsbCable, serving

pytestmark = pytest.mark.circuitpython

PINS = dict(zip(WIRE, ("PB15", "PB6", "PB7", "PB8", "PB9", "PB10"), strict=True))
LIT = TM1814_HEADER + b"\4\1\2\3"


def leds_of(chip, n=2, **options):
    return LedStrip(n, CHIPS[chip].order, CHIPS[chip], **options)


def light_each(board, chips, build):
    strips = {PINS[chip]: leds_of(chip) for chip in chips}
    script = f"""
        for chip, name in {[(chip, PINS[chip]) for chip in chips]}:
            with neopixel.NeoPixel(pin(name), 2, chip=chip) as pixels:
                time.sleep(0.002)
                pixels[:] = [color[: pixels.bpp] for color in {COLORS}]
                pixels.wait()
    """
    Rig(board, script, strips, build=build, cost=1 if build == "stock" else 3).finish()
    return {chip: strips[PINS[chip]] for chip in chips}


@pytest.mark.parametrize("board", BOARDS)
def test_with_the_module_every_chip_gets_its_format(board):
    strips = light_each(board, WIRE, "module")
    assert {chip: sent(leds)[-2] for chip, leds in strips.items()} == WIRE


def test_stock_firmware_sends_sixteen_bits():
    for chip, leds in light_each("blackpill", ["ws2816", "ucs8903"], "stock").items():
        assert leds.frames[0].data == WIRE[chip]


def test_stock_firmware_drives_two_whites_from_a_bus_and_says_what_the_rest_needs():
    script = f"""
        import busio
        for options in (dict(chip="tm1814"), dict(invert=True), dict(chip="ws2805")):
            report(refusal(neopixel.NeoPixel, pin("PB5"), 1, **options))
        spi = busio.SPI(pin("PA5"), MOSI=pin("PA7"))
        report(refusal(neopixel.NeoPixel_SPI, spi, 1, chip="tm1814"))
        neopixel.NeoPixel_SPI(spi, 2, chip="ws2805")[:] = {COLORS}
        print("shown")
        time.sleep(1)
    """
    leds = leds_of("ws2805")
    rig = Rig("blackpill", script, {"PA7": leds}, build="stock", cost=1)
    rig.expect("shown")
    rig.run_ms(1)
    *refusals, on_a_bus = rig.reports
    module = "the built-in module _stm32_ws2812, or a Bridge"
    dma = f"an F4 with CircuitPython 10.4 and 24 KB of free RAM, {module}"
    assert refusals == [
        f"ValueError: this chip needs {module}",
        f"ValueError: invert needs {dma}",
        f"ValueError: without NeoPixel_SPI, this chip needs {dma}",
    ]
    assert "needs NeoPixel, on firmware with _stm32_ws2812" in on_a_bus
    assert sent(leds) == [WIRE["ws2805"]]


@pytest.mark.parametrize("engine", ["spi", "pwm", "gpio", "bitbang"])
def test_a_tm1814_is_refreshed_while_the_script_sleeps_or_computes_and_after_its_end(engine):
    script = f"""
        pixels = neopixel.NeoPixel(pin("PA7"), 1, chip="tm1814", engine="{engine}")
        pixels.fill((1, 2, 3, 4))
        time.sleep(0.3)
        end = time.monotonic() + {0.2 if engine == "spi" else 0}
        while time.monotonic() < end:
            pass
    """
    leds = leds_of("tm1814", 1)
    rig = Rig("blackpill", script, {"PA7": leds})
    rig.finish()
    during = len(leds.frames)
    assert during == (4 if engine == "spi" else 3)
    rig.run_ms(700)
    assert sent(leds)[1:] == [LIT] * (during + 2)
    assert leds.demos_ps == []


def test_it_is_refreshed_while_keypad_needs_the_supervisors_tick_and_afterwards():
    script = """
        import keypad
        pixels = neopixel.NeoPixel(pin("PB15"), 1, chip="tm1814")
        pixels.fill((1, 2, 3, 4))
        with keypad.Keys([pin("PB8")], value_when_pressed=False):
            time.sleep(0.25)
        time.sleep(0.25)
    """
    leds = leds_of("tm1814", 1)
    Rig("feather_f405", script, {"PB15": leds}).finish()
    assert sent(leds)[1:] == [LIT] * 3


@pytest.mark.parametrize("chip", ["ws2805", "ws2816", "tm1814"])
def test_show_allocates_nothing(chip):
    script = f"""
        pixels = neopixel.NeoPixel(pin("PA7"), 10, chip="{chip}")
        before = after = 0
        before = gc.mem_alloc()
        pixels.show()
        after = gc.mem_alloc()
        report(after - before)
    """
    assert Rig("blackpill", script).finish() == [0]


def test_the_next_script_finds_the_hardware_free_and_no_memory_lost():
    script = """
        gc.collect()
        report(gc.mem_free())
        pixels = neopixel.NeoPixel(pin("PA7"), 300, chip="tm1814")
        pixels.fill((1, 2, 3, 4))
        report(pixels.engine)
        overwrite_free_memory()
    """
    leds = leds_of("tm1814", 300)
    rig = Rig("blackpill", script, {"PA7": leds})
    for _ in range(3):
        rig.finish()
        rig.run_ms(250)
        assert sent(leds)[-2:] == [TM1814_HEADER + b"\4\1\2\3" * 300] * 2
        rig.board.type(CTRL_D)
    assert rig.reports[1::2] == ["spi"] * 3
    assert rig.reports[4] == pytest.approx(rig.reports[2], abs=64)


def test_a_board_that_serves_as_a_bridge_resends_after_its_host_has_gone():
    leds = leds_of("tm1814", 1)
    rig = serving("blackpill", {"PA7": leds})
    with Bridge(UsbCable(rig)) as bridge:
        NeoPixel(bridge.pins.PA7, 1, chip="tm1814").fill((1, 2, 3, 4))
    rig.run_ms(500)
    assert sent(leds)[1:] == [LIT] * 3


def test_an_inverted_line_stays_high_after_the_script():
    leds = LedStrip(1, invert=True)
    script = 'neopixel.NeoPixel(pin("PA7"), 1, invert=True).fill((1, 2, 3))'
    rig = Rig("blackpill", script, {"PA7": leds})
    rig.finish()
    assert (sent(leds), rig.machine.pins["PA7"].level) == ([b"\2\1\3"], 1)
