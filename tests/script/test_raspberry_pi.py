# SPDX-License-Identifier: MIT
"""Programs for ``rpi_ws281x``, and raw writes. The bytes are those of its C library's formula."""

import pytest

from ..support import frames_in_vcd, sent
from .rig import run

START = "from rpi_ws281x import *\n"


@pytest.fixture
def wire(board):
    def wire(source):
        run(board, source, D18="PA7")
        return [frame.hex(" ") for frame in sent(board.leds("PA7"))]

    return wire


@pytest.fixture
def strip(board):
    return run(board, START + "strip = PixelStrip(3, 18); strip.begin()", D18="PA7")["strip"]


@pytest.mark.parametrize(
    ("options", "frame"),
    [
        ("", "80 ff 01"),
        ("brightness=64", "20 40 00"),
        ("brightness=0", "00 00 00"),
        ("strip_type=0", "ff 80 01"),
        ("strip_type=WS2811_STRIP_BRG", "01 ff 80"),
        ("strip_type=ws.WS2811_STRIP_GBR", "80 01 ff"),
        ("strip_type=ws.SK6812W_STRIP", "80 ff 01 10"),
        ("strip_type=SK6812_STRIP_RBGW, brightness=127", "7f 00 40 08"),
        ("brightness=127, gamma=tuple(range(255, -1, -1))", "bf 80 ff"),
        ("strip_type=[9] * 256", "09 09 09"),
    ],
)
def test_a_colour_is_dimmed_then_corrected_then_ordered(wire, options, frame):
    script = f"strip = PixelStrip(1, 18, {options}); strip.begin()\n"
    assert wire(START + script + "strip[0] = Color(255, 128, 1, 16); strip.show()") == [frame]


def test_the_constants_have_the_originals_values(board):
    ws = run(board, "import _rpi_ws281x as ws")["ws"]
    assert (ws.WS2811_STRIP_RGB, ws.WS2812_STRIP) == (0x00100800, 0x00081000)
    assert (ws.SK6812_STRIP_GBRW, ws.SK6812_STRIP_BRGW) == (0x18080010, 0x18001008)


def test_under_its_old_name_the_order_is_rgb_and_the_pixels_are_live(wire):
    script = """
from neopixel import *
strip = Adafruit_NeoPixel(2, 18, 800000, 5, False, 255)
strip.begin()
strip.getPixels()[:] = [Color(1, 2, 3), 4]
strip.show()
strip._led_data[1] = ws.WS2811_STRIP_GRB
strip.show()
"""
    assert wire(script) == ["01 02 03 00 00 04", "01 02 03 08 10 00"]


def test_slow_leds_behind_an_inverter_get_their_signal(board, wire):
    script = "strip = PixelStrip(1, 18, 400000, 10, True); strip.begin(); strip[0] = 1\n"
    assert wire(START + script + "strip.show()") == ["00 00 01"]
    (frame,) = board.leds("PA7").frames
    assert (frame.end_ps - frame.start_ps) / 23.5 == pytest.approx(2.5e6, rel=0.1)
    assert board.level("PA7") is True


def test_getters_give_what_was_set_whatever_the_brightness(strip):
    strip.setBrightness(3)
    strip[1:] = 7
    strip.setPixelColorRGB(2, 1, 2, 3, 4)
    assert strip.getPixels() == list(strip) == [0, 7, 0x04010203]
    color = strip.getPixelColorRGBW(2)
    assert (color.r, color.g, color.b, color.w, strip[::-2]) == (1, 2, 3, 4, [color, 0])
    assert (strip.getBrightness(), strip.numPixels(), strip.size) == (3, 3, 3)


def test_a_pixel_beyond_either_end_is_left_out(strip):
    for index in (-1, 3):
        strip.setPixelColor(index, 1)
        assert (strip.getPixelColor(index), strip[:]) == (0xFFFFFFFF, [0, 0, 0])


def test_the_leds_stay_lit_when_a_strip_is_cleaned_up_and_another_takes_its_pin(board, wire):
    script = """
class Lamp(PixelStrip):
    def light(self, color):
        self._strip = self._colors = self._brightness = self.begin()
        self[:] = color
        self.show()
        self._cleanup()
Lamp(1, 18).light(1)
Lamp(1, 18).light(2)
"""
    assert wire(START + script)[-1] == "00 00 02"


@pytest.mark.parametrize(
    ("script", "kind", "message"),
    [
        ("PixelStrip(1, 21).begin()", ValueError, "use --pin D21=PA7"),
        ("PixelStrip(1, 18).show()", RuntimeError, r"call begin\(\)"),
        ("PixelStrip(1.5, 18)", TypeError, "num must be a whole number"),
        ("PixelStrip(1, 18).setBrightness(256)", OverflowError, "0 to 255"),
        ("PixelStrip(1, 18)[0] = (1, 2, 3)", TypeError, "colour must be a whole number"),
        ("PixelStrip(1, 18)[0] = Color(-1, 0, 0)", OverflowError, "colour must be 0 to"),
        ("PixelStrip(1, 18, strip_type=5)", ValueError, "such as ws.WS2811_STRIP_GRB"),
        ("PixelStrip(1, 18, gamma=[0.5] * 256)", ValueError, "256 whole numbers"),
        ("new_ws2811_t()", NotImplementedError, "^a bridge cannot offer the raw .*PixelStrip"),
        ("ws.ws2811_fini(PixelStrip(1, 18)._leds)", NotImplementedError, "raw ws2811_"),
    ],
)
def test_a_mistake_is_refused_with_its_remedy(board, script, kind, message):
    with pytest.raises(kind, match=message):
        run(board, START + script, D18="PA7")


RAW = """
import board, digitalio
from neopixel_write import neopixel_write
pin = digitalio.DigitalInOut(board.A7)
pin.switch_to_output()
"""


def test_raw_bytes_of_any_number_go_out_as_they_are_and_the_line_never_floats(boards, tmp_path):
    frames = [b"\0\x10\0", b"\1\2\3", b"\1\2\3\4", b"\5", bytes(range(10))]
    with boards("blackpill", vcd=tmp_path / "pins.vcd") as board:
        script = f"for frame in {[*frames, b'']}: neopixel_write(pin, frame); pin.value = False"
        run(board, RAW + script + "\nneopixel_write(pin, b'ab'); neopixel_write(pin, b'abc')")
    assert frames_in_vcd(tmp_path / "pins.vcd", "PA7") == [*frames, b"ab", b"abc"]


def test_after_a_raw_write_the_pin_is_a_plain_one_again(board):
    names = run(board, RAW + "neopixel_write(pin, bytearray((1, 2, 3)))")
    pin, write = names["pin"], names["neopixel_write"]
    assert board.leds("PA7").pixels == [(2, 1, 3)]
    with pytest.raises(ValueError, match="bytes must be 1 to 65535"):
        write(pin, bytes(1 << 16))
    with pytest.raises(TypeError, match="DigitalInOut"):
        write(board.pins.PA7, b"abc")
    pin.value = True
    assert board.level("PA7") is True
    pin.deinit()
    with pytest.raises(ValueError, match="deinitialized"):
        write(pin, b"abc")
