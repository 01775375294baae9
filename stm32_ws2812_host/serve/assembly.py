# SPDX-License-Identifier: MIT
"""Tells where one sender's frames begin and end.

No rule of the protocols does: a marker (DDP's push, or a sync packet) may come with every packet,
once a frame or never, and some senders leave out what has not changed. So a frame is complete when
it has a piece at every position that its sender has used lately, or when the sequence numbers
prove that what it lacks was never sent.
"""

from collections.abc import Callable
from math import inf

from .history import History, steps
from .patch import MAX_UNIVERSES

#: How long an incomplete frame waits for the rest.
PATIENCE_S = 0.1
#: The packets of one frame are closer together than this.
PAUSE_S = 0.005
MAX_PIECES = MAX_UNIVERSES
#: By how much a frame may be longer than the wall.
MAX_EXCESS_BYTES = 512 * 1024

INCOMPLETE = "a frame lacked a packet, and the next was shown instead"
UNMARKED = "a frame's push or sync did not come"
TOO_LARGE = "a frame is far longer than the wall, or in more than {} packets"


class Assembler:
    """:param finish: gets each frame's pieces by their position, and whether to show them now.
    :param note: gets the reason why a frame is not shown.
    :param memory_s: how long a position stays in use, and markers are expected after the last.
    :param modulus: where sequence numbers wrap round.
    """

    def __init__(
        self,
        finish: Callable[[dict[int, bytes], bool], None],
        note: Callable[..., None],
        *,
        wall_bytes: int,
        memory_s: float,
        modulus: int,
    ) -> None:
        self.wall_bytes = wall_bytes
        self.history = History(memory_s, modulus)
        self._finish = finish
        self._note = note
        self._memory_s = memory_s
        self._modulus = modulus
        self._holding_until = -inf
        self._unmarked_at = -inf
        self._is_first = True
        self._last_was_complete = True
        # The frame that is being collected.
        self._pieces: dict[int, bytes] = {}
        self._bytes = 0
        self._first_index = 0
        self._marked_at = inf
        self._last_position = 0
        self._last_sequence: int | None = None
        self._last_at = -inf

    def add(
        self, position: int, data: bytes, sequence: int | None, now: float, marked: bool = False
    ) -> None:
        expects_all = self._last_was_complete and not self._leaves_out()
        was_left_out = self.history.add(position, sequence, now)
        if self._pieces and self._begins_a_frame(position, sequence, now):
            self._cut_short(now, expects_all and not was_left_out)
        if not self._pieces:
            self._first_index = self.history.index
        if not marked:
            self._unmarked_at = now
        self._pieces[position] = data
        self._bytes += len(data)
        self._last_position, self._last_sequence, self._last_at = position, sequence, now
        too_many = len(self.history.positions) > MAX_PIECES
        if too_many or self._bytes > self.wall_bytes + MAX_EXCESS_BYTES:
            self._note(TOO_LARGE, MAX_PIECES)
            self._end(now, show=False)
            self.history = History(self._memory_s, self._modulus)
        elif marked:
            self._take_marker(now, is_counted=True)
        elif self._is_complete() and not self._is_held(now):
            self._end(now, show=True)

    def mark(self, now: float, sequence: int | None = None) -> None:
        """For a marker that is a packet by itself."""
        if sequence is not None:
            self.history.count(sequence)
        self._take_marker(now, is_counted=sequence is not None)

    def _take_marker(self, now: float, is_counted: bool) -> None:
        """From now on, frames wait for their marker. One does not by itself end an incomplete
        frame: it may have overtaken a packet, or come with every packet."""
        self._holding_until = now + self._memory_s
        if self._pieces:
            self._marked_at = min(self._marked_at, now)
            marks_only_ends = now - self._unmarked_at < self._memory_s
            if self._is_complete() or (is_counted and marks_only_ends and self._is_unbroken()):
                self._end(now, show=True)

    @property
    def has_every_position(self) -> bool:
        return self.history.positions <= self._pieces.keys()

    def lacks(self, position: int) -> bool:
        """Whether a frame is being collected that has no piece there."""
        return bool(self._pieces) and position not in self._pieces

    def expect_no_markers(self) -> None:
        self._holding_until = -inf

    @property
    def due_at(self) -> float:
        """When the frame will be shown as it is."""
        if not self._pieces:
            return inf
        is_marked = self._marked_at < inf
        if self._leaves_out() or (is_marked and not self._last_was_complete):
            due_at = min(self._last_at + PAUSE_S, self._marked_at + PATIENCE_S)
        else:
            due_at = (self._marked_at if is_marked else self._last_at) + PATIENCE_S
        return due_at if is_marked else max(due_at, self._holding_until)

    def tick(self, now: float) -> None:
        if now >= self.due_at:
            self._end(now, show=True)

    def _is_held(self, now: float) -> bool:
        return self._marked_at == inf and now < self._holding_until

    def _is_complete(self) -> bool:
        if self._is_first:
            return self._bytes >= self.wall_bytes
        return self.has_every_position

    def _is_unbroken(self) -> bool:
        """From two packets before the frame on: one would do for a sender that counts frames."""
        return self.history.unbroken_from <= self._first_index - 2

    def _leaves_out(self) -> bool:
        return self._last_at < self.history.leaves_out_until

    def _begins_a_frame(self, position: int, sequence: int | None, now: float) -> bool:
        """A step back without a repeat is either the next frame, or a packet that is late."""
        if position in self._pieces:
            return True
        if position > self._last_position:
            return False
        paused = now - self._last_at > PAUSE_S
        if sequence is None or self._last_sequence is None:
            return paused
        ahead = steps(sequence, self._last_sequence, self._modulus)
        return ahead > 0 or (ahead < 0 and paused)

    def _cut_short(self, now: float, expects_all: bool) -> None:
        """Where the numbers prove nothing, one incomplete frame is taken for a loss, and a run of
        them for the way that this sender works."""
        if self._is_held(now):
            reason = UNMARKED
        elif expects_all and not self.has_every_position and not self._is_unbroken():
            reason = INCOMPLETE
        else:
            reason = None
        if reason:
            self._note(reason)
        self._end(now, show=not reason)

    def _end(self, now: float, show: bool) -> None:
        self._last_was_complete = self.has_every_position
        self._finish(self._pieces, show)
        if not self._last_was_complete:
            self.history.forget_old(now)
        self._pieces, self._bytes, self._marked_at, self._is_first = {}, 0, inf, False
