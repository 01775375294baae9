# SPDX-License-Identifier: MIT
"""Outputs that also see to their strip's supply."""

try:
    from typing import Any

    from .core import Core, Pin, Switch
    from .output import Frame, Output
except ImportError:
    pass


class SuppliedOutput:
    """Holds the pin of the supply for as long as the output is open."""

    def __init__(self, output: Output, switch: Switch) -> None:
        self._output = output
        self._switch = switch

    def __getattr__(self, name: str) -> Any:
        return getattr(self._output, name)

    def close(self) -> None:
        try:
            self._output.close()
        finally:
            self._switch.deinit()


class SwitchedOutput(SuppliedOutput):
    """Has the supply on only while some LED is lit."""

    def __init__(
        self, output: Output, core: Core, pin: Pin, active_low: bool, settle_s: float
    ) -> None:
        self._sleep = core.sleep
        self._off_level = bool(active_low)
        self._settle_s = settle_s
        super().__init__(output, core.open_switch(pin, self._off_level, settle_s))

    @property
    def powered(self) -> bool:
        return self._switch.value != self._off_level

    def write(self, frame: Frame, repeat: bool) -> None:
        if any(frame):
            if not self.powered:
                self._set_power(True)
                self._sleep(self._settle_s)
            self._output.write(frame, repeat)
        elif self.powered:
            # Pulses would feed an unpowered strip through its data pin, so they end first.
            self._output.write(frame, False)
            self._output.wait()
            self._set_power(False)

    def _set_power(self, on: bool) -> None:
        self._switch.value = on != self._off_level


def with_supply(output: Output, core: Core, pin: Pin, active_low: bool, settle_s: float) -> Output:
    """With no `pin`, the supply is the board's own. If it fails, the output is closed."""
    try:
        if pin is None:
            return _with_builtin_supply(output, core)
        return SwitchedOutput(output, core, pin, active_low, settle_s)
    except BaseException:
        output.close()
        raise


def _with_builtin_supply(output: Output, core: Core) -> Output:
    """For ``board.NEOPIXEL``, whose supply some boards switch."""
    import board

    inverted = getattr(board, "NEOPIXEL_POWER_INVERTED", None)
    try:
        switch = core.open_switch(inverted or getattr(board, "NEOPIXEL_POWER", None), not inverted)
    except ValueError:  # there is no such pin, or the script has seen to it
        return output
    return SuppliedOutput(output, switch)
