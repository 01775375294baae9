# SPDX-License-Identifier: MIT
"""Either end of the link may be that of a release."""

import pytest

import adafruit_stm32_ws2812 as neopixel
from native.images import IMAGES
from stm32_ws2812_host import BridgeError
from stm32_ws2812_host.bridge.diagnosis import report
from stm32_ws2812_host.firmware.image import convert

from ..bridge.rig import Cable, show_noise, strip, virtual_bridge
from ..flash.desk import Desk, image_of
from ..support import ROOT, frames_in_vcd, noise, sent

OLD_HOST = """
import pathlib, sys, adafruit_stm32_ws2812 as neopixel, stm32_ws2812_host as host
with host.VirtualBoard("bluepill", firmware=pathlib.Path(sys.argv[1]).read_bytes()) as board:
    pixels = neopixel.NeoPixel(board.pins.PA7, 2)
    pixels.fill((1, 2, 3))
    pixels.wait()
    print(host.__file__, board.leds("PA7").pixels, board.leds("PA7").violations, sep="\\n")
"""
OLD_HOST_ON_GPIO = """
import pathlib, sys, adafruit_stm32_ws2812 as neopixel, stm32_ws2812_host as host
with host.VirtualBoard("bluepill", firmware=pathlib.Path(sys.argv[1]).read_bytes()) as board:
    strips = [neopixel.NeoPixel(pin, 1) for pin in (board.pins.PB12, board.pins.PA7)]
    group = host.SyncGroup(strips)
    for pixels in strips:
        pixels.fill((1, 2, 3))
    for _ in range(3):
        group.show()
    group.wait()
    for pixels in strips:
        print(board.leds(pixels.pin).pixels, board.leds(pixels.pin).violations)
"""
OLD_HOST_ON_A_UART_PIN = """
import sys, adafruit_stm32_ws2812 as neopixel, stm32_ws2812_host as host
with host.Bridge(sys.argv[1]) as bridge:
    pixels = neopixel.NeoPixel(bridge.pins.PC0, 1)
    pixels.fill((1, 2, 3))
    print(pixels.engine, len(bridge.free_pins()))
"""
OLD_HOST_READING = """
import sys, stm32_ws2812_host as host
host.Bridge(sys.argv[1]).install_modules()
import board, digitalio
with digitalio.DigitalInOut(board.PA0) as button:
    for pull in (digitalio.Pull.UP, digitalio.Pull.DOWN):
        button.pull = pull
        print(int(button.value))
"""
OLD_HOST_ON_A_PORT = """
import random, sys, adafruit_stm32_ws2812 as neopixel, stm32_ws2812_host as host
with host.Bridge(sys.argv[1]) as bridge:
    pixels = neopixel.NeoPixel(bridge.pins.PA7, 400, pixel_order="RGB")
    for seed in range(3):
        pixels[:] = random.Random(seed).randbytes(1200)
"""


@pytest.fixture
def board(release, flashed_with):
    return flashed_with(release)


def test_a_bridge_flashed_with_the_release_lights_a_strip(board):
    pixels = neopixel.NeoPixel(board.pins.PA7, 2)
    pixels.fill((1, 2, 3))
    pixels.wait()
    assert sent(board.leds("PA7"))[-1] == b"\2\1\3" * 2


def test_it_survives_a_lossy_line_and_a_reset(board):
    pixels = strip(board, 300)
    Cable(board).damage_one_byte_in(300)
    frames = [show_noise(pixels, seed) for seed in range(6)]
    pixels.wait()
    assert sent(board.leds("PA7")) == frames
    board.machine.reset()
    frame = show_noise(pixels, 9)
    pixels.wait()
    assert board.leds("PA7").shown == frame


def test_doctor_describes_it(board):
    lines = dict(report(board))
    assert lines["Firmware"].startswith("bluepill bridge")
    assert "0 damaged" in lines["Link errors"]


def test_the_second_works_on_usb_and_comes_back_after_unplugging(second_release, flashed_with):
    board = flashed_with(second_release, link="usb")
    frame = show_noise(pixels := strip(board, 300), 1)
    pixels.wait()
    board.usb.unplug()
    board.usb.plug()
    pixels.wait()
    assert sent(board.leds("PA7")) == [frame, frame]


def test_the_seconds_gpio_engine_still_gets_a_quiet_link(second_release, flashed_with):
    board = flashed_with(second_release, bus_timing="worst")
    with pytest.raises(ValueError, match=r"cannot dither or resend.*flash it again"):
        neopixel.ParallelNeoPixel([board.pins.PB8, board.pins.PB9], 2, dither=True)
    pixels = strip(board, 10, pin="PB12", engine="gpio", chip="ws2813")
    frames = [show_noise(pixels, seed) for seed in range(6)]
    pixels.wait()
    assert sent(board.leds("PB12")) == frames


def test_the_released_host_drives_todays_gpio_engine(release):
    said = release.python("-c", OLD_HOST_ON_GPIO, ROOT / IMAGES / "bluepill.elf")
    assert said.splitlines() == ["[(1, 2, 3)] []"] * 2


def test_what_the_first_lacks_gets_flash_it_again_and_the_rest_goes_on(first_release, flashed_with):
    board = flashed_with(first_release)
    pixels = strip(board)
    with pytest.raises(BridgeError, match="has no bootloader command; flash it again"):
        board.enter_bootloader()
    frame = show_noise(pixels, 1)
    pixels.wait()
    assert sent(board.leds("PA7")) == [frame]


def test_the_first_has_no_usb_until_it_is_flashed_again(first_release, flashed_with):
    with pytest.raises(BridgeError, match=r"not appear on USB.*flash it again"):
        flashed_with(first_release, link="usb")


def test_flashing_the_first_again_needs_its_buttons_but_no_question(
    first_release, monkeypatch, tmp_path
):
    desk = Desk(monkeypatch, tmp_path)
    old = convert(first_release.image("bluepill").read_bytes(), ".bin")
    target = desk.plug_in("bluepill", old, adapter="ttyUSB0")
    desk.after(1.5, target.enter_rom)
    result = desk.flash("bluepill", typed="")
    assert result.exit_code == 0, result.output
    assert "cannot start its bootloader itself" in result.output
    assert target.chip.flash.startswith(image_of("bluepill"))


@pytest.mark.parametrize(("name", "link"), [("blackpill", "uart"), ("bluepill", "usb")])
def test_the_released_host_drives_todays_firmware_on_a_port(release, tmp_path, name, link):
    with virtual_bridge("--link", link, "--vcd", tmp_path / "pins.vcd", board=name) as server:
        release.python("-c", OLD_HOST_ON_A_PORT, server.port)
    assert frames_in_vcd(tmp_path / "pins.vcd", "PA7") == [noise(1200, seed) for seed in range(3)]


def test_the_second_host_reads_inputs_and_health_from_todays_firmware(second_release):
    with virtual_bridge() as server:
        assert second_release.python("-c", OLD_HOST_READING, server.port).split() == ["1", "0"]
        assert "0 damaged" in second_release.cli("doctor", "--port", server.port)


def test_the_first_host_is_not_told_of_an_engine_that_it_does_not_know(first_release, tmp_path):
    with virtual_bridge("--vcd", tmp_path / "pins.vcd", board="nucleo_g0b1") as server:
        said = first_release.python("-c", OLD_HOST_ON_A_UART_PIN, server.port)
    assert said.split() == ["bitbang", "50"]
    assert frames_in_vcd(tmp_path / "pins.vcd", "PC0") == [b"\2\1\3"]


def test_the_released_host_lights_a_strip_through_todays_firmware(release):
    host, *shown = release.python("-c", OLD_HOST, ROOT / IMAGES / "bluepill.elf").splitlines()
    assert host.startswith(str(release.root))
    assert shown == ["[(1, 2, 3), (1, 2, 3)]", "[]"]


def test_a_failsafe_gets_flash_it_again(release, flashed_with):
    with pytest.raises(BridgeError, match="has no failsafe command; flash it again"):
        flashed_with(release, failsafe=5)
