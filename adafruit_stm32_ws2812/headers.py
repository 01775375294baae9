# SPDX-License-Identifier: MIT
"""The bytes that some chips expect before the first LED's."""

from array import array

try:
    from typing import Any

    from .current import Meter
    from .output import Frame, Output
    from .strip import Request
except ImportError:
    pass


class HeadedOutput:
    """Starts each lane with the chip's header.

    It is made before the output that it goes `around`, so that a refusal leaves nothing claimed.
    """

    def __init__(self, request: Request, meter: Meter | None) -> None:
        chip, dither = request.chip, request.dither
        header = chip.header
        if meter and hasattr(chip, "header_for"):
            header = chip.header_for(meter.channel_ma)
        lane_bytes = chip.lane_bytes(request.n, request.order)
        size = len(request.pins) * lane_bytes
        self._frame = array("H", bytes(2 * size)) if dither else bytearray(size)
        for start in range(0, size, lane_bytes):
            for place, value in enumerate(header):
                self._frame[start + place] = 16 * value if dither else value  # an exact level
        self._starts = range(len(header), size, lane_bytes)
        self._body_bytes = lane_bytes - len(header)
        self._source: Frame = None

    def around(self, output: Output) -> Output:
        self._output = output
        return self

    def __getattr__(self, name: str) -> Any:
        return getattr(self._output, name)

    def _pair_lanes(self, source: Frame) -> None:
        """A strip always hands over the same buffer, so only its first frame allocates."""
        size, lanes, frame = self._body_bytes, memoryview(source), memoryview(self._frame)
        self._source = source
        self._copies = [
            (frame[start : start + size], lanes[lane * size : (lane + 1) * size])
            for lane, start in enumerate(self._starts)
        ]

    def write(self, frame: Frame, repeat: bool) -> None:
        if frame is not self._source:
            self._pair_lanes(frame)
        for body, lane in self._copies:
            body[:] = lane
        self._output.write(self._frame, repeat)
