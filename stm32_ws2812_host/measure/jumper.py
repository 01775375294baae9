# SPDX-License-Identifier: MIT
"""Where the jumper wire should go, and whether it is there."""

from contextlib import ExitStack

from adafruit_stm32_ws2812 import Chip, NeoPixel

from ..bridge.capture import capture_pins
from ..bridge.errors import BridgeError
from ..bridge.gpio import DigitalPin
from ..bridge.pins import Pin
from ..firmware.boards import BOARDS
from .hangs import EngineHungError, noticing_hangs


class JumperError(BridgeError):
    """The wire is not there."""


def label(pin: Pin) -> str:
    """The chip's name for a pin, and the one printed on the board if that differs."""
    printed = _printed_names(pin).get(pin.name)
    return f"{pin} (marked {printed})" if printed else pin.name


def _printed_names(pin: Pin) -> dict[str, str]:
    """By the chip's names. Empty for a board that uses those."""
    board = BOARDS.get(pin.core.identity.board)
    aliases = board.aliases if board and "A0" in board.aliases else {}
    return {name: alias for alias, name in reversed(aliases.items())}


class Survey:
    """Which pins can time which engines of a pin. Each engine leaves other timers and DMA free.

    :raises ValueError: if no engine can both drive the pin and be timed.
    """

    def __init__(self, pin: Pin, chip: Chip) -> None:
        self._pin = pin
        self.engines = list(dict.fromkeys(route.engine for route in pin.core.routes(pin)))
        self._offers: dict[str, dict[int, bool]] = {}
        self._refusals: dict[str, str] = {}
        #: The engines that took the board down even with one LED.
        self.hangs: dict[str, EngineHungError] = {}
        for engine in self.engines:
            try:
                with noticing_hangs(pin.core), NeoPixel(pin, 1, chip=chip, engine=engine):
                    self._offers[engine] = pin.core.session.run(capture_pins)
            except ValueError as refusal:
                self._refusals[engine] = str(refusal)
            except EngineHungError as hang:
                self.hangs[engine] = hang
                self._refusals[engine] = f"{' and '.join(self.hangs)} FAILED on {pin}: {hang}"
        offered = {number for offer in self._offers.values() for number in offer}
        ends = [end for end in pin.core.pins if end.number in offered]
        #: Where the jumper can go, the best first.
        self.far_ends: list[Pin] = sorted(ends, key=self._merit, reverse=True)
        if not ends:
            raise ValueError(self.obstacle([*self.engines, *self.hangs][-1], pin))

    def _merit(self, end: Pin) -> tuple[bool, int, int, int]:
        either_edge = [offer[end.number] for offer in self._offers.values() if end.number in offer]
        # Last, the highest number: boards have their buttons and sensors on the first pins.
        return end.name in _printed_names(end), len(either_edge), sum(either_edge), end.number

    def obstacle(self, engine: str, far_end: Pin) -> str | None:
        """Why an engine cannot be measured with the jumper there. None if it can."""
        if engine in self._refusals:
            return self._refusals[engine]
        usable = [end for end in self.far_ends if end.number in self._offers[engine]]
        if far_end in usable:
            return None
        if not usable:
            return f"{engine} on {self._pin} leaves no timer free to measure it; try another pin"
        return f"it leaves no timer free for {far_end}; run this again with --jumper {usable[0]}"


def check_jumper(pin: Pin, far_end: Pin) -> None:
    """Uses plain levels, so that a silent engine is not mistaken for a missing wire.

    :raises JumperError: unless the far end follows the pin, against its own pull resistor.
    """
    with ExitStack() as opened:
        sensing = DigitalPin(far_end)
        opened.callback(sensing.deinit)
        driving = DigitalPin(pin)
        opened.callback(driving.deinit)
        for level, pull in ((True, "down"), (False, "up")):
            sensing.switch_to_input(pull)
            driving.switch_to_output(level)
            if sensing.value != level:
                raise JumperError(
                    f"the jumper is missing: join {label(pin)} to {label(far_end)} with a short "
                    "wire, take anything else off both pins, and run this again"
                )
