# SPDX-License-Identifier: MIT
"""Keeps a link alive: one user at a time, and everything put back after the board restarts."""

import logging
import math
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import ClassVar, Protocol, TypeVar

from .absence import Absence
from .errors import BoardResetError, BridgeError, LinkLostError, PortGoneError
from .failsafe import HEARTBEATS, arm
from .greeting import check_other_rates
from .guard import CallGuard, postpone
from .link import Link
from .packets import Operation
from .process import call_in_forked_child
from .transport import Transport

MAX_RESTARTS = 5  # within one call
HEARTBEAT_S = 1.0
TEND_EVERY_S = 0.02

log = logging.getLogger(__name__)

Result = TypeVar("Result")


class Resource(Protocol):
    """Something open on the board."""

    #: How long one frame keeps the board busy.
    frame_s: float
    #: How long after reopen() it is ready.
    settle_s: float

    def reopen(self, link: Link) -> None: ...

    def resume(self, link: Link) -> None:
        """Called when every resource is open again."""


def despite_restarts(action: Callable[[], Result]) -> Result:
    for _ in range(MAX_RESTARTS):
        try:
            return action()
        except BoardResetError as error:
            log.info("starting the call again: %s", error)
            last = error
    raise BridgeError(f"{last}, again and again; check its power supply, and ground to the strip")


class Session:
    #: What follows the remedy for a lost link, where the reader cannot call anything.
    next_step: ClassVar[str | None] = None

    def __init__(self, transport: Transport, failsafe_s: float | None = None) -> None:
        self.link = Link(transport)
        self.resources: list[Resource] = []
        self.failsafe_s = failsafe_s
        self.restores = 0
        #: Of strips that are no longer open.
        self.past_late_refills = 0
        self.closed = False
        self.guard = CallGuard()
        self.lock = self.guard.lock
        self._why_closed = "the bridge is closed; open a new one"
        self._failure: BridgeError | None = None
        self._failure_seen = False
        self._absence: Absence | None = None
        self._restored = True
        self._heartbeat_s = min(HEARTBEAT_S, (failsafe_s or math.inf) / HEARTBEATS)
        self._stop = threading.Event()
        transport.open()
        try:
            self.link.connect()
            self._arm_failsafe()
        except BaseException as error:
            transport.close()
            if isinstance(error, LinkLostError) and not self.link.usb:
                check_other_rates(transport)
            raise
        self.identity = self.link.identity
        call_in_forked_child(self, Session._leave_to_parent)
        if transport.real_time:
            threading.Thread(target=self._keep_tending, name="stm32-ws2812", daemon=True).start()

    @property
    def usable(self) -> bool:
        """A USB board that is away counts, until the script has been told."""
        expected = self._absence is not None and not self._failure_seen
        return not self.closed and (self._failure is None or expected)

    @contextmanager
    def exclusive(self) -> Iterator[Link]:
        """The link, with the board holding all resources. May raise `BoardResetError`."""
        with self.guard.call():
            if self.closed:
                raise BridgeError(self._why_closed)
            if self._absence and self._absence.wait():
                self._failure = self._absence = None
            if self._failure:
                raise self._report_failure()
            try:
                if not (self.link.in_session and self._restored):
                    self._restore()
                yield self.link
            except LinkLostError as error:
                if error.transport is not self.link.transport:  # another board of a SyncGroup
                    raise
                self._lose(error, expected_back=isinstance(error, PortGoneError))
                if self._absence:
                    raise BoardResetError(str(error)) from error
                raise self._report_failure() from error

    def _lose(self, error: BridgeError, *, expected_back: bool) -> None:
        log.info("link lost: %s", error, exc_info=error)
        self._failure, self._failure_seen, self._restored = error, False, False
        if self.link.usb:
            self._absence = Absence(self.link, self.link.usb, expected_back)

    def _report_failure(self) -> BridgeError:
        self._failure_seen = True
        if self._absence:
            cause = self._absence.obstacle or self._failure
            return BridgeError(f"{cause}, {self.next_step or 'and its strips will be restored'}")
        return BridgeError(f"{self._failure}, {self.next_step or 'then call reconnect()'}")

    def report_unseen_failure(self) -> None:
        """Raises what went wrong in the background, unless the script has heard of it."""
        if self._failure and not self._failure_seen:
            raise self._report_failure()

    def run(self, action: Callable[[Link], Result]) -> Result:
        """Starts `action` again if the board restarts under it."""

        def attempt() -> Result:
            with self.exclusive() as link:
                return action(link)

        return despite_restarts(attempt)

    def in_turn(self, action: Callable[[], object]) -> None:
        """Does it as one call. A finalizer or an ``on_change`` may ask for that between two
        packets of a frame, and then it is done after the call that was interrupted."""
        with self.guard.call():
            if self.link.at_work:
                postpone(lambda: self.in_turn(action))
            else:
                action()

    def command(self, action: Callable[[Link], object]) -> None:
        """As run(), for an action with no result, which can therefore wait for its turn."""
        self.in_turn(lambda: self.run(action))

    def add(self, resource: Resource) -> None:
        def open_it(link: Link) -> None:
            # If Ctrl-C comes between these lines, only a restore brings both ends back in step.
            self._restored = False
            try:
                resource.reopen(link)
            except (ValueError, MemoryError):
                self._restored = True
                raise
            self._set_resources([*self.resources, resource])
            self._restored = True

        self.run(open_it)

    def remove(self, resource: Resource, close: Callable[[Link], object]) -> None:
        def remove_it() -> None:
            if resource not in self.resources:
                return
            try:
                if self.usable:
                    self.run(close)
            except BaseException:
                self._restored = False
                raise
            finally:
                self._set_resources([other for other in self.resources if other is not resource])

        self.in_turn(remove_it)

    def _set_resources(self, resources: list[Resource]) -> None:
        self.resources = resources
        self.link.frames_s = sum(resource.frame_s for resource in resources)

    def _arm_failsafe(self) -> None:
        if self.failsafe_s:
            arm(self.link, self.failsafe_s)

    def _restore(self) -> None:
        link, before = self.link, self.identity
        self._restored = False
        link.connect()
        if (link.identity.board, link.identity.cpu_hz) != (before.board, before.cpu_hz):
            raise BridgeError(
                f"{link.transport.name} was a {before.board} at {before.cpu_hz} Hz and is now a "
                f"{link.identity.board} at {link.identity.cpu_hz} Hz; open a new Bridge"
            )
        try:
            for resource in self.resources:
                resource.reopen(link)
        except (ValueError, MemoryError) as error:
            raise BridgeError(
                f"{link.transport.name} has restarted, and now refuses what it had open "
                f"({error}); open a new Bridge"
            ) from error
        ready_at = link.transport.now() + max((r.settle_s for r in self.resources), default=0)
        while (left := ready_at - link.transport.now()) > 0:
            link.poll(left)
        self._arm_failsafe()  # only now, as that pause has no heartbeats
        for resource in self.resources:
            resource.resume(link)
        self._restored = True
        self.restores += 1
        log.info("%s: restored %d strips and pins", link.transport.name, len(self.resources))

    def tend(self, timeout_s: float) -> None:
        """Resends what was lost and notices a restart, while the script does something else."""

        def attempt() -> None:
            with self.guard.call():
                if self._absence and not self._absence.look():
                    self._absence.usb.pause(timeout_s)
                    return
                with self.exclusive() as link:
                    if link.idle and link.transport.now() - link.heard_at > self._heartbeat_s:
                        link.post(Operation.HEALTH)
                    link.poll(timeout_s)

        despite_restarts(attempt)

    def tend_unless_busy(self, timeout_s: float) -> None:
        """Takes in what has arrived. A thread that has the link does that anyway, so this does
        not wait for it to finish."""
        with self.guard.call(timeout_s) as is_free:
            if is_free:
                self.run(lambda link: self.tend(timeout_s))  # run() reports a board that is away

    def _keep_tending(self) -> None:
        while not self._stop.wait(TEND_EVERY_S):
            try:
                self.in_turn(self.tend_in_background)
            except Exception:  # of the script's own on_change, which must not end the tending
                traceback.print_exc()

    def tend_in_background(self) -> None:
        """Never raises a `BridgeError`: the script's next call reports it."""
        try:
            if self.usable or self._absence:
                self.tend(0)
        except BridgeError as error:
            log.info("failed in the background", exc_info=True)
            self._failure = self._failure or error
            self._failure_seen = False

    def reconnect(self) -> None:
        with self.guard.call():
            if self.closed:
                raise BridgeError(self._why_closed)
            self.link.transport.close()
            try:
                self.link.transport.open()
            except BridgeError as error:
                self._lose(error, expected_back=True)
                if not self._absence:
                    self._failure_seen = True
                    raise
            else:
                self._failure = self._absence = None
            self._restored = False
            self.run(Link.flush)

    def _leave_to_parent(self) -> None:
        """Two processes would number their packets alike, and the board would drop one's."""
        self.lock = self.guard.lock = threading.RLock()  # its holder may not have been copied
        self.link.at_work = False
        self.closed, self._absence, self._failure = True, None, None
        self._why_closed = (
            f"the bridge on {self.link.transport.name} belongs to the parent process; use a "
            "thread, or send the colours to the parent through a queue"
        )

    def close(self) -> None:
        self._stop.set()
        with self.guard.call():
            if not self.closed:
                log.info("%s: closed after %d resends", self.link.transport.name, self.link.resends)
            self.closed, self._absence = True, None
            self.link.transport.close()
