# SPDX-License-Identifier: MIT
"""The driver on real CircuitPython for the Black Pill, beside Adafruit's drivers."""

import importlib.util
import os
import sys
from pathlib import Path
from statistics import median_low

import python_minifier

import adafruit_stm32_ws2812 as driver
from adafruit_stm32_ws2812 import Chip
from stm32_ws2812_host.firmware.heap_setting import SETTINGS, with_setting
from stm32_ws2812_host.firmware.stripped import stripped_copy
from stm32_ws2812_host.virtual.circuitpython import CircuitPythonBoard
from stm32_ws2812_host.virtual.clock import PS_PER_SECOND, PS_PER_US
from stm32_ws2812_host.virtual.leds import LedStrip
from stm32_ws2812_host.virtual.machine import Machine

from .results import Result

FIRMWARE_FOLDER = "STM32_WS2812_CIRCUITPYTHON"
LEDS = 300
BUS = "busio.SPI(board.A5, MOSI=board.A7)"

# id(0) marks the places to count between. The loop outlasts a frame, so it takes every interrupt;
# a second run without show() gives the cost of the loop alone. The last two lines have to wait.
SHOW_SCRIPT = """
import board, busio, gc, time, {module} as neopixel
pixels = neopixel.{strip}, {leds}, auto_write=False{options})
pixels[:] = bytes(i * 37 % 256 for i in range(pixels.bpp * {leds}))
pixels.show()
time.sleep(0.05)
def work(show):
    gc.collect()
    id(0)
    if show:
        pixels.show()
    for _ in range(10000):
        pass
    id(0)
work(True)
work(False)
pixels.show()
pixels.deinit()
"""

RAM_SCRIPT = """
import board, gc, adafruit_pixelbuf, adafruit_stm32_ws2812 as neopixel
def used():
    gc.collect()
    return gc.mem_alloc()
def measure(n):
    start = used()
    plain = adafruit_pixelbuf.PixelBuf(n, byteorder="GRB")
    middle = used()
    pixels = neopixel.NeoPixel(board.A7, n)
    assert pixels.engine == "spi"
    print("bytes", used() - middle - (middle - start))
    pixels.deinit()
    kept.extend((plain, pixels))
kept = []  # so that nothing is freed between two readings
for n in {lengths} * 4:
    measure(n)
"""

IMPORT_SCRIPT = """
import board, gc
before = neopixel = pixels = None  # so that the script's own names are not counted
gc.collect()
before = gc.mem_alloc()
import {module} as neopixel
pixels = neopixel.NeoPixel(board.A7, 1)
gc.collect()
print("bytes", gc.mem_alloc() - before)
"""

# With no pause between frames, as fast as the driver and the interpreter allow.
COMET_SCRIPT = """
import board, busio, {module} as neopixel
from adafruit_led_animation.animation.comet import Comet
pixels = neopixel.{strip}, {leds}, auto_write=False)
comet = Comet(pixels, speed=0, color=(255, 0, 80), tail_length=20)
while True:
    comet.animate()
"""
COMET_MODULES = ("__init__", "color", "animation/__init__", "animation/comet")

ALLOCATION_SCRIPT = """
import board, gc, adafruit_stm32_ws2812 as neopixel
pixels = neopixel.NeoPixel(board.A7, 300, auto_write=False)
def allocated():
    gc.collect()
    before = gc.mem_alloc()
    pixels.show()
    pixels.show()
    return gc.mem_alloc() - before
print("bytes", allocated())
"""


def _source_of(module: str) -> bytes:
    spec = importlib.util.find_spec(module)
    if spec is None or spec.origin is None:
        raise ImportError(f"{module} is missing; install this package's [test] extra")
    return Path(spec.origin).read_bytes()


def _boot(
    build: str, module: str, script: str, libraries: dict[str, bytes] | None = None
) -> CircuitPythonBoard:
    if module == driver.__name__:
        files = {} if build == "module" else stripped_copy()  # the module has it frozen in
    else:
        files = {f"lib/{module}.py": _source_of(module)}
    if build != "module":
        files[SETTINGS] = with_setting(b"")
    files |= libraries or {}
    elf = Path(os.environ[FIRMWARE_FOLDER], f"blackpill-{build}.elf").read_bytes()
    machine = Machine("blackpill", elf)
    board = CircuitPythonBoard(machine, {"code.py": script.encode(), **files})
    board.start()
    return board


def _finish(board: CircuitPythonBoard) -> None:
    machine, console = board.machine, board.console
    machine.run_until(machine.now_ps + 10 * PS_PER_SECOND, lambda: "Code done" in console.text)
    if "Code done" not in console.text or "Traceback" in console.text:
        raise RuntimeError(f"the script did not finish:\n{console.text}")


def _show(
    build: str, module: str, strip: str, options: str = "", chip: Chip | None = None
) -> tuple[int, float]:
    """The instructions of one show() with its interrupts, and the longest masked microseconds."""
    known = chip or driver.CHIPS["universal"]
    frame_bits = 8 * known.lane_bytes(LEDS, known.order)
    script = SHOW_SCRIPT.format(module=module, strip=strip, leds=LEDS, options=options)
    board = _boot(build, module, script)
    machine, leds = board.machine, LedStrip(LEDS, known.order, known)
    machine.pins["PA7"].listen(leds)
    marked: list[None] = []

    def mark(argument: int, *_: int) -> None:
        if argument == 1:  # the integer 0
            marked.append(None)
            machine.stall(0)  # ends the slice, so that the count is exact

    machine.on_execute(machine.symbols["mp_obj_id"], mark)
    counts: list[int] = []
    for _ in range(4):
        machine.run_until(machine.now_ps + 10 * PS_PER_SECOND, lambda: len(marked) > len(counts))
        counts.append(machine.instructions)
        if len(counts) == 1:
            machine.watch_interrupt_mask()
        elif len(counts) == 2 and [frame.bits for frame in leds.frames][-2:] != [frame_bits] * 2:
            raise RuntimeError(f"the frame did not go out in time:\n{board.console.text}")
    _finish(board)
    return counts[1] - counts[0] - (counts[3] - counts[2]), machine.longest_masked_ps / PS_PER_US


def _bytes_printed(build: str, module: str, script: str) -> list[int]:
    board = _boot(build, module, script)
    _finish(board)
    lines = board.console.text.splitlines()
    return [int(line.split()[1]) for line in lines if line.startswith("bytes")]


def _first_strip(build: str, module: str) -> int:
    """The heap that the import and one plain LED take."""
    return _bytes_printed(build, module, IMPORT_SCRIPT.format(module=module))[0]


def _ram(build: str, few: int, many: int) -> tuple[float, float]:
    """Heap beyond PixelBuf's: for each LED, and fixed."""
    readings = _bytes_printed(build, driver.__name__, RAM_SCRIPT.format(lengths=(few, many)))
    # Some readings include names that are stored only once, or garbage that a stale word holds.
    short, long = median_low(readings[::2]), median_low(readings[1::2])
    per_led = (long - short) / (many - few)
    return per_led, short - few * per_led


def _comet_fps(module: str, kind: str) -> float:
    """On firmware with the loader. The library is stripped, or the drive would not hold it."""
    folder = Path(importlib.util.find_spec("adafruit_led_animation").origin).parent
    library = {
        f"lib/{folder.name}/{name}.py": _without_docstrings((folder / f"{name}.py").read_bytes())
        for name in COMET_MODULES
    }
    script = COMET_SCRIPT.format(module=module, strip=kind, leds=LEDS)
    board, leds = _boot("loader", module, script, library), LedStrip(LEDS)
    machine = board.machine
    machine.pins["PA7"].listen(leds)
    machine.run_until(machine.now_ps + 10 * PS_PER_SECOND, lambda: leds.frame_count > 30)
    starts = [frame.start_ps for frame in leds.frames if frame.bits == 24 * LEDS][-8:]
    if len(starts) < 8:
        raise RuntimeError(f"the comet did not run:\n{board.console.text}")
    return 7 * PS_PER_SECOND / (starts[-1] - starts[0])


def _without_docstrings(source: bytes) -> bytes:
    return python_minifier.minify(source, remove_literal_statements=True).encode()


def _loadable() -> list[Result]:
    """The three drivers on one stock firmware that loads native code."""
    ours, pin, bus = driver.__name__, "NeoPixel(board.A7", f"NeoPixel_SPI({BUS}"
    where = f"Stock F411 with the loader, {LEDS} LEDs"
    spi, masked_us = _show("loader", ours, pin)
    gpio, _ = _show("loader", ours, pin, ", engine='gpio'")
    gamma, _ = _show("loader", ours, pin, ", gamma=2.2")
    on_bus, _ = _show("loader", ours, bus)
    peer, peer_masked_us = _show("loader", "neopixel", pin)
    peer_on_bus, _ = _show("loader", "neopixel_spi", bus)
    (allocated,) = _bytes_printed("loader", ours, ALLOCATION_SCRIPT)
    per_led, fixed = _ram("loader", 16, 96)
    drivers = {
        "ours": (ours, pin),
        "neopixel": ("neopixel", pin),
        "neopixel_spi": ("neopixel_spi", bus),
    }
    return [
        Result(f"{where}: show() on spi", spi, "instructions", at_most=20_000),
        Result(f"{where}: on gpio", gpio, "instructions"),
        Result(f"{where}: on spi with gamma", gamma, "instructions"),
        Result(f"{where}: NeoPixel_SPI", on_bus, "instructions"),
        Result(f"{where}: Adafruit's neopixel", peer, "instructions"),
        Result(f"{where}: Adafruit's neopixel_spi", peer_on_bus, "instructions"),
        Result(f"{where}: allocated by show()", allocated, "bytes", at_most=0),
        Result(f"{where}: longest with interrupts masked", masked_us, "us", at_most=5),
        Result(f"{where}: the same for Adafruit's neopixel", peer_masked_us, "us"),
        Result(f"{where}: heap beyond PixelBuf's", per_led, "bytes/LED", at_most=12),
        Result(f"{where}: and for each strip", fixed, "bytes"),
        *(
            Result(f"{where}: a comet with {name}", _comet_fps(*how), "frames/s")
            for name, how in drivers.items()
        ),
    ]


def _formats() -> list[Result]:
    """What each format adds to show(), beside plain RGB LEDs of the same timing."""
    results = []
    ours, pin = driver.__name__, "NeoPixel(board.A7"
    for name in ("ws2814", "ws2805", "ws2816", "ucs8903", "tm1814"):
        chip = driver.CHIPS[name]
        timing = (chip.t0h_ns, chip.t1h_ns, chip.min_period_ns, chip.min_low_ns, chip.reset_us)
        plain, _ = _show("module", ours, pin, f", chip=neopixel.Chip{timing}", Chip(*timing))
        cost, _ = _show("module", ours, pin, f", chip={name!r}", chip)
        what = f"CircuitPython F411, {LEDS} LEDs: the format of {name}"
        results.append(Result(what, (cost - plain) / LEDS, "instructions/LED", at_most=100))
    return results


def measure() -> list[Result]:
    if not os.environ.get(FIRMWARE_FOLDER):
        print(f"Left out: set {FIRMWARE_FOLDER} to the builds' folder", file=sys.stderr)
        return []
    ours, pin = driver.__name__, "NeoPixel(board.A7"
    native, masked_us = _show("module", ours, pin)
    with_gamma, _ = _show("module", ours, pin, ", gamma=2.2")
    on_bus, _ = _show("stock", ours, f"NeoPixel_SPI({BUS}")
    peer_on_bus, _ = _show("stock", "neopixel_spi", f"NeoPixel_SPI({BUS}")
    per_led, fixed = _ram("module", 160, 800)
    where = f"CircuitPython F411, {LEDS} LEDs"
    first = "CircuitPython F411: import and NeoPixel(pin, 1)"
    return [
        Result(f"{first}, stock", _first_strip("stock", ours), "bytes", at_most=12_288),
        Result(f"{first}, with the loader", _first_strip("loader", ours), "bytes"),
        Result(f"{first}, frozen", _first_strip("module", ours), "bytes", at_most=12_288),
        Result(f"{first}, Adafruit's neopixel", _first_strip("stock", "neopixel"), "bytes"),
        Result(f"{where}: show() and its interrupts", native, "instructions", at_most=20_000),
        Result(f"{where}: the same with gamma", with_gamma, "instructions"),
        *_formats(),
        Result(f"{where}: longest with interrupts masked", masked_us, "us", at_most=5),
        Result(f"{where}: NeoPixel_SPI show()", on_bus, "instructions", at_most=peer_on_bus // 4),
        Result(f"{where}: Adafruit's neopixel_spi show()", peer_on_bus, "instructions"),
        Result("CircuitPython F411: heap beyond PixelBuf's", per_led, "bytes/LED", at_most=3),
        Result("CircuitPython F411: and for each strip", fixed, "bytes", at_most=3072),
        *_loadable(),
    ]
