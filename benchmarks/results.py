# SPDX-License-Identifier: MIT
"""One line of the table."""

from typing import NamedTuple


class Result(NamedTuple):
    what: str
    value: float
    unit: str
    at_most: float | None = None
    at_least: float | None = None
    note: str = ""

    @property
    def target(self) -> str:
        if self.at_most is not None:
            return f"<= {self.at_most:,.10g}"
        return "" if self.at_least is None else f">= {self.at_least:,.10g}"

    @property
    def close(self) -> bool:
        """Within 2 % of its target. The manual then says what would give way."""
        target = self.at_least if self.at_most is None else self.at_most
        return target is not None and abs(self.value - target) <= 0.02 * target

    @property
    def missed(self) -> bool:
        too_high = self.at_most is not None and self.value > self.at_most
        return too_high or (self.at_least is not None and self.value < self.at_least)
