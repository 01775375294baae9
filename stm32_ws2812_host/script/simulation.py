# SPDX-License-Identifier: MIT
"""Runs any firmware on a virtual board, with LEDs on its pins and maybe files on its drive."""

import sys
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import adafruit_stm32_ws2812 as driver

from ..bridge.pins import Pins, pin_number
from ..firmware.boards import Board
from ..firmware.heap_setting import SETTINGS, with_setting
from ..firmware.stripped import stripped_copy
from ..preview.watch import Watch
from ..virtual.circuitpython import CircuitPythonBoard, is_circuitpython, read_folder
from ..virtual.clock import PS_PER_SECOND
from ..virtual.inspector import Inspector
from ..virtual.leds import LedStrip
from ..virtual.machine import Machine
from ..virtual.peripherals.gpio import SLOW_EDGE_NS
from ..virtual.receiver import edge_ns
from .stimuli import Stimulus, fights, resolved, schedule

STEP_PS = 10**10  # between two looks at the LEDs


class PinTakenError(ValueError):
    pass


class Simulation:
    def __init__(self, board: Board, elf: bytes, cycles_per_instruction: int) -> None:
        self._machine = Machine(board.name, elf, cycles_per_instruction=cycles_per_instruction)
        numbers = map(pin_number, self._machine.pins)
        self._pins = Pins(None, numbers, board.aliases)
        self._cycles_per_instruction = cycles_per_instruction
        self._inspector = Inspector(self._machine)
        self._warnings_printed = 0
        self._strips: dict[str, LedStrip] = {}
        self._circuitpython: CircuitPythonBoard | None = None

    @property
    def is_circuitpython(self) -> bool:
        return is_circuitpython(self._machine)

    def fit_drive(self, files: Mapping[str, bytes]) -> None:
        """Gives CircuitPython its drive, and a console that prints."""
        self._circuitpython = CircuitPythonBoard(self._machine, files)
        self._circuitpython.console.on_text.append(lambda text: print(text, end=""))

    def add_strip(
        self, pin: str, n: int, order: str | None, chip: str, invert: bool = False
    ) -> None:
        """Without an `order`, the LEDs have the chip's."""
        name = self._pins[pin].name
        if name in self._strips:
            raise PinTakenError(f"{name} has two strips; give it one")
        known = driver.CHIPS[chip]
        self._strips[name] = LedStrip(n, order or known.order, known, invert=invert)
        self._machine.pins[name].listen(self._strips[name])

    def run(self, seconds: float, stimuli: Iterable[Stimulus] = (), **watching: Any) -> None:
        """The keywords are `Watch`'s. For CircuitPython, time counts from the end of boot.py."""
        stimuli = resolved(stimuli, self._pins)
        try:
            with Watch({"": self._machine}, self._strips, **watching) as watch:
                self._run(seconds, stimuli, watch)
            self._inspector.finish()
            self._inspect_strips()
            for warning in fights(stimuli, self._machine):
                self._machine.fabric.warn(warning)
        finally:  # a warning may explain a fault
            self._print_warnings()

    def _run(self, seconds: float, stimuli: Sequence[Stimulus], watch: Watch) -> None:
        machine, circuitpython = self._machine, self._circuitpython
        if circuitpython:
            # boot.py often looks at a button.
            schedule([stimulus for stimulus in stimuli if not stimulus.at_s], machine)
            circuitpython.start()
        schedule(stimuli, machine)
        end_ps = machine.now_ps + round(seconds * PS_PER_SECOND)
        while machine.now_ps < end_ps:
            machine.run_until(min(end_ps, machine.now_ps + STEP_PS))
            watch.tick()
            if not watch.live:  # text would tear the picture
                self._print_warnings()
        if circuitpython and not circuitpython.console.text.endswith("\n"):
            print()

    def _inspect_strips(self) -> None:
        machine = self._machine
        for pin, strip in self._strips.items():
            if not strip.frame_count:
                doing = "sleeps" if machine.cpu.sleeping else "is running"
                place = machine.describe(machine.cpu.pc)
                machine.fabric.warn(f"no frame reached {pin}; the CPU {doing} (PC {place})")
            elif edge_ns(machine, pin) >= SLOW_EDGE_NS:
                machine.fabric.warn(
                    f"{pin} is at its lowest speed: an edge may take {SLOW_EDGE_NS} ns, and an LED "
                    "may then see each pulse half that much longer or shorter"
                )

        mistimed = any(strip.had_wrong_width for strip in self._strips.values())
        if mistimed and self._circuitpython and self._cycles_per_instruction > 1:
            machine.fabric.warn(
                "the pulses of neopixel_write and busio.SPI depend on what an instruction costs "
                "here; try --cycles-per-instruction 1"
            )

    def _print_warnings(self) -> None:
        for warning in self._machine.warnings[self._warnings_printed :]:
            print(f"Warning: {warning}", file=sys.stderr)
        self._warnings_printed = len(self._machine.warnings)


def drive_contents(copies: Iterable[tuple[Path, str]], with_driver: bool) -> dict[str, bytes]:
    """`copies` are files or folders, each with its name on the drive. Later ones win."""
    contents = stripped_copy() if with_driver else {}
    for path, name in copies:
        if path.is_dir():
            inside = read_folder(path).items()
            contents |= {f"{name}/{inner}".lstrip("/"): data for inner, data in inside}
        else:
            contents[name] = path.read_bytes()
    if with_driver:  # as install would
        name = next((name for name in contents if name.lower() == SETTINGS), SETTINGS)
        contents[name] = with_setting(contents.get(name, b""))
    return contents
