# SPDX-License-Identifier: MIT
"""Judges every frame that the LEDs on one pin latch."""

from collections import deque

from stm32_ws2812_host.virtual.clock import PS_PER_NS, PS_PER_US


class Lane:
    """Each frame must arrive once, whole and in order.

    While the lane is `shaken`, because its session was lost, frames may also be left out or
    repeated. Only a reset may cut one short.

    :param repeats: whether the board sends each frame until there is another.
    :param idles_high: a G0 pulls some pins low as it starts. On such a line that is one pulse,
        which changes no LED.
    """

    def __init__(self, name, leds, repeats, idles_high):
        self.name, self.leds, self.repeats, self.idles_high = name, leds, repeats, idles_high
        self.shaken = False
        self.due = deque()
        #: When the last whole frame began.
        self.started_ps = 0
        self._latched = None

    def judge(self, resets_ps):
        """Takes the frames that have latched since the last call, and returns how many."""
        count = len(self.leds.frames)
        while self.leds.frames:
            frame = self.leds.frames.popleft()
            violations = self._take_violations(frame.end_ps)
            end_ps = frame.end_ps + 5 * PS_PER_US  # the reset may have come between two pulses
            if any(frame.start_ps <= reset_ps <= end_ps for reset_ps in resets_ps):
                self._judge_cut(frame.data)
            elif not (frame.bits == 1 and self.idles_high and self.shaken):
                assert not violations, f"{self.name}: {violations[0]}"
                self._judge_whole(frame.data)
                self.started_ps = frame.start_ps
        return count

    def require_showing(self, data):
        """Nothing is under way any more."""
        assert not self.leds.violations, f"{self.name}: {self.leds.violations[0]}"
        assert self.shaken or not self.due, f"{self.name}: {len(self.due)} frames never arrived"
        is_shown = data == self._latched and data.endswith(self.leds.shown)
        assert is_shown, f"{self.name} does not show the last frame"
        self.due.clear()

    def _take_violations(self, until_ps):
        def is_over(text):
            return int(text.split()[0]) <= until_ps // PS_PER_NS + 1

        taken = list(filter(is_over, self.leds.violations))
        del self.leds.violations[: len(taken)]
        return taken

    def _judge_cut(self, data):
        whole = data[:-1]  # a pulse that is cut short reads as a zero
        known = [self._latched or b"", *self.due]
        assert any(each.startswith(whole) for each in known), self._wrong(data)

    def _judge_whole(self, data):
        is_next = self.due and self.due[0] == data
        if not is_next and data == self._latched and (self.repeats or self.shaken):
            return
        assert is_next or (self.shaken and data in self.due), self._wrong(data)
        while self.due.popleft() != data:
            pass
        self._latched = data

    def _wrong(self, data):
        if data == self._latched:
            return f"{self.name} got a frame twice"
        if data in self.due:
            return f"{self.name} missed {self.due.index(data)} frames"
        due = self.due[0] if self.due else self._latched or b""
        same = next((i for i, (a, b) in enumerate(zip(data, due, strict=False)) if a != b), None)
        where = f"{len(data)} bytes for {len(due)}" if same is None else f"from byte {same}"
        return f"{self.name} got a wrong frame ({where})"
