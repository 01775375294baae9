# SPDX-License-Identifier: MIT
"""The positions that one sender has used lately, and what its sequence numbers say of them.

Some senders count packets, some count frames, and some count for each position by itself.
"""

from collections.abc import KeysView
from math import inf
from typing import NamedTuple

#: A packet can be late only this long after the one that overtook it. After that, a number that
#: goes back comes from a sender that has started again.
LATE_WITHIN_S = 0.1


def steps(sequence: int, since: int, modulus: int) -> int:
    """How far a counter that wraps round has gone: negative if backwards."""
    return (sequence - since + modulus // 2) % modulus - modulus // 2


class _Arrival(NamedTuple):
    at: float
    packet_index: int
    sequence: int | None
    #: From the number before it at this position.
    stride: int


class History:
    """:param memory_s: how long a position stays in use, and a sender keeps a habit.
    :param modulus: where sequence numbers wrap round.
    """

    def __init__(self, memory_s: float, modulus: int) -> None:
        #: The index of the newest packet.
        self.index = 0
        #: From the packet with this index on, each number has been the one after the last.
        self.unbroken_from = 0
        #: Until then, the sender is taken to leave out positions on purpose.
        self.leaves_out_until = -inf
        self._memory_s = memory_s
        self._modulus = modulus
        self._arrivals: dict[int, _Arrival] = {}
        self._sequence: int | None = None
        self._lowest: int | None = 0  # most senders count from 1, and some from 0
        self._lapped_below = 0  # since any older packet, some position has come twice

    @property
    def positions(self) -> KeysView[int]:
        return self._arrivals.keys()

    def count(self, sequence: int | None) -> None:
        """For a packet that has no position."""
        self.index += 1
        expected = None if self._sequence is None else self._sequence + 1
        if expected == self._modulus:
            expected, self._lowest = self._lowest, sequence
        elif self.index == sequence == 1:
            self._lowest = 1
        if sequence is None or sequence != expected:
            self.unbroken_from = self.index
        self._sequence = sequence

    def add(self, position: int, sequence: int | None, now: float) -> bool:
        """Returns whether the number proves that the position had been left out on purpose."""
        self.count(sequence)
        stride, is_proven = int(sequence is not None), False
        if before := self._arrivals.get(position):
            stride = ((sequence or 0) - (before.sequence or 0)) % self._modulus
            if before.packet_index < self._lapped_below:  # it has missed a turn
                is_usual = stride == before.stride  # a loss would have made the number jump
                is_proven = (is_usual and stride == 1) or self.unbroken_from <= before.packet_index
                if is_usual or is_proven:
                    self.leaves_out_until = now + self._memory_s
            self._lapped_below = max(self._lapped_below, before.packet_index)
        self._arrivals[position] = _Arrival(now, self.index, sequence, stride)
        return is_proven

    def is_behind(self, position: int, sequence: int, now: float, by: range) -> bool:
        """Whether a packet with a number that is that much higher has just come there."""
        before = self._arrivals.get(position)
        if before is None or before.sequence is None or now - before.at >= LATE_WITHIN_S:
            return False
        return steps(before.sequence, sequence, self._modulus) in by

    def forget(self, position: int) -> None:
        self._arrivals.pop(position, None)

    def forget_old(self, now: float) -> None:
        since = now - self._memory_s
        self._arrivals = {at: last for at, last in self._arrivals.items() if last.at > since}
