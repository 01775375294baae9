# SPDX-License-Identifier: MIT
"""What sACN and Art-Net share: numbered universes of up to 512 slots, laid end to end."""

from typing import ClassVar

from .drops import DropError
from .patch import UNIVERSE_SLOTS, span
from .source import LATE, Source
from .stage import Stage

MAX_STEPS_LATE = 19
RGB_SLOTS = UNIVERSE_SLOTS // 3 * 3

OTHER_UNIVERSE = "universe {} is not among the wall's ({}); change the sender's, or give --universe"
SLOTS_UNUSED = "a universe has light after slot {}; if pixels go on there, give --slots {}"
SLOTS_MISSING = (
    "universes have {0} slots where {1} are expected; "
    "if pixels go on in the next universe, give --slots {0}"
)
NO_WHITE = "a universe has {} slots, as for RGB pixels; if they have no white, give --channels rgb"


class UniverseSource(Source):
    possible_universes: ClassVar[range]

    def __init__(self, stage: Stage, host: str) -> None:
        super().__init__(stage, host)
        self._universes = self.patch.universes(self.possible_universes)
        self._last_universe, self._last_slots = -1, self.patch.slots
        self._most_slots = 0

    def check_universe(self, universe: int) -> None:
        if universe not in self._universes:
            raise DropError(OTHER_UNIVERSE, universe, span(self._universes))

    def check_order(self, universe: int, sequence: int, now: float, *, may_repeat: bool) -> None:
        steps_late = range(1 if may_repeat else 0, MAX_STEPS_LATE + 1)
        if self.assembler.history.is_behind(self._position_of(universe), sequence, now, steps_late):
            raise DropError(LATE)

    def forget_order(self, universe: int) -> None:
        self.assembler.history.forget(self._position_of(universe))

    def _position_of(self, universe: int) -> int:
        return (universe - self._universes.start) * self.patch.slots

    def universe_at(self, position: int) -> int:
        return self._universes[position // self.patch.slots]

    def check_size(self, universe: int, slots: bytes) -> None:
        """Padding looks like black pixels, so the size cannot be learnt. But a wrong one shows."""
        used, size = self.patch.slots, self._last_slots
        follows = universe == self._last_universe + 1 and universe > self._universes.start
        self._last_universe, self._last_slots = universe, len(slots)
        self._most_slots = max(self._most_slots, len(slots))
        if universe in self._universes[:-1] and any(slots[used:]):
            self.note(SLOTS_UNUSED, used, len(slots))
        if not (follows and size == self._most_slots < used):
            return
        # A sender may also stop at its last changed slot. Its universes then differ in size, or
        # would not fill the wall if they lay end to end.
        start = (universe - self._universes.start) * size
        fills_the_wall = start < self.assembler.wall_bytes <= start + len(slots)
        if size == RGB_SLOTS and self.channels == 4:
            self.note(NO_WHITE, size)
        elif size == RGB_SLOTS or (fills_the_wall and size % self.channels == 0):
            self.note(SLOTS_MISSING, size, used)

    def add(self, universe: int, slots: bytes, sequence: int | None, now: float) -> None:
        position = self._position_of(universe)
        if used := slots[: min(self.patch.slots, self.assembler.wall_bytes - position)]:
            self.assembler.add(position, used, sequence, now)
