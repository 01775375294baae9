# SPDX-License-Identifier: MIT
"""``keypad``. Blinka's scans from a thread, and would miss what the board catches by itself."""

from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial

from adafruit_stm32_ws2812.strip import check_integer, check_number
from stm32_ws2812_host.bridge.gpio import MAX_DEBOUNCE_S, MAX_THRESHOLD, DigitalPin
from stm32_ws2812_host.bridge.pins import Pin
from stm32_ws2812_host.standins._shared.lines import OnLines
from stm32_ws2812_host.standins._shared.unavailable import other_names, refusing
from stm32_ws2812_host.standins.supervisor import TICKS_WRAP_AT, ticks_ms

__all__ = ["Event", "EventQueue", "KeyMatrix", "Keys", "ShiftRegisterKeys"]
__getattr__ = other_names(__name__)

MAX_EVENTS = 0xFFFF

ShiftRegisterKeys = refusing("keypad.ShiftRegisterKeys")


@dataclass(unsafe_hash=True, repr=False)
class Event:
    key_number: int = 0
    pressed: bool = True
    timestamp: int = field(default_factory=ticks_ms, compare=False)

    @property
    def released(self) -> bool:
        return not self.pressed

    def __repr__(self) -> str:
        return f"<Event: key_number {self.key_number} {'pressed' if self.pressed else 'released'}>"


class EventQueue:
    """:param poll: brings the queue up to date."""

    def __init__(
        self, max_events: int, poll: Callable[[], object], now: Callable[[], float]
    ) -> None:
        self._max_events = check_integer("max_events", max_events, 1, MAX_EVENTS)
        self._poll = poll
        self._now = now
        self._changes: deque[tuple[int, bool, float]] = deque()
        self._overflowed = False

    def record(self, key_number: int, pressed: bool) -> None:
        # By the link's clock: reading the script's may move a virtual board, from inside the link.
        if len(self._changes) < self._max_events:
            self._changes.append((key_number, pressed, self._now()))
        else:
            self._overflowed = True

    def get(self) -> Event | None:
        if not self:
            return None
        key_number, pressed, when = self._changes.popleft()
        timestamp = ticks_ms() - round(1000 * (self._now() - when))
        return Event(key_number, pressed, timestamp % TICKS_WRAP_AT)

    def get_into(self, event: Event) -> bool:
        if new := self.get():
            vars(event).update(vars(new))
        return new is not None

    def clear(self) -> None:
        self._poll()
        self._changes.clear()
        self._overflowed = False

    @property
    def overflowed(self) -> bool:
        self._poll()
        return self._overflowed

    def __len__(self) -> int:
        self._poll()
        return len(self._changes)


class _Scanner(OnLines):
    def _start(self, line: DigitalPin, key_count: int, max_events: int) -> None:
        self._now = lambda: line.pin.core.now
        self._pressed = [False] * key_count
        self.key_count = key_count
        self.events = EventQueue(max_events, self._poll, self._now)

    def _note(self, key_number: int, pressed: bool) -> None:
        if pressed != self._pressed[key_number]:
            self._pressed[key_number] = pressed
            self.events.record(key_number, pressed)

    def _poll(self) -> None:
        raise NotImplementedError

    def _scan(self) -> None:
        raise NotImplementedError

    def reset(self) -> None:
        """Keys that are held down are reported as pressed again."""
        self._pressed = [False] * self.key_count
        self._scan()


def _interval_s(interval: float) -> float:
    return float(min(check_number("interval", interval, 0, 60), MAX_DEBOUNCE_S))


class Keys(_Scanner):
    def __init__(
        self,
        pins: Sequence[Pin],
        *,
        value_when_pressed: bool,
        pull: bool = True,
        interval: float = 0.02,
        max_events: int = 64,
        debounce_threshold: int = 1,
    ) -> None:
        if not isinstance(pins, Sequence) or not pins:
            raise ValueError(f"pins must be a tuple of pins, such as (board.A0,), not {pins!r}")
        self._level_when_pressed = bool(value_when_pressed)
        with self._claiming(pins) as self._lines:
            self._start(self._lines[0], len(pins), max_events)
            for key_number, line in enumerate(self._lines):
                line.switch_to_input(
                    ("down" if value_when_pressed else "up") if pull else None,
                    debounce_s=_interval_s(interval),
                    debounce_threshold=debounce_threshold,
                    on_change=partial(self._note_level, key_number),
                )
            self._scan()

    def _note_level(self, key_number: int, level: bool) -> None:
        self._note(key_number, level == self._level_when_pressed)

    def _poll(self) -> None:
        _ = self._lines[0].value  # any read takes in the changes of all

    def _scan(self) -> None:
        for key_number, line in enumerate(self._lines):
            self._note_level(key_number, line.value)


class KeyMatrix(_Scanner):
    """Scanned when the script looks at `events`, and only while some key is down."""

    def __init__(
        self,
        row_pins: Sequence[Pin],
        column_pins: Sequence[Pin],
        *,
        columns_to_anodes: bool = True,
        interval: float = 0.02,
        max_events: int = 64,
        debounce_threshold: int = 1,
    ) -> None:
        if not row_pins or not column_pins:
            raise ValueError("a matrix needs at least one row and one column")
        self._interval_s = _interval_s(interval)
        # In time, not in scans, which come only when the script looks.
        threshold = check_integer("debounce_threshold", debounce_threshold, 1, MAX_THRESHOLD)
        self._steady_s = (threshold - 1) * self._interval_s
        self._differs_since: dict[int, float] = {}  # by key number
        self._columns_to_anodes = columns_to_anodes
        self._width = len(column_pins)
        with self._claiming([*row_pins, *column_pins]) as lines:
            rows, columns = lines[: len(row_pins)], lines[len(row_pins) :]
            self._anodes, self._cathodes = (columns, rows) if columns_to_anodes else (rows, columns)
            self._start(lines[0], len(rows) * len(columns), max_events)
            self._scan()

    def key_number_to_row_column(self, key_number: int) -> tuple[int, int]:
        return divmod(check_integer("key_number", key_number, 0, self.key_count - 1), self._width)

    def row_column_to_key_number(self, row: int, column: int) -> int:
        check_integer("row", row, 0, self.key_count // self._width - 1)
        return row * self._width + check_integer("column", column, 0, self._width - 1)

    def _poll(self) -> None:
        all_up = all(anode.value for anode in self._anodes)
        if (any(self._pressed) or self._differs_since or not all_up) and (
            self._now() >= self._next_scan
        ):
            self._scan()

    def _note_once_steady(self, key_number: int, pressed: bool) -> None:
        now = self._now()
        since = self._differs_since.pop(key_number, now)
        if now - since >= self._steady_s:
            self._note(key_number, pressed)
        elif pressed != self._pressed[key_number]:
            self._differs_since[key_number] = since

    def _scan(self) -> None:
        for cathode_number, cathode in enumerate(self._cathodes):
            self._pull_low([cathode])
            for anode_number, anode in enumerate(self._anodes):
                place = (cathode_number, anode_number)[:: 1 if self._columns_to_anodes else -1]
                self._note_once_steady(self.row_column_to_key_number(*place), not anode.value)
        self._pull_low(self._cathodes)  # so that any key shows without a scan
        self._next_scan = self._now() + self._interval_s

    def _pull_low(self, cathodes: list[DigitalPin]) -> None:
        for cathode in self._cathodes:
            cathode.switch_to_output(cathode not in cathodes, open_drain=True)
        for anode in self._anodes:
            anode.switch_to_input("up")  # which also drops its reading from before
