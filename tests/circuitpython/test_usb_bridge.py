# SPDX-License-Identifier: MIT
"""The example's boot.py and code.py serve a real Bridge, through the model of the USB device."""

import pytest

import adafruit_stm32_ws2812 as neopixel
from stm32_ws2812_host import Bridge
from stm32_ws2812_host.virtual.circuitpython import read_folder
from stm32_ws2812_host.virtual.clock import PS_PER_SECOND
from stm32_ws2812_host.virtual.leds import LedStrip

from .rig import BOARDS, ROOT, SPI_PIN, Rig, pattern, sent

pytestmark = pytest.mark.circuitpython


class UsbCable:
    name = "the virtual USB port"
    baudrate = 2_000_000
    real_time = False

    def __init__(self, rig):
        self._machine = rig.machine
        self._port = rig.board.usb.ports[0]
        self.open, self.write = self._port.open, self._port.write

    def close(self):
        """The board does not care."""

    def read(self, timeout_s):
        until_ps = self._machine.now_ps + int(timeout_s * PS_PER_SECOND) + 1
        self._machine.run_until(until_ps, lambda: self._port.in_waiting > 0)
        return self._port.read()

    def now(self):
        return self._machine.now_ps / PS_PER_SECOND


def serving(board, strips):
    return Rig(board, "", strips, files=read_folder(ROOT / "examples/usb_bridge"))


@pytest.mark.parametrize("board", BOARDS)
@pytest.mark.parametrize("engine", ["spi", "pwm", "gpio", "bitbang"])
def test_a_computer_lights_a_strip_over_usb(board, engine):
    strip = LedStrip(400, "RGB")
    rig = serving(board, {SPI_PIN[board]: strip})
    with Bridge(UsbCable(rig)) as bridge:
        pixels = neopixel.NeoPixel(
            bridge.pins[SPI_PIN[board]], 400, pixel_order="RGB", engine=engine
        )
        for seed in range(5):
            pixels[:] = pattern(1200, seed)
        pixels.wait()
        assert pixels.stats == (5, 0)
        assert bridge.health().damaged_packets == bridge.health().repeated_packets == 0
    assert sent(strip) == [pattern(1200, seed) for seed in range(5)]


def test_the_feathers_pins_have_their_printed_names():
    strip = LedStrip(1)
    with Bridge(UsbCable(serving("feather_f405", {"PC7": strip}))) as bridge:
        neopixel.NeoPixel(bridge.pins.D5, 1).fill((1, 2, 3))
    assert strip.pixels == [(1, 2, 3)]


def test_no_strip_gets_the_pins_of_usb():
    bridge = Bridge(UsbCable(serving("blackpill", {})))
    with bridge, pytest.raises(ValueError, match="PA11 is in use"):
        neopixel.NeoPixel(bridge.pins.PA11, 1)


def test_a_reload_leaves_the_strip_lit_and_its_pin_free_for_the_next_host():
    strip = LedStrip(200, "RGB")
    rig = serving("blackpill", {"PA7": strip})
    first = Bridge(UsbCable(rig))
    neopixel.NeoPixel(first.pins.PA7, 200, pixel_order="RGB", dither=True)[:] = pattern(600)
    rig.run_ms(20)
    rig.save_a_file()
    rig.run_until(lambda: rig.text.count("code.py output") == 2)
    assert set(sent(strip)) == {pattern(600)}
    with Bridge(UsbCable(rig)) as second:
        neopixel.NeoPixel(second.pins.PA7, 200, pixel_order="RGB")[:] = pattern(600, 1)
    assert sent(strip)[-1] == pattern(600, 1)


def test_the_failsafe_turns_the_leds_off_and_the_computer_gets_them_back():
    strip, pin = LedStrip(2, "RGB"), SPI_PIN["blackpill"]
    rig = serving("blackpill", {pin: strip})
    with Bridge(UsbCable(rig), failsafe=0.2) as bridge:
        neopixel.NeoPixel(bridge.pins[pin], 2, pixel_order="RGB").fill(9)
        bridge.wait()
        rig.machine.run_until(rig.machine.now_ps + round(1.25 * PS_PER_SECOND))
        assert strip.pixels == [(0, 0, 0)] * 2
    assert [frame.data for frame in strip.frames] == [b"\0\0\x09" * 2, bytes(6), b"\0\0\x09" * 2]
