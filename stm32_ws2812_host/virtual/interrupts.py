# SPDX-License-Identifier: MIT
"""Which exception the CPU takes next: the NVIC's rules, apart from its registers."""

from __future__ import annotations

HARD_FAULT = 3
SVCALL = 11
PENDSV = 14
SYSTICK = 15
FIRST_IRQ = 16
EXCEPTION_COUNT = FIRST_IRQ + 96
THREAD_PRIORITY = 0x100


class InterruptLine:
    """One peripheral's level-sensitive request. Several lines may share an IRQ."""

    def __init__(self, controller: InterruptController, number: int) -> None:
        self._controller = controller
        self._number = number
        self._high = False

    def set(self, high: bool) -> None:
        if high != self._high:
            self._high = high
            self._controller.line_changed(self._number, high)


class InterruptController:
    """Masks are indexed by exception number, which is the IRQ number plus 16."""

    def __init__(self) -> None:
        self._high_lines = [0] * EXCEPTION_COUNT
        self.reset()

    def reset(self) -> None:
        self.enabled = (1 << FIRST_IRQ) - 1
        self.pending = 0
        self.active: list[int] = []
        self.priorities = [0] * EXCEPTION_COUNT
        self.priority_group = 0
        self.vector_table = 0
        self.sleep_on_exit = False
        self.changed = False  # tells the CPU to look again before its next instruction

    def line(self, irq: int) -> InterruptLine:
        return InterruptLine(self, FIRST_IRQ + irq)

    def line_changed(self, number: int, high: bool) -> None:
        self._high_lines[number] += 1 if high else -1
        if high and self._high_lines[number] == 1:
            self.pend(number)

    def pend(self, number: int) -> None:
        self.pending |= 1 << number
        self.changed = True

    def unpend(self, number: int) -> None:
        if not self._high_lines[number] or number in self.active:
            self.pending &= ~(1 << number)

    def preempting(self, basepri: int = 0) -> int:
        """The pending exception that outranks what is running, PRIMASK aside, or 0."""
        waiting = self.pending & self.enabled
        if not waiting:
            return 0
        best, best_priority = 0, THREAD_PRIORITY
        while waiting:
            number = (waiting & -waiting).bit_length() - 1
            waiting &= waiting - 1
            if self.priorities[number] < best_priority:
                best, best_priority = number, self.priorities[number]
        running = basepri or THREAD_PRIORITY
        for number in self.active:
            running = min(running, self.priorities[number])
        group = -2 << self.priority_group
        return best if best_priority & group < running & group else 0

    def enter(self, number: int) -> None:
        self.pending &= ~(1 << number)
        self.active.append(number)

    def leave(self) -> None:
        number = self.active.pop()
        if self._high_lines[number]:
            self.pend(number)
