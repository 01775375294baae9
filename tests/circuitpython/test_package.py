# SPDX-License-Identifier: MIT
"""The board package without any firmware: its bundle, and its logic in MicroPython."""

import ast
import contextlib
import json
import os
import shutil
import subprocess
import sysconfig
import textwrap
from pathlib import Path

import numpy as np
import pytest
from circuitpython_build_tools import build

import adafruit_stm32_ws2812 as driver
from stm32_ws2812_host.firmware.install import install
from stm32_ws2812_host.virtual.leds import LedStrip

from .rig import PACKAGE, ROOT, installed_source

SCRIPTS = Path(sysconfig.get_path("scripts"))
FAKES = Path(__file__).with_name("fakes")
SOURCES = sorted(PACKAGE.glob("*.py"))


@pytest.fixture(scope="module")
def bundle(tmp_path_factory):
    """The lib folder that Adafruit's bundler makes of this project."""
    folder = tmp_path_factory.mktemp("bundle")
    project = folder / "project"
    shutil.copytree(PACKAGE, project / PACKAGE.name, ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copytree(ROOT / "examples", project / "examples")
    shutil.copy(ROOT / "pyproject.toml", project)
    git = ["git", "-c", "user.name=test", "-c", "user.email=test@example.org", "-C", project]
    for step in (["init"], ["commit", "--allow-empty", "-m", "release"], ["tag", "0.1.0"]):
        subprocess.run([*git, *step], check=True, capture_output=True, timeout=60)
    with contextlib.chdir(folder):  # the bundler takes only a relative output folder
        build.library(str(project), "bundle/lib", ["adafruit_"], SCRIPTS / "mpy-cross")
    return folder / "bundle/lib"


@pytest.fixture(scope="module", params=["bundled", "installed"])
def lib(request, bundle, tmp_path_factory):
    return (
        bundle if request.param == "bundled" else install(tmp_path_factory.mktemp("drive")).parent
    )


def events(lib, script, fakes="hardware", before=""):
    """Runs the compiled package in MicroPython, and returns what reached the fake pins."""
    code = f"import sys, {fakes}, board\n{before}\nimport {PACKAGE.name} as neopixel\n"
    code += textwrap.dedent(script)
    result = subprocess.run(
        [SCRIPTS / "micropython", "-c", code],
        env={**os.environ, "MICROPYPATH": f"{lib}{os.pathsep}{FAKES}"},
        cwd=lib,
        capture_output=True,
        text=True,
        timeout=60,
    )
    assert result.returncode == 0, result.stdout + result.stderr
    return [tuple(json.loads(line)) for line in result.stdout.splitlines()]


def test_the_bundle_holds_the_board_package_alone(bundle):
    files = sorted(path for path in bundle.rglob("*") if path.is_file())
    assert files == [bundle / PACKAGE.name / f"{source.stem}.mpy" for source in SOURCES]


def constant_integers(source):
    """Literals, and what the compiler folds from them."""
    for node in ast.walk(ast.parse(source.read_text())):
        parts = list(ast.walk(node))
        arithmetic = (ast.Constant, ast.BinOp, ast.UnaryOp, ast.operator, ast.unaryop)
        if isinstance(node, ast.expr) and all(isinstance(part, arithmetic) for part in parts):
            value = eval(ast.unparse(node))
            if isinstance(value, int):
                yield value


def test_no_constant_needs_a_long_integer():
    # What is computed at run time is tried on the Black Pill's firmware, which has none.
    largest = max(abs(value) for source in SOURCES for value in constant_integers(source))
    assert 65535 <= largest < 2**30


def test_a_strip_gets_its_colours_in_wire_order_and_goes_dark_at_the_end(lib):
    script = """
        with neopixel.NeoPixel(board.D5, 2, brightness=0.5) as pixels:
            pixels[1] = (10, 20, 30)
            hardware.report("engine", pixels.engine)
    """
    assert events(lib, script) == [
        ("D5", 0),
        ("D5", [0, 0, 0, 10, 5, 15]),
        ("engine", "bitbang"),
        ("D5", [0] * 6),
        ("D5", "released"),
    ]


def test_the_boards_own_pixel_gets_its_supply_and_gives_it_back(lib):
    happened = events(lib, "neopixel.NeoPixel(board.NEOPIXEL, 1).deinit()")
    supply = [event[1] for event in happened if event[0] == "NEOPIXEL_POWER"]
    assert supply == [1, "released"]


def test_gamma_and_white_extraction_shape_the_bytes(lib):
    script = """
        pixels = neopixel.NeoPixel(board.D5, 1, bpp=4, gamma=2, extract_white=True)
        pixels.fill((255, 128, 64, 0))
    """
    assert events(lib, script)[-1] == ("D5", [48, 239, 0, 16])


def test_a_white_frame_is_dimmed_to_the_current_limit(lib):
    script = "neopixel.NeoPixel(board.D5, 10, max_current_ma=110).fill((255, 255, 255))"
    assert events(lib, script)[-1] == ("D5", [42] * 30)


def test_what_needs_the_module_is_refused_before_any_pin_moves(lib):
    script = """
        for options in ({"dither": True}, {"engine": "spi"}, {"chip": "ws2811_400"}):
            try:
                neopixel.NeoPixel(board.D5, 1, **options)
            except ValueError as error:
                hardware.report("_stm32_ws2812" in str(error))
    """
    assert events(lib, script) == [(True,)] * 3


def test_with_the_module_a_strip_gets_spi_and_a_supply_that_outlasts_the_script(lib):
    script = "neopixel.NeoPixel(board.D5, 1, power_pin=board.NEOPIXEL_POWER).fill((1, 2, 3))"
    assert events(lib, script, fakes="hardware, firmware_module") == [
        ("Output", 0, 3, 32, 1, 2, 4, 300, False),  # 333, 667 and 1333 ns at 96 MHz
        ("NEOPIXEL_POWER", 0),
        ("NEOPIXEL_POWER", "kept"),
        ("NEOPIXEL_POWER", 1),
        ("D5", [2, 1, 3]),
    ]


def test_the_first_releases_module_lights_a_plain_strip_and_says_what_it_lacks(lib):
    script = """
        pixels = neopixel.NeoPixel(board.D5, 1)
        pixels.fill((1, 2, 3))
        try:
            neopixel.NeoPixel(board.NEOPIXEL, 1, invert=True)
        except ValueError as error:
            hardware.report(pixels.engine, str(error))
    """
    *_, frame, (engine, refusal) = events(lib, script, fakes="hardware, firmware_module")
    assert frame == ("D5", [2, 1, 3])
    assert engine == "spi"
    assert "build the firmware again" in refusal


def test_an_spi_bus_lights_the_strip_with_every_byte_ending_low(lib):
    script = """
        pixels = neopixel.NeoPixel_SPI(hardware.SPI(), 2)
        pixels[:] = [(255, 0, 1), (128, 85, 170)]
    """
    writes = events(lib, script)
    stream = np.array([byte for _, _, data in writes for byte in data], np.uint8)
    bits = np.unpackbits(stream)
    times_ps = np.arange(len(bits)) * 10**12 // writes[-1][1]
    strip = LedStrip(2)
    strip.edges(times_ps, bits)
    strip.advance(int(times_ps[-1]))
    assert strip.pixels == [(255, 0, 1), (128, 85, 170)]
    assert strip.violations == []
    assert not (stream & 1).any()


LOADED = """
    import sys
    prefix = neopixel.__name__ + "."
    hardware.report(*[name[len(prefix):] for name in sys.modules if name.startswith(prefix)])
"""
STOCK = {"chips", "loader", "names", "parallel", "pixels", "spi", "stock", "strip"}
ENGINES = STOCK | {"engines", "onboard", "timing"}


@pytest.mark.parametrize(
    ("fakes", "options", "modules"),
    [
        ("hardware", "", STOCK),
        ("hardware", "chip='ws2812b'", STOCK | {"limits"}),
        ("hardware", "gamma=2", STOCK | {"current", "light"}),
        ("hardware", "power_pin=board.NEOPIXEL_POWER", STOCK | {"power"}),
        ("hardware, firmware_module", "", ENGINES),
    ],
)
def test_a_board_loads_only_what_the_strip_uses(lib, fakes, options, modules):
    script = f"    neopixel.NeoPixel(board.D5, 1, {options}).fill((1, 2, 3)){LOADED}"
    assert set(events(lib, script, fakes)[-1]) == modules


def test_import_star_gives_every_public_name_although_stock_firmware_ignores_all(tmp_path):
    script = f"""
        from {PACKAGE.name} import *
        hardware.report(*[name for name in {driver.__all__} if name not in globals()])
        hardware.report(isinstance(CHIPS["sk6812"], Chip), hasattr(neopixel, "__all__"))
    """
    assert events(install(tmp_path).parent, script) == [(), (True, False)]


def test_the_released_modules_still_have_their_names(lib):
    script = f"""
        from {PACKAGE.name}.timing import CHIPS, Chip, plan_spi
        from {PACKAGE.name}.parallel import ParallelNeoPixel
        from {PACKAGE.name}.spi import NeoPixel_SPI
        hardware.report(CHIPS is neopixel.CHIPS, NeoPixel_SPI is neopixel.NeoPixel_SPI)
    """
    assert events(lib, script) == [(True, True)]


def test_without_neopixel_write_the_error_gives_the_line_that_works(lib):
    script = """
        try:
            neopixel.NeoPixel(board.D5, 30)
        except ImportError as error:
            hardware.report(str(error))
    """
    *_, released, (error,) = events(lib, script, before="del sys.modules['neopixel_write']")
    assert released == ("D5", "released")
    assert "NeoPixel_SPI(busio.SPI(SCK, MOSI), 30)" in error


def test_without_pixelbuf_the_error_names_the_library_which_then_works(lib, tmp_path):
    shutil.copy(FAKES / "hardware.py", tmp_path)
    before = f"sys.path[:] = [{str(lib)!r}, {str(tmp_path)!r}]"
    with pytest.raises(AssertionError, match="circup install adafruit_pixelbuf"):
        events(lib, "", before=before)
    (tmp_path / "adafruit_pixelbuf.py").write_bytes(installed_source("adafruit_pixelbuf"))
    script = "neopixel.NeoPixel(board.D5, 1, brightness=0.5).fill((10, 20, 30))"
    assert events(lib, script, before=before)[-1] == ("D5", [10, 5, 15])
