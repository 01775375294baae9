# SPDX-License-Identifier: MIT
"""Shows strips on several bridges as one."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from itertools import chain, islice
from typing import Any, Self

from .bridge import Bridge
from .errors import BridgeError
from .link import Link
from .packets import LineMode, Operation, PixelFlags, Status, SyncStep
from .pins import Pin
from .resources import RemoteLine, RemoteOutput
from .session import despite_restarts


def _output_of(strip: Any) -> RemoteOutput:
    wrapped = getattr(getattr(strip, "_ws2812", None), "output", None)
    output: RemoteOutput | None = getattr(wrapped, "remote", None)
    if output is None:
        raise ValueError("a SyncGroup takes NeoPixel strips that are open on a Bridge")
    if strip.engine == "bitbang" or output.dither:
        raise ValueError(
            f"the strip on {output.pins[0]} cannot wait for the sync wire; "
            "use the spi, pwm or gpio engine, without dither"
        )
    return output


def _able_to_start_together(outputs: list[RemoteOutput]) -> list[RemoteOutput]:
    """A strip that takes turns is the only one of its board."""
    alone = {output.pins[0].core: output for output in outputs[::-1] if output.takes_turns}
    return [output for output in outputs if alone.get(output.pins[0].core, output) is output]


class SyncGroup:
    """Strips, on any number of bridges, whose frames start within 10 µs of each other.

    One wire joins the sync pins of all the boards, and another their grounds. The board of the
    first strip drives it. The group turns its strips' ``auto_write`` off.

    :param strips: ``NeoPixel`` and ``ParallelNeoPixel`` objects.
    :param sync_pins: the pin of each board that is on the wire. The default is PA4. Choose
        another on a Black Pill that has a flash chip, which PA4 selects.
    """

    def __init__(self, strips: Iterable[Any], sync_pins: Iterable[Pin] = ()) -> None:
        self._strips = list(strips)
        self._outputs = [_output_of(strip) for strip in self._strips]
        pins = [pin for output in self._outputs for pin in output.pins]
        if not pins or len(set(pins)) != len(pins):
            raise ValueError(
                "a SyncGroup needs one or more strips, each listed once, on its own pin"
            )
        bridges = list(dict.fromkeys(output.pins[0].core for output in self._outputs))
        chosen = {getattr(pin, "core", None): pin for pin in sync_pins}
        if not chosen.keys() <= set(bridges):
            raise ValueError(
                "sync_pins must be pins of the strips' own bridges, as bridge.pins.PA4"
            )
        self._lines: dict[Bridge, RemoteLine] = {}
        try:
            for bridge in bridges:
                self._lines[bridge] = _open_line(bridge, chosen.get(bridge))
        except BaseException:
            self.deinit()
            raise
        for strip in self._strips:
            strip.auto_write = False

    @property
    def sync_pins(self) -> list[Pin]:
        """The pins that the wire must join."""
        return [line.pin for line in self._lines.values()]

    def show(self) -> None:
        """Loads every strip's frame and starts them together. Returns as they start.

        If a strip :ref:`takes turns <taking-turns>`, the other strips of its board go out just
        before the rest.

        :raises BridgeError: if a board does not answer, or did not see the wire rise.
        """
        if not self._lines:
            raise ValueError("used after deinit(); create a new SyncGroup")
        despite_restarts(self._show)

    def _show(self) -> None:
        with ExitStack() as stack:
            # Always in the same order, so that two groups cannot lock each other out.
            held = {
                b: stack.enter_context(b.session.exclusive()) for b in sorted(self._lines, key=id)
            }
            links = {bridge: held[bridge] for bridge in self._lines}
            with self._deferring():
                for strip in self._strips:
                    strip.show()
                self._load(links)
            leader = next(iter(links))
            self._step(links, SyncStep.ARM)
            self._step({leader: links[leader]}, SyncStep.FIRE)
            self._let_frames_pass(links, leader)
            deaf = self._step(links, SyncStep.END)
        if deaf:
            raise BridgeError(
                f"no sync pulse reached {' and '.join(deaf)}, so that frame was dropped; "
                f"wire it to {self._lines[leader].pin} of {leader.port}, and join the grounds"
            )

    def _let_frames_pass(self, links: Mapping[Bridge, Link], leader: Bridge) -> None:
        """A strip that needs a quiet link must end before the next step is sent."""
        frames_s = {
            output.pins[0].core: output.frame_s
            for output in _able_to_start_together(self._outputs)
            if output.needs_quiet_link
        }
        passed_s = frames_s.get(leader, 0)  # the leader has held its reply back for as long
        ends = {b: links[b].transport.now() + frames_s[b] - passed_s for b in frames_s}
        for bridge, end in ends.items():
            while (left := end - links[bridge].transport.now()) > 0:
                links[bridge].poll(left)

    @contextmanager
    def _deferring(self) -> Iterator[None]:
        for output in _able_to_start_together(self._outputs):  # the rest are sent at once
            output.deferring = True
        try:
            yield
        finally:
            for output in self._outputs:
                output.deferring = output.deferred = False

    def _load(self, links: Mapping[Bridge, Link]) -> None:
        queues = {
            link: chain.from_iterable(
                [
                    output.packets(PixelFlags.HOLD)
                    for output in self._outputs
                    if output.deferred and output.pins[0].core is bridge
                ]
            )
            for bridge, link in links.items()
        }
        # Half a window to each board in turn keeps all the links busy.
        while queues:
            for link, queue in list(queues.items()):
                count = max(1, link.window_bytes // link.payload_bytes // 2)
                if parts := list(islice(queue, count)):
                    link.post_all(Operation.PIXELS, parts)
                else:
                    del queues[link]

    def _step(self, links: Mapping[Bridge, Link], step: SyncStep) -> list[str]:
        """Returns the pins of the boards that did not start."""
        tickets = {
            bridge: link.post(
                Operation.SYNC, self._lines[bridge].pin.number, bytes([step]), wants_reply=True
            )
            for bridge, link in links.items()
        }
        return [
            f"{self._lines[bridge].pin} of {bridge.port}"
            for bridge, link in links.items()
            if link.collect(tickets[bridge]).status != Status.OK
        ]

    def wait(self) -> None:
        """Returns when every strip has latched."""
        for strip in self._strips:
            strip.wait()

    def deinit(self) -> None:
        """Releases the sync pins. The strips stay open, and lit."""
        while self._lines:
            self._lines.popitem()[1].deinit()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.deinit()


def _open_line(bridge: Bridge, pin: Pin | None) -> RemoteLine:
    if bridge.identity.sync_pin is None:
        raise ValueError(f"{bridge.port} has no sync input; flash it with `stm32-ws2812 flash`")
    pin = pin or Pin(bridge, bridge.identity.sync_pin)
    line = RemoteLine(bridge.session, pin, LineMode.PULLED_DOWN)
    try:
        bridge.session.add(line)
    except ValueError as error:
        raise ValueError(f"{error} on {bridge.port}; choose another in sync_pins") from None
    return line
