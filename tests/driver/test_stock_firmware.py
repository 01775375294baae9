# SPDX-License-Identifier: MIT
"""Without a core, as on a Raspberry Pi, the driver uses the platform's neopixel_write."""

import sys
from types import SimpleNamespace

import pytest

import adafruit_stm32_ws2812 as neopixel
from adafruit_stm32_ws2812 import stock
from adafruit_stm32_ws2812.strip import Timing

from ..support import noise, sent, show


@pytest.fixture
def platform(monkeypatch):
    """Stand-ins for board, digitalio and neopixel_write."""
    platform = SimpleNamespace(
        outputs={}, frames=[], buffers=[], board=SimpleNamespace(D18=object())
    )

    class DigitalInOut:
        def __init__(self, pin):
            if pin in platform.outputs:
                raise ValueError("pin in use")
            self.pin = pin
            platform.outputs[pin] = self

        def switch_to_output(self, value=False):
            self.value = value

        def deinit(self):
            del platform.outputs[self.pin]

    def neopixel_write(output, buffer):
        platform.frames.append(bytes(buffer))
        platform.buffers.append(buffer)

    monkeypatch.setitem(sys.modules, "board", platform.board)
    monkeypatch.setitem(sys.modules, "digitalio", SimpleNamespace(DigitalInOut=DigitalInOut))
    monkeypatch.setitem(
        sys.modules, "neopixel_write", SimpleNamespace(neopixel_write=neopixel_write)
    )
    return platform


def test_an_existing_script_keeps_working(platform):
    with neopixel.NeoPixel(platform.board.D18, 2) as pixels:
        pixels[0] = 0x010203
        assert (pixels.engine, pixels.busy, pixels.stats) == ("bitbang", False, (1, 0))
    assert platform.frames == [bytes([2, 1, 3, 0, 0, 0]), bytes(6)]
    assert platform.outputs == {}


def test_the_wait_for_the_latch_is_too_long_for_circuitpython_to_miss_its_alarm(
    platform, monkeypatch
):
    sleeps = []
    monkeypatch.setattr("adafruit_stm32_ws2812.stock.sleep", sleeps.append)
    neopixel.NeoPixel(platform.board.D18, 2).wait()
    assert sleeps == [0.002]


@pytest.mark.parametrize(
    ("name", "on"), [("NEOPIXEL_POWER", True), ("NEOPIXEL_POWER_INVERTED", False)]
)
def test_the_boards_own_pixel_gets_its_power(platform, name, on):
    platform.board.NEOPIXEL, supply = object(), object()
    setattr(platform.board, name, supply)
    with neopixel.NeoPixel(platform.board.D18, 1):
        assert supply not in platform.outputs
    with neopixel.NeoPixel(platform.board.NEOPIXEL, 1):
        assert platform.outputs[supply].value is on
    assert platform.outputs == {}


@pytest.mark.parametrize("keywords", [{"engine": "spi"}, {"chip": "ws2811_400"}, {"dither": True}])
def test_what_needs_a_core_says_how_to_get_one(platform, keywords):
    with pytest.raises(ValueError, match=r"needs .*module _stm32_ws2812, or a Bridge"):
        neopixel.NeoPixel(platform.board.D18, 2, **keywords)
    assert platform.outputs == {}


def test_output_options_give_the_same_bytes_as_on_a_bridge(platform, board):
    keywords = {
        "pixel_order": "GRBW",
        "brightness": 0.7,
        "gamma": 2.2,
        "color_correction": (1, 0.8, 0.9),
        "extract_white": True,
        "max_current_ma": 150,
    }
    for pin in (platform.board.D18, board.pins.PA7):
        show(neopixel.NeoPixel(pin, 20, **keywords), noise(80))
    board.wait()
    assert platform.frames == sent(board.leds("PA7"))


@pytest.mark.parametrize("keywords", [{}, {"gamma": 2}])
def test_a_raspberry_pi_always_gets_the_same_buffer(platform, keywords):
    """Blinka's neopixel_write there sets the hardware up afresh whenever the object changes."""
    pixels = neopixel.NeoPixel(platform.board.D18, 1, **keywords)
    pixels.fill(0x404040)
    pixels.brightness = 0.5
    first, second = platform.buffers
    assert first is second


def test_the_power_pin_is_switched(platform):
    pixels = neopixel.NeoPixel(platform.board.D18, 1, power_pin=(gate := object()))
    assert platform.outputs[gate].value is False
    pixels.fill(1)
    assert platform.outputs[gate].value is True
    pixels.fill(0)
    assert platform.outputs[gate].value is False


@pytest.mark.parametrize("name", [name for name in neopixel.CHIPS if name != "tm1814"])
def test_on_an_f4_chips_that_neopixel_write_misses_still_work_but_get_a_warning(
    platform, monkeypatch, capsys, name
):
    monkeypatch.setattr(stock, "TIMING", Timing(286, 741, 1111, 2930))
    if name in ("ws2811_400", "ws2813", "apa106", "ws2814", "ws2805"):
        with pytest.raises(ValueError, match="NeoPixel_SPI"):
            neopixel.NeoPixel(platform.board.D18, 1, chip=name)
    else:
        assert neopixel.NeoPixel(platform.board.D18, 1, chip=name).timing == stock.TIMING
    missed = name in ("ws2811", "sk6812", "ws2812", "ws2816", "ucs8903")
    assert ("use NeoPixel_SPI" in capsys.readouterr().out) == missed
