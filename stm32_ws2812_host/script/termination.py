# SPDX-License-Identifier: MIT
"""Makes SIGTERM as gentle as Ctrl-C."""

import os
import signal
from collections.abc import Callable

INTERRUPTED = 130
TERMINATED = 143


class Terminated(KeyboardInterrupt):
    """SIGTERM. Whatever cleans up after Ctrl-C does so after this too."""


def status_after(interrupt: KeyboardInterrupt) -> int:
    return TERMINATED if isinstance(interrupt, Terminated) else INTERRUPTED


def take_sigterm() -> Callable[[], object]:
    """Returns what undoes it."""
    process = os.getpid()

    def terminate(*details: object) -> None:
        if os.getpid() == process:
            raise Terminated
        signal.signal(signal.SIGTERM, signal.SIG_DFL)  # a forked child, such as a pool's worker
        signal.raise_signal(signal.SIGTERM)

    before = signal.signal(signal.SIGTERM, terminate)
    return lambda: signal.signal(signal.SIGTERM, before)
