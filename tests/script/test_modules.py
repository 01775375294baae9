# SPDX-License-Identifier: MIT
"""Scripts for other boards and for Adafruit's other drivers light this one's LEDs."""

import importlib
import os
import sys
import time

import pytest

import adafruit_stm32_ws2812 as driver

from ..speedups.bus import Bus
from ..support import ROOT, cli, sent
from .rig import launched, run

RED, GREEN, BLUE, DARK = (255, 0, 0), (0, 255, 0), (0, 0, 255), (0, 0, 0)


@pytest.fixture
def feather(boards):
    return boards("feather_f405")


@pytest.fixture
def pi_script(tmp_path):
    (script := tmp_path / "code.py").write_text(
        "from board import D18\nimport neopixel\nneopixel.NeoPixel(D18, 2).fill(0x280000)"
    )
    return script


def test_a_script_for_a_raspberry_pi_runs_with_the_option_that_its_error_suggests(pi_script):
    refused = launched(pi_script, "--virtual", "blackpill")
    assert (refused.returncode, "use --pin D18=PA7" in refused.stderr) == (1, True)
    assert "importlib" not in refused.stderr
    result = launched(pi_script, "--virtual", "blackpill", "--pin", "d18=pa7")
    assert "PA7: 2 LEDs, showing #280000 #280000" in result.stdout


@pytest.mark.parametrize(
    ("pins", "message"),
    [(["D18"], "as in D18=PA7"), (["D18=A7", "d18=A6"], "two pins"), (["D18=PZ1"], "no pin PZ1")],
)
def test_a_wrong_pin_option_is_one_clear_error(pi_script, pins, message):
    result = cli("run", pi_script, "--virtual", "blackpill", *(f"--pin={pin}" for pin in pins))
    assert result.returncode in (1, 2)
    assert message in result.stderr
    assert "Traceback" not in result.stderr


def test_an_unknown_pin_is_a_missing_attribute_that_says_how_to_name_it(board):
    assert not run(board, "import board; found = hasattr(board, 'NEOPIXEL')")["found"]
    with pytest.raises(AttributeError, match="--pin GP0=PA7"):
        run(board, "import board; board.GP0")


def test_the_nucleos_socket_d6_gets_the_signal(boards):
    nucleo = boards("nucleo_g0b1")
    run(nucleo, "import board, neopixel; neopixel.NeoPixel(board.D6, 1).fill(0xFF0000)")
    assert {pin: leds.pixels for pin, leds in nucleo.strips.items()} == {"PB14": [RED]}


def test_a_slice_takes_packed_colours_as_on_a_board(feather):
    script = "import board, neopixel\n"
    run(feather, script + "neopixel.NeoPixel(board.D6, 3)[0:3] = (0xFF0000, 0x00FF00, 0x0000FF)")
    assert feather.leds("PC6").pixels == [RED, GREEN, BLUE]


def test_a_feather_has_circuitpythons_other_names(feather):
    names = run(feather, "from board import *\nfrom microcontroller.pin import PC06, PA15")
    assert names["D6"] == names["PC06"] == feather.pins.PC6
    assert str(names["SDIO_DATA"]) == "(PC8, PC9, PC10, PC11)"
    assert names["SPI"]() is names["SPI"]()
    assert {"I2C", "STEMMA_I2C", "UART", "board_id"} <= set(names)


@pytest.mark.parametrize("library", ["neopixel_spi", "adafruit_stm32_ws2812"])
@pytest.mark.parametrize("bus", ["board.SPI()", "busio.SPI(board.SCK, MOSI=board.MOSI)"])
def test_a_strip_on_the_spi_bus_is_sent_by_dma_on_mosi(feather, library, bus):
    script = f"import board, busio, {library} as neopixel\n"
    script += f"pixels = neopixel.NeoPixel_SPI({bus}, 2, pixel_order=neopixel.RGB, bit0=0x80)\n"
    pixels = run(feather, script + "pixels.fill(0x010203)")["pixels"]
    assert (pixels.engine, sent(feather.leds("PB15"))) == ("spi", [b"\1\2\3" * 2])


def test_a_board_with_no_spi_bus_gets_one_by_naming_mosi(board):
    script = "import board, neopixel_spi\n"
    script += (
        "pixels = neopixel_spi.NeoPixel_SPI(board.SPI(), 1, frequency=3200000, reset_time=1e-3)"
    )
    with pytest.raises(AttributeError, match="--pin MOSI=PA7"):
        run(board, script)
    with pytest.raises(ValueError, match=r"PB0 is no SPI's MOSI; pins free for spi: .*PA7"):
        run(board, script, MOSI="PB0")
    timing = run(board, script, MOSI="PA7")["pixels"].timing
    assert (timing.period_ns >= 2400, timing.reset_us) == (True, 1000)


def test_a_bus_that_is_not_the_bridges_is_still_written_to(board):
    with board.install_modules():
        driver.NeoPixel_SPI(bus := Bus(), 2).fill(BLUE)
    assert bus.leds(2, "GRB", "universal").pixels == [BLUE] * 2


NEOPXL8 = """
import board
from adafruit_neopxl8 import NeoPxl8
pixels = NeoPxl8(board.NEOPIXEL0, 6, num_strands=3, auto_write=False)
pixels[1], pixels[2], pixels[5] = 0xFF0000, 0x00FF00, 0x0000FF
pixels.show()
"""


def test_neopxl8s_strands_are_on_consecutive_pins(board):
    run(board, NEOPXL8, NEOPIXEL0="PB12")
    shown = {pin: leds.pixels for pin, leds in board.strips.items()}
    assert shown == {"PB12": [DARK, RED], "PB13": [GREEN, DARK], "PB14": [DARK, BLUE]}


@pytest.mark.parametrize("first", ["PB9", "PA15", "PA1"])  # a gap, the port's end, the link
def test_neopxl8_says_where_its_strands_would_fit(board, first):
    with pytest.raises(ValueError, match=rf"{first} starts none; .*PB0, .*PB8, PB12, PB13$"):
        run(board, NEOPXL8, NEOPIXEL0=first)


def test_a_pixel_map_paints_its_groups_and_shows_them_once(board):
    script = """
import board, neopixel, _pixelmap
rows = _pixelmap.PixelMap(neopixel.NeoPixel(board.A7, 4), ((3, 0), 2))
rows.fill(0xFFFFFF)
rows.auto_write = True
rows[:] = [(255, 0, 0), 0x0000FF]
"""
    rows = run(board, script)["rows"]
    assert (board.leds("PA7").pixels, len(sent(board.leds("PA7")))) == ([RED, DARK, BLUE, RED], 1)
    assert (rows[0], rows[1:], rows.indices(1)) == (RED, (BLUE,), (2,))


def test_rainbowio_and_ulab_make_colours(board):
    script = """
import board, neopixel, rainbowio, ulab.numpy
from ulab import numpy as np
neopixel.NeoPixel(board.A7, 3)[:] = [rainbowio.colorwheel(hue) for hue in np.linspace(0, 170, 3)]
"""
    run(board, script)
    assert board.leds("PA7").pixels == [RED, GREEN, BLUE]


def test_const_needs_no_import_and_gc_tells_the_memory(board):
    names = run(board, "import gc\nN = const(3)\nmemory = gc.mem_free(), gc.mem_alloc()")
    assert (names["N"], min(names["memory"]) > 10**6) == (3, True)


def test_a_module_keeps_the_bridge_that_it_was_imported_for(board, feather):
    first, second = (run(each, "import board, digitalio") for each in (board, feather))
    assert (first["board"].A0, second["board"].A0) == (board.pins.PA0, feather.pins.PA4)
    assert first["digitalio"].Pull is second["digitalio"].Pull


def test_the_modules_import_from_their_old_package_with_the_same_classes(board):
    from stm32_ws2812_host.bridge.modules import digitalio, strips

    names = run(board, "from digitalio import Pull; from adafruit_neopxl8 import NeoPxl8")
    assert (names["Pull"], names["NeoPxl8"]) == (digitalio.Pull, strips.NeoPxl8)


def test_ticks_are_milliseconds_that_wrap_as_on_a_board(board, monkeypatch):
    ticks_ms = run(board, "from supervisor import ticks_ms")["ticks_ms"]
    monkeypatch.setattr(time, "monotonic_ns", lambda: (2**29 + 1234) * 10**6)
    assert ticks_ms() == 1234


@pytest.mark.parametrize(
    ("script", "name"),
    [
        ("import touchio", "touchio"),
        ("from audiocore import WaveFile", "audiocore"),
        ("import pwmio", "pwmio"),
        ("import board; board.I2C()", "board.I2C"),
        ("from busio import UART; UART(None, None)", "busio.UART"),
        ("import analogio; analogio.AnalogOut(None)", "analogio.AnalogOut"),
        ("import microcontroller; microcontroller.nvm", "microcontroller.nvm"),
        ("from microcontroller import cpu; cpu.temperature", "microcontroller.cpu.temperature"),
        ("import supervisor; supervisor.runtime.display", "supervisor.runtime.display"),
        ("from supervisor import reload", "supervisor.reload"),
        ("import board, busio; busio.SPI(None, board.A7).write(b'1')", "SPI transfers"),
    ],
)
def test_what_a_bridge_cannot_offer_gets_one_line(board, script, name):
    kinds = (ImportError, AttributeError, NotImplementedError)
    with pytest.raises(kinds, match=rf"^a bridge cannot offer {name}[^\n]*$"):
        run(board, script)


def test_a_users_own_module_wins_and_simpleio_loads_without_pwm(board, tmp_path, monkeypatch):
    (tmp_path / "storage.py").write_text("MINE = True")
    (tmp_path / "simpleio.py").write_text("import pwmio\ndef tone(): pwmio.PWMOut()")
    monkeypatch.syspath_prepend(tmp_path)
    names = run(board, "import storage, simpleio")
    del sys.modules["storage"], sys.modules["simpleio"]
    assert names["storage"].MINE
    with pytest.raises(AttributeError, match=r"cannot offer pwmio\.PWMOut"):
        names["simpleio"].tone()


def test_the_latest_bridge_has_the_modules_until_they_are_removed(board, feather):
    before = (sys.modules.get("board"), sys.meta_path.copy(), driver.NeoPixel_SPI)
    with board.install_modules():
        installed = feather.install_modules()
        assert importlib.import_module("board").A0 == feather.pins.PA4
        installed.remove()
        assert importlib.import_module("board").A0 == board.pins.PA0
    assert (sys.modules.get("board"), sys.meta_path, driver.NeoPixel_SPI) == before


PLAYGROUND = """
from adafruit_circuitplayground import cp
from adafruit_circuitplayground.express import cpx
cp.red_led = cp.switch
cpx.pixels[9] = (cp.button_a, cp.button_b, cp.light)
"""


def test_a_circuit_playgrounds_ring_buttons_and_light_are_on_the_pins_named_for_them(board):
    board.drive("PB8", 1)
    board.drive("PA1", 0.5)
    names = {"NEOPIXEL": "PA7", "BUTTON_A": "PB8", "BUTTON_B": "PB9", "SLIDE_SWITCH": "PB5"}
    run(board, PLAYGROUND, **names, LIGHT="PA1", D13="PC13")
    assert (board.leds("PA7").pixels, board.level("PC13")) == ([DARK] * 9 + [(1, 0, 165)], True)


@pytest.mark.parametrize(
    ("part", "message"),
    [("pixels", "--pin NEOPIXEL="), ("light", "--pin LIGHT="), ("shake", "cannot offer cp.shake")],
)
def test_a_circuit_playground_says_what_it_lacks(board, part, message):
    with pytest.raises(AttributeError, match=message):
        run(board, f"from adafruit_circuitplayground import cp; cp.{part}")


def test_python_dash_m_beside_a_code_py_runs_it_only_as_the_script(pi_script):
    options = {"cwd": pi_script.parent, "env": os.environ | {"PYTHONPATH": str(ROOT)}}
    result = cli("run", "code.py", "--virtual", "--pin=D18=PA7", **options)
    assert "PA7: 2 LEDs, showing #280000 #280000" in result.stdout
