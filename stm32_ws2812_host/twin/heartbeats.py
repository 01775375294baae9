# SPDX-License-Identifier: MIT
"""Keeps the failsafes of boards on one clock from firing while the script waits for one of them."""

from ..bridge.guard import postpone
from ..bridge.session import Session


class Heartbeats:
    """Does what each real bridge's thread does. Call it whenever the clock has moved."""

    def __init__(self) -> None:
        self.sessions: list[Session] = []
        self._is_planned = False

    def __call__(self) -> None:
        if not self._is_planned:
            self._is_planned = True
            postpone(self._tend)  # the call in progress may be that of a SyncGroup

    def _tend(self) -> None:
        try:
            for session in self.sessions:
                if session.failsafe_s:
                    session.tend_in_background()
        finally:
            self._is_planned = False
