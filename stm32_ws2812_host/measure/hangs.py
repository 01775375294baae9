# SPDX-License-Identifier: MIT
"""Tells an engine that takes the board down from a cable that has come out."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress

from ..bridge.bridge import Bridge
from ..bridge.errors import BridgeError, OldFirmwareError
from ..bridge.resets import Reset, last_reset

WATCHDOG_TIMEOUT_S = 20.0  # with the slowest oscillator that an F4 may have, it takes 15.4 s
LOOK_EVERY_S = 0.5


class EngineHungError(BridgeError):
    """The firmware hung or crashed. The board has restarted, and can be used again."""

    def __init__(self, reset: Reset) -> None:
        super().__init__(f"the board restarted: {reset}")
        self.reset = reset


@contextmanager
def noticing_hangs(bridge: Bridge) -> Iterator[None]:
    """When the link fails, waits for the board to come back, and asks it why it went."""
    before = last_reset(bridge.session)
    try:
        yield
    except OldFirmwareError:
        raise
    except BridgeError as error:
        reset = _await_return(bridge)
        if reset and reset.is_crash and (reset != before or reset.restarts is None):
            raise EngineHungError(reset) from error
        raise


def _await_return(bridge: Bridge) -> Reset | None:
    now = bridge.session.link.transport.now
    deadline = now() + WATCHDOG_TIMEOUT_S
    while now() < deadline:
        with suppress(BridgeError):
            bridge.reconnect()
            return last_reset(bridge.session)
        with suppress(BridgeError):  # a virtual board tends its link meanwhile
            bridge.sleep(LOOK_EVERY_S)
    return None
