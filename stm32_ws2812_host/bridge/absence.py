# SPDX-License-Identifier: MIT
"""Looks out for a USB bridge that has restarted, been unplugged or fallen silent."""

import logging

from .errors import BridgeError, LinkLostError
from .link import Link
from .transport import UsbTransport

RETURN_TIMEOUT_S = 5.0  # for a board to restart, and the system to give it a port
LOOK_EVERY_S = 0.1
GREETING_TIMEOUT_S = 0.15

log = logging.getLogger(__name__)


class Absence:
    """:param expected_back: whether it may just be restarting, and so is worth waiting for."""

    def __init__(self, link: Link, usb: UsbTransport, expected_back: bool) -> None:
        self.usb = usb
        #: Why the port could not be opened at the last look.
        self.obstacle: BridgeError | None = None
        self._link = link
        self._over = False
        self._next_look = usb.now()
        self._deadline = usb.now() + (RETURN_TIMEOUT_S if expected_back else 0)

    def look(self) -> bool:
        """True once the board answers again. Cheap to call often."""
        if not self._over and self.usb.now() >= self._next_look:
            self._over = self._greet()
            self._next_look = self.usb.now() + LOOK_EVERY_S
        return self._over

    def wait(self) -> bool:
        """Looks until the board is overdue, and from then on only once."""
        self._next_look = self.usb.now()
        while not self.look() and self.usb.now() < self._deadline:
            self.usb.pause(LOOK_EVERY_S)
        return self._over

    def _greet(self) -> bool:
        before, self.obstacle = self.obstacle, None
        self.usb.close()
        try:
            self.usb.open()
            self._link.connect(GREETING_TIMEOUT_S)
        except LinkLostError:
            return False
        except BridgeError as error:
            if before is None:
                log.info("%s: still away: %s", self.usb.name, error)
            self.obstacle = error
            return False
        return True
