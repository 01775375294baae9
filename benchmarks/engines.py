# SPDX-License-Identifier: MIT
"""Instructions per LED of each engine alone: snapshot, encoding, interrupts and idle loop."""

import struct
import tempfile
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from adafruit_stm32_ws2812.timing import CHIPS, plan_for
from native import images
from stm32_ws2812_host import VirtualBoard
from stm32_ws2812_host.bridge.packets import ENGINES
from stm32_ws2812_host.virtual.clock import PS_PER_MS
from stm32_ws2812_host.virtual.machine import Machine

from .results import Result

UNIT = "instructions/LED"
FIFTEEN = (8, 4, 9, 15)  # what a Black Pill sends as a bridge


@cache
def _firmware(board: str) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        main = Path(__file__).with_name("engine_main.c")
        return images.build(board, Path(folder, "engine.elf"), main=main).read_bytes()


def instructions_per_frame(
    board: str,
    engine: str,
    n: int,
    *,
    pin: str = "PA7",
    lanes: int = 1,
    plan: tuple[int, int, int, int] | None = None,
    spare_ram: bool = True,
) -> float:
    """:param spare_ram: whether wide symbols can borrow a large table and ring."""
    with VirtualBoard(board) as bridge:
        first_pin = bridge.pins[pin]
        in_firmware = sorted(bridge.routes(first_pin), key=lambda each: ENGINES.index(each.engine))
    route = [each.engine for each in in_firmware].index(engine)
    chip = CHIPS["universal"]
    plan = plan or plan_for(engine, chip, in_firmware[route].clock_hz)
    job = (lanes, route, 3 * n // lanes, *plan, chip.reset_us, first_pin.number, spare_ram, 1)

    machine = Machine(board, _firmware(board))
    machine.run_until(10 * PS_PER_MS)
    machine.write(machine.symbols["job"], struct.pack("<11H", *job))

    def instructions_at(frames: int) -> int:
        def reached() -> bool:
            return machine.read32(machine.symbols["frames"]) >= frames

        machine.run_until(machine.now_ps + 2000 * PS_PER_MS, reached)
        if not reached() or machine.read32(machine.symbols["late_refills"]):
            raise RuntimeError(f"{engine} on the {board} did not send {frames} clean frames")
        return machine.instructions

    # By then the start-up's fast tick has ended.
    warm = max(2, 1500 * lanes // n)
    start = instructions_at(warm)
    return (instructions_at(warm + 3) - start) / 3


def measure() -> Iterator[Result]:
    for what, limit, board, engine, options in (
        ("SPI, 3-bit symbols, Cortex-M3", 25, "bluepill", "spi", {"plan": (32, 1, 2, 3)}),
        ("SPI, 4-bit symbols, Cortex-M4", 25, "blackpill", "spi", {}),
        ("SPI, 5-bit symbols, Cortex-M0+", 60, "nucleo_g0b1", "spi", {}),
        ("SPI, 6-bit symbols, Cortex-M3", 60, "bluepill", "spi", {"plan": (16, 1, 3, 6)}),
        ("SPI, 11-bit symbols, Cortex-M3", 60, "bluepill", "spi", {}),
        ("SPI, 13-bit symbols, Cortex-M4", 60, "feather_f405", "spi", {}),
        ("SPI, 15-bit symbols, Cortex-M4", 60, "blackpill", "spi", {"plan": FIFTEEN}),
        ("  with no RAM to spare", 60, "blackpill", "spi", {"plan": FIFTEEN, "spare_ram": False}),
        ("SPI, 10-bit symbols, Cortex-M0+", None, "nucleo_g0b1", "spi", {"plan": (8, 3, 6, 10)}),
        ("SPI, 4-bit symbols, Cortex-M0", 60, "nucleo_f072", "spi", {}),
        ("UART, Cortex-M0", 60, "nucleo_f072", "uart", {"pin": "PB10"}),
        ("UART, Cortex-M0+", 60, "nucleo_g0b1", "uart", {"pin": "PB10"}),
        ("PWM, Cortex-M0", 60, "nucleo_f072", "pwm", {}),
        ("PWM, Cortex-M0+", 60, "nucleo_g0b1", "pwm", {}),
        ("PWM, Cortex-M3", 60, "bluepill", "pwm", {}),
        ("PWM, 16-bit timer, Cortex-M4", 60, "blackpill", "pwm", {}),
        ("PWM, 32-bit timer, Cortex-M4", 60, "blackpill", "pwm", {"pin": "PA0"}),
    ):
        cost = instructions_per_frame(board, engine, 1000, **options) / 1000
        yield Result(what, cost, UNIT, at_most=limit)
    cost = instructions_per_frame("bluepill", "gpio", 1008, pin="PB0", lanes=16) / 1008
    yield Result("16 parallel lanes, Cortex-M3", cost, UNIT, at_most=35)
    for engine in ("spi", "pwm"):
        short, long = (instructions_per_frame("blackpill", engine, n) for n in (300, 3000))
        yield Result(f"3,000 LEDs over 300, {engine}", long / short, "x instructions", at_most=11)
