# SPDX-License-Identifier: MIT
"""The workings of `NeoPixel_SPI`: frames as symbols on a ``busio.SPI``."""

from array import array
from time import sleep

from .loader import loadable_core
from .stock import SHORTEST_SLEEP_S
from .strip import ON_HOST, check_integer, check_number
from .timing import Plan, misfit, plan_spi, timing_of

try:
    from typing import Any, Callable

    from .chips import Chip
    from .output import Frame
except ImportError:
    pass

#: A bus rounds its clock down, so several are asked for: each is so many bits to a period.
_BITS_PER_PERIOD = (3.6, 4, 7.2, 8, 9.6, 12.8, 16)
_GUARD_BYTES = 2
_MAX_WRITE_BYTES = 65535  # the STM32 port would cut a longer write without a word


def symbols_for(chip: Chip, plan: Plan, hz: float) -> tuple[int, int]:
    """The symbols of a zero and of a one. The first bit sent is the highest."""
    width = plan.period
    zero = ((1 << plan.t0h) - 1) << (width - plan.t0h)
    one = ((1 << plan.t1h) - 1) << (width - plan.t1h)
    # After a pause the first bit of a byte is too long, so pulses start a bit later where there is
    # room. A zero may move alone only if the period can spare that bit.
    if plan.t1h < min(width, 8) - 1:
        return zero >> 1, one >> 1
    if not misfit(chip, Plan(plan.divider, plan.t0h, plan.t1h, width - 1), hz):
        return zero >> 1, one
    return zero, one


def nibble_table(zero: int, one: int, width: int) -> list[bytes]:
    """The four symbols of each value from 0 to 15."""
    # Joined as hexadecimal digits, because 64 bits are too many for the integers of some boards.
    in_hex = f"%0{width // 4}x"
    table = []
    for nibble in range(16):
        digits = [in_hex % (one if nibble & bit else zero) for bit in (8, 4, 2, 1)]
        table.append(bytes.fromhex("".join(digits)))
    return table


def encoder(
    spi: Any, nibbles: list[bytes], frame_bytes: int, reset_bytes: int
) -> Callable[[Frame], Any]:
    """Returns a function from a frame to guard bytes, its symbols and the zeros of the reset."""
    size = _GUARD_BYTES + 2 * frame_bytes * len(nibbles[0]) + reset_bytes
    # Half-words take the fewest steps in an interpreter without long integers.
    stream = array("H", bytes(size))
    # Column k holds the k-th half-word of every nibble.
    columns = list(zip(*[array("H", symbols) for symbols in nibbles]))
    nibble_words = len(columns)

    def encode(frame: Frame) -> Any:
        for k in range(nibble_words):
            column, place = columns[k], _GUARD_BYTES // 2 + k
            for value in frame:
                stream[place] = column[value >> 4]
                stream[place + nibble_words] = column[value & 15]
                place += 2 * nibble_words
        return stream

    return encode


if ON_HOST:
    from stm32_ws2812_host.speedups.spi_bus import encoder  # type: ignore[assignment]


class Bus:
    """Sends frames of `frame_bytes`. The other parameters are `NeoPixel_SPI`'s."""

    def __init__(
        self,
        spi: Any,
        chip: Chip,
        frame_bytes: int,
        frequency: int | None,
        reset_time: float | None,
        bit0: int | None,
        bit1: int | None,
    ) -> None:
        reset_us = chip.reset_us
        if reset_time is not None:
            reset_us = round(check_number("reset_time", reset_time, 0, 0.1) * 1e6)
        if not hasattr(spi, "try_lock"):
            raise ValueError(f"{spi!r} is not a bus; use board.SPI() or busio.SPI()")
        self._spi = spi
        if bit0 is None and bit1 is None:
            plan, hz = self._plan(chip, frequency)
            zero, one = symbols_for(chip, plan, hz)
        else:  # the defaults are those of Adafruit's driver
            zero = check_integer("bit0", 0b11000000 if bit0 is None else bit0, 1, 254)
            one = check_integer("bit1", 0b11110000 if bit1 is None else bit1, 1, 254)
            plan = Plan(divider=1, t0h=bin(zero).count("1"), t1h=bin(one).count("1"), period=8)
            hz = self._set_clock(frequency or 6_400_000)
        self.timing = timing_of(plan, hz, reset_us)
        reset_bytes = 2 * int(reset_us / 16e6 * hz + 1)  # in whole half-words
        size = _GUARD_BYTES + frame_bytes * plan.period + reset_bytes
        if ON_HOST:  # whose encoder knows its own limits
            pass
        elif size > _MAX_WRITE_BYTES:
            raise ValueError(
                f"a frame is {size} SPI bytes, and the bus sends at most {_MAX_WRITE_BYTES} in one "
                "piece; lower n or frequency"
            )
        if loadable := loadable_core(size):
            self._encode = loadable.encoder(zero, one, plan.period, size)
        else:
            self._encode = encoder(
                spi, nibble_table(zero, one, plan.period), frame_bytes, reset_bytes
            )
        self._transfer(bytes(reset_bytes))  # MOSI may have rested high until now

    def send(self, frame: Frame) -> None:
        self._transfer(self._encode(frame))

    def _plan(self, chip: Chip, frequency: int | None) -> tuple[Plan, float]:
        """Sets the bus's clock, and returns a plan with the rate that it is for."""
        rates = [round(bits * 1e9 / chip.min_period_ns) for bits in _BITS_PER_PERIOD]
        for rate in [frequency] if frequency else rates:
            hz = self._set_clock(rate)
            try:
                # A bus may pause between bytes, so no pulse may reach a byte's last bit.
                return plan_spi(chip, hz, dividers=(1,), widths=(4, 8, 16), longest_pulse=7), hz
            except ValueError as error:
                reason = error
        raise ValueError(f"{reason}; change frequency, or give bit0 and bit1")

    def _set_clock(self, frequency: int) -> float:
        """Returns the rate that the bus really takes, if it tells."""
        self._baudrate = int(check_number("frequency", frequency, 100_000, 100_000_000))
        self._transfer(b"")
        try:
            return self._spi.frequency
        except (AttributeError, NotImplementedError):
            return self._baudrate

    def _transfer(self, stream: Any) -> None:
        self._lock_bus()
        try:
            self._spi.configure(baudrate=self._baudrate)
            if stream:
                self._spi.write(stream)
        finally:
            self._spi.unlock()

    def _lock_bus(self) -> None:
        for _ in range(round(1 / SHORTEST_SLEEP_S)):
            if self._spi.try_lock():
                return
            sleep(SHORTEST_SLEEP_S)
        raise RuntimeError("the SPI bus has stayed locked for a second; unlock() it before show()")
