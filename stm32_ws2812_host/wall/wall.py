# SPDX-License-Identifier: MIT
"""Opens a layout's strips on its bridges, and shows pictures on them."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from adafruit_stm32_ws2812 import CHIPS, NeoPixel, ParallelNeoPixel

from ..bridge.bridge import Bridge
from ..bridge.errors import StripTooLongError
from ..bridge.packets import Operation, encode
from ..bridge.pins import Pin
from ..bridge.sync import SyncGroup
from ..preview.scene import Picture
from .layout import DARK, Layout, WallBoard

# The same estimate as NeoPixel's defaults.
CHANNEL_MA = 20
IDLE_MA = 1
PINS_PER_PORT = 16

#: The LEDs of some lanes, as their numbers along the wall's wires.
_Lanes = dict[Pin, NDArray[np.intp]]


@dataclass(frozen=True)
class Shading:
    """Applied to the whole wall: strips that each limited their own current would show seams."""

    brightness: float = 1.0
    gamma: float = 1.0
    #: For each board.
    max_current_ma: float | None = None

    def check(self, layout: Layout) -> None:
        dark_ma = IDLE_MA * max(board.leds for board in layout.boards)
        if self.max_current_ma is not None and self.max_current_ma <= dark_ma:
            raise ValueError(
                f"the LEDs of one board draw {dark_ma} mA while dark; "
                "give a --max-current-ma above that"
            )


@dataclass(frozen=True)
class _Strip:
    pixels: NeoPixel
    #: Along the wall's wires. `DARK`, which also pads a short lane, is a black LED after the last.
    leds: NDArray[np.intp]
    curve: NDArray[np.float64]

    def _mixed(self, colors: NDArray[np.uint8]) -> NDArray[np.float64]:
        levels = self.curve.take(colors.take(self.leds, axis=0))
        if levels.shape[1] == self.pixels.bpp:
            return levels
        if self.pixels.bpp == 3:
            return np.minimum(levels[:, :3] + levels[:, 3:], self.curve[-1])
        white = levels.min(axis=1, keepdims=True)
        return np.hstack((levels - white, white))

    def levels(self, colors: NDArray[np.uint8]) -> NDArray[np.float64]:
        """The light of each channel, up to 255."""
        return self._mixed(colors).round()

    def load(self, levels: NDArray[np.float64], gain: float) -> None:
        self.pixels[:] = (levels * gain).astype(np.uint8).tobytes()  # rounds down, within the limit


class _DeepStrip(_Strip):
    """With 16 bits a channel, only the driver can apply the curve without losing them."""

    def _nearest_values(self, levels: NDArray[np.float64]) -> NDArray[np.uint8]:
        return np.searchsorted((self.curve[:-1] + self.curve[1:]) / 2, levels).astype(np.uint8)

    def levels(self, colors: NDArray[np.uint8]) -> NDArray[np.float64]:
        return self.curve.take(self._nearest_values(self._mixed(colors)))

    def load(self, levels: NDArray[np.float64], gain: float) -> None:
        self.pixels.brightness = float(self.curve[-1]) / 255 * gain
        self.pixels[:] = self._nearest_values(levels).tobytes()


class Wall:
    """The strips stay open, and lit, until their bridges are closed."""

    def __init__(self, layout: Layout, bridges: Sequence[Bridge], shading: Shading) -> None:
        self.layout = layout
        self.bridges = bridges
        self._limit_ma = shading.max_current_ma
        self._gamma = shading.gamma
        self._curve = (np.arange(256) / 255) ** shading.gamma * 255 * shading.brightness
        self._strips: list[list[_Strip]] = []
        #: The pins that the sync wire joins, if there is one.
        self.sync_pins: list[Pin] = []
        leds = np.where(layout.all_places == DARK, DARK, np.arange(len(layout.all_places)))
        by_lane = iter(np.split(leds, np.cumsum([lane.leds for lane in layout.lanes])))
        for number, (board, bridge) in enumerate(zip(layout.boards, bridges, strict=True), 1):
            try:
                self._open_board(
                    board, bridge, {bridge.pins[lane.pin]: next(by_lane) for lane in board.lanes}
                )
            except StripTooLongError as error:  # whose own advice is for scripts
                raise ValueError(
                    f"board {number} ({bridge.port}): {error.leds} LEDs need more RAM than is "
                    f"free; about {error.fitting} would fit, or use more boards"
                ) from error
            except ValueError as error:
                raise ValueError(f"board {number} ({bridge.port}): {error}") from error
        pixels = [strip.pixels for strips in self._strips for strip in strips]
        self._group = SyncGroup(pixels, self.sync_pins) if layout.synced else None

    def _open_board(self, board: WallBoard, bridge: Bridge, lanes: _Lanes) -> None:
        if len(lanes) < len(board.lanes):
            raise ValueError("two lanes name the same pin; list their panels in one lane")
        if self.layout.synced:
            self.sync_pins.append(_sync_pin(board, bridge))
            if self.sync_pins[-1] in lanes:
                raise ValueError(
                    f"{self.sync_pins[-1]} is the sync pin and has a lane; set another sync_pin"
                )
        ports: dict[int, _Lanes] = defaultdict(dict)
        for pin, lane in lanes.items():
            ports[pin.number // PINS_PER_PORT][pin] = lane
        strips = []
        # The port with the most lanes has first call on the parallel engine.
        for port in sorted(ports.values(), key=len, reverse=True):
            strips += self._open_port(board, bridge, port)
        self._strips.append(strips)

    def _open_port(self, board: WallBoard, bridge: Bridge, lanes: _Lanes) -> list[_Strip]:
        """The gpio engine may be free and still not suit the LEDs."""
        refusal = None
        if len(lanes) > 1 and board.engine in (None, "gpio") and _can_be_parallel(bridge, lanes):
            try:
                return [self._open_strip(board, lanes)]
            except ValueError as error:
                refusal = error
        try:
            return [self._open_strip(board, {pin: lane}) for pin, lane in lanes.items()]
        except ValueError as error:
            raise refusal or error from None

    def _open_strip(self, board: WallBoard, lanes: _Lanes) -> _Strip:
        leds = np.full((len(lanes), max(map(len, lanes.values()))), DARK, np.intp)
        for row, lane in zip(leds, lanes.values(), strict=True):
            row[: len(lane)] = lane
        options: dict[str, Any] = {
            "auto_write": False,
            "pixel_order": board.pixel_order,
            "chip": board.chip,
            "engine": board.engine,
            "invert": board.invert,
            "white_mix": board.white_mix,
        }
        kind = _Strip
        if CHIPS[board.chip].bits > 8:
            kind, options["gamma"] = _DeepStrip, self._gamma
        pins = list(lanes)
        if len(pins) == 1:
            return kind(NeoPixel(pins[0], leds.size, **options), leds.ravel(), self._curve)
        return kind(ParallelNeoPixel(pins, leds.size, **options), leds.ravel(), self._curve)

    @property
    def frame_s(self) -> float:
        """The least time that a frame takes, on the slowest lane or link."""
        wires = [output.frame_s for bridge in self.bridges for output in bridge.outputs]
        links = [
            sum(_link_bytes(bridge, output.frame_bytes) for output in bridge.outputs)
            * bridge.session.link.byte_s
            for bridge in self.bridges
        ]
        return max(wires + links)

    def show(self, picture: Picture, only_on: Collection[Bridge] | None = None) -> None:
        """A fourth channel is white, which LEDs that have none mix from their colours.

        :param only_on: leaves out the other boards, and the sync wire, which one of them may drive.
        """
        pixels = picture.reshape(-1, picture.shape[-1])
        self.show_leds(pixels.take(self.layout.all_places, axis=0), only_on)

    def show_leds(
        self, colors: NDArray[np.uint8], only_on: Collection[Bridge] | None = None
    ) -> None:
        """The same with a colour for each LED along the wires, also where two share a place."""
        self._load(np.vstack((colors, np.zeros(colors.shape[1], np.uint8))))
        if self._group and only_on is None:
            self._group.show()
            return
        for bridge, strips in zip(self.bridges, self._strips, strict=True):
            if only_on is None or bridge in only_on:
                for strip in strips:
                    strip.pixels.show()

    def _load(self, colors: NDArray[np.uint8]) -> None:
        levels = [[strip.levels(colors) for strip in strips] for strips in self._strips]
        gain = min(map(self._gain, self.layout.boards, levels))
        for strip, values in zip(chain(*self._strips), chain(*levels), strict=True):
            strip.load(values, gain)

    def _gain(self, board: WallBoard, levels: list[NDArray[np.float64]]) -> float:
        drawn_ma = sum(float(values.sum()) for values in levels) * CHANNEL_MA / 255
        if self._limit_ma is None or not drawn_ma:
            return 1.0
        # The driver rounds to the nearest: each of two whites, or each 16-bit channel.
        steps = ("C" in board.pixel_order) + (CHIPS[board.chip].bits > 8) * 8 / 257
        led_ma = IDLE_MA + steps * CHANNEL_MA / 255
        return min(1.0, max(0.0, self._limit_ma - led_ma * board.leds) / drawn_ma)

    def clear(self) -> None:
        self.show_leds(np.zeros((len(self.layout.all_places), 3), np.uint8))

    def wait(self) -> None:
        """Returns when the last picture has latched."""
        for bridge in self.bridges:
            bridge.wait()


def _link_bytes(bridge: Bridge, total: int) -> int:
    most = bridge.identity.max_payload
    payloads = (b"\xff" * min(most, total - start) for start in range(0, total, most))
    return sum(len(encode(Operation.PIXELS, 0, 0, payload)) for payload in payloads)


def _can_be_parallel(bridge: Bridge, pins: _Lanes) -> bool:
    return any(route.engine == "gpio" and route.free for route in bridge.routes(next(iter(pins))))


def _sync_pin(board: WallBoard, bridge: Bridge) -> Pin:
    if bridge.identity.sync_pin is None:
        raise ValueError("its firmware has no sync input; put sync = false in the layout")
    return bridge.pins[board.sync_pin] if board.sync_pin else Pin(bridge, bridge.identity.sync_pin)
