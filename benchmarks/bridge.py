# SPDX-License-Identifier: MIT
"""The whole bridge on the virtual board: instructions, frame rates, the link and capacity."""

import random
import timeit
import tracemalloc
from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack
from functools import partial
from time import process_time
from typing import Any

import adafruit_stm32_ws2812 as neopixel
from stm32_ws2812_host import SyncGroup, VirtualBoard
from stm32_ws2812_host.firmware.boards import BOARDS
from stm32_ws2812_host.virtual.clock import PS_PER_SECOND

from .results import Result

LIMIT = "% of the LEDs' limit"
#: The manual shows which clock or CPU keeps these engines from their target.
OUT_OF_REACH = {"nucleo_g0b1": (None, "spi", "uart"), "nucleo_f072": ("spi", "uart")}
UNIVERSAL = neopixel.CHIPS["universal"]
#: The manual's example of a bit that no datasheet allows.
HASTY = neopixel.Chip((250, 380), (650, 750), min_period_ns=1100, reset_us=80)
#: Frames a second in its README, by the number of RGBW LEDs.
HYPERSERIALPICO = {300: 83, 600: 42, 900: 28}


def _strip(board: VirtualBoard, n: int, **keywords: Any) -> neopixel.NeoPixel:
    pin = board.pins.PB10 if keywords.get("engine") == "uart" else board.pins.PA7
    pixels = neopixel.NeoPixel(pin, n, auto_write=False, **keywords)
    pixels[:] = random.Random(0).randbytes(pixels.bpp * n)
    return pixels


def _boards_with(engine: str) -> list[str]:
    if engine == "uart":
        return ["nucleo_g0b1", "nucleo_f072"]
    return [name for name in BOARDS if (name, engine) != ("nucleo_g0b1", "gpio")]


def _stream(pixels: neopixel.NeoPixel, frames: int) -> None:
    for _ in range(frames):
        pixels.show()
    pixels.wait()


def _seconds_per_frame(board: VirtualBoard, pixels: neopixel.NeoPixel, frames: int) -> float:
    """Back to back, once the pipeline is full."""
    _stream(pixels, frames + 2)
    leds = board.leds(pixels.pin)
    if leds.violations or leds.frame_count != frames + 2:
        raise RuntimeError(f"the frames were not clean: {leds.violations[:3]}")
    return (leds.frames[-1].start_ps - leds.frames[1].start_ps) / PS_PER_SECOND / frames


def _share_of_limit(
    name: str, engine: str | None, n: int, frames: int = 2, **options: Any
) -> float:
    """Of the rate that the chip's shortest bit and reset allow."""
    with VirtualBoard(name, **options) as board:
        pixels = _strip(board, n, engine=engine)
        shortest_s = 24 * n * UNIVERSAL.min_period_ns / 1e9 + UNIVERSAL.reset_us / 1e6
        return 100 * shortest_s / _seconds_per_frame(board, pixels, frames)


def _instructions_per_frame(n: int, black: bool = False) -> float:
    with VirtualBoard("blackpill") as board:
        pixels = _strip(board, n)
        if black:  # zeros are the slowest bytes to decode
            pixels.fill(0)
        _stream(pixels, 1)
        before = board.machine.instructions
        _stream(pixels, 10)
        return (board.machine.instructions - before) / 10


def _cost() -> Iterator[Result]:
    for what, black in (("random", False), ("black", True)):
        cost = _instructions_per_frame(1000, black) / 1000
        yield Result(f"Whole bridge, Black Pill, {what} frames", cost, "instructions/LED", 80)
    ratio = _instructions_per_frame(3000) / _instructions_per_frame(300)
    yield Result("3,000 LEDs over 300, whole bridge", ratio, "x instructions", 11)


def _rates() -> Iterator[Result]:
    for name in BOARDS:
        share = _share_of_limit(name, None, 1000)
        yield Result(f"Frame rate, {name}, 1,000 LEDs", share, LIMIT, at_least=95)
        for engine in (None, "spi", "pwm", "uart", "gpio"):
            if engine is None or name in _boards_with(engine):
                share = _share_of_limit(name, engine, 300)
                target = 90 if engine == "gpio" else 95
                least = None if engine in OUT_OF_REACH.get(name, ()) else target
                yield Result(f"  300 on {engine or 'the default'}", share, LIMIT, at_least=least)
    for option, value in (("link", "usb"), ("bus_timing", "best"), ("bus_timing", "worst")):
        share = _share_of_limit("bluepill", "gpio", 300, **{option: value})
        yield Result(f"Frame rate, gpio, Blue Pill, {option} {value}", share, LIMIT, at_least=90)
    share, name = min(
        (
            100
            * _share_of_limit(b, None, 300, 40, latency_s=0.016)
            / _share_of_limit(b, None, 300),
            b,
        )
        for b in BOARDS
    )
    what = "Frame rate, 300 LEDs, replies 16 ms late"
    yield Result(what, share, "% of usual", at_least=95, note=f"worst: {name}")
    with VirtualBoard("bluepill", baudrate=460800) as board:
        pixel_bits_per_s = 9000 / _seconds_per_frame(board, _strip(board, 300), 20)
    yield Result("Pixels in a saturated link", pixel_bits_per_s / 4608, "% of baud", at_least=95)


def _rgbw_rates() -> Iterator[Result]:
    for what, options in (
        ("default", {}),
        ("pwm", {"engine": "pwm"}),
        ("pwm, sk6812", {"engine": "pwm", "chip": "sk6812"}),
        ("pwm, bits of 1,100 ns", {"engine": "pwm", "chip": HASTY}),
    ):
        for n, theirs in HYPERSERIALPICO.items():
            with VirtualBoard("blackpill", link="usb") as board:
                rate = 1 / _seconds_per_frame(board, _strip(board, n, bpp=4, **options), 2)
            note = f"HyperSerialPico: {theirs}"
            yield Result(f"Black Pill, {n} RGBW LEDs, {what}", rate, "frames/s", note=note)


def _parallel() -> Iterator[Result]:
    with VirtualBoard("bluepill") as board:
        neopixel.ParallelNeoPixel([board.pins[f"PB{k}"] for k in range(8)], 1000).show()
    frame = board.leds("PB0").frames[0]
    wire_ms = (frame.end_ps - frame.start_ps) / 1e9
    yield Result("1,000 LEDs on 8 lanes", wire_ms, "ms on the wire", at_most=3.8)


def _most_leds(board: VirtualBoard, lanes: int) -> int:
    pins = [board.pins[f"PB{k}"] for k in range(lanes)]
    fits, too_many = 1, 21846
    while too_many - fits > 1:
        n = (fits + too_many) // 2
        try:
            # Opened without the driver, whose deinit() would send a whole frame each time.
            route = [route.engine for route in board.routes(pins[0])].index("gpio")
            plan = (1, 23, 54, 87)
            board.open_output(pins, route, n, "GRB", UNIVERSAL, plan, False).close()
            fits = n
        except MemoryError:
            too_many = n
    return fits * lanes


def _capacity() -> Iterator[Result]:
    for name, least in (("bluepill", 5000), ("blackpill", 16000)):
        with VirtualBoard(name) as board:
            yield Result(
                f"Capacity, 8 lanes, {name}", _most_leds(board, 8), "RGB LEDs", None, least
            )


def _sync() -> Iterator[Result]:
    boards = [VirtualBoard(name) for name in BOARDS]
    group = SyncGroup(_strip(board, 30) for board in boards)
    VirtualBoard.wire(*group.sync_pins)
    group.show()
    for board in boards:
        board.close()
    starts = [board.leds("PA7").frames[0].start_ps for board in boards]
    yield Result("Start skew of different boards", (max(starts) - min(starts)) / 1e6, "us", 10)


def _frames_per_second(strips: dict[str, neopixel.NeoPixel], frames: int) -> dict[str, float]:
    """Of the processor's time: the best of a few rounds, in which the strips take turns."""
    rates: dict[str, float] = defaultdict(float)
    for _ in range(5):
        for name, pixels in strips.items():
            seconds = timeit.timeit(partial(_stream, pixels, frames), timer=process_time, number=1)
            rates[name] = max(rates[name], frames / seconds)
    return rates


def _speed() -> Iterator[Result]:
    """It depends on the computer, so only ratios have targets."""
    for name in ("blackpill", "bluepill"):
        with ExitStack() as stack:
            strips = {
                engine: _strip(stack.enter_context(VirtualBoard(name)), 144, engine=engine)
                for engine in ("spi", "pwm", "gpio", "bitbang")
            }
            rates = _frames_per_second(strips, 10)
        for engine, rate in rates.items():
            yield Result(f"Virtual {name}, 144 LEDs, {engine}", rate, "frames/s")
        for engine in ("pwm", "gpio"):
            # There the firmware takes an interrupt for each byte of the link.
            most = None if (name, engine) == ("bluepill", "gpio") else 2
            ratio = rates["spi"] / rates[engine]
            yield Result(f"  {engine} over spi", ratio, "x time", at_most=most)
        with VirtualBoard(name) as board:
            pins = [pin for pin in board.pins if pin.name.startswith("PB")][:8]
            pixels = neopixel.ParallelNeoPixel(pins, 8 * 550, auto_write=False)
            pixels[:] = random.Random(0).randbytes(3 * len(pixels))
            rate = _frames_per_second({name: pixels}, 3)[name]
        yield Result(f"Virtual {name}, 8 x 550 LEDs", rate, "frames/s")


def _memory() -> Iterator[Result]:
    with VirtualBoard("blackpill") as board:
        pixels = _strip(board, 8)
        history = board.leds("PA7").frames.maxlen or 0
        tracemalloc.start()
        _stream(pixels, history + 100)
        before = tracemalloc.get_traced_memory()[0]
        _stream(pixels, 1000)
        growth = tracemalloc.get_traced_memory()[0] - before
        tracemalloc.stop()
    yield Result("Virtual board's memory growth", growth / 1000, "bytes/frame", at_most=8)


def measure() -> Iterator[Result]:
    for part in (_cost, _rates, _rgbw_rates, _parallel, _capacity, _sync, _speed, _memory):
        yield from part()
