# SPDX-License-Identifier: MIT
"""The server without its boards. All real traffic stays on 127.0.0.1, on ports that were free."""

import socket
import threading
import time
from contextlib import ExitStack
from types import SimpleNamespace

from stm32_ws2812_host.serve.network import Network
from stm32_ws2812_host.serve.patch import Patch
from stm32_ws2812_host.serve.receiver import PROTOCOLS, Receiver
from stm32_ws2812_host.serve.sockets import Sockets
from stm32_ws2812_host.serve.stage import Stage
from stm32_ws2812_host.serve.status import Status
from stm32_ws2812_host.wall.layout import Lane, Layout, WallBoard, strip_panels

LOOPBACK = "127.0.0.1"
DDP, SACN, ARTNET, OPC = PROTOCOLS
PATIENCE_S = 30


def strips(*lengths, order="GRB"):
    lanes = [Lane(f"PB{k}", strip_panels(n, 0, 8 * k), plain=True) for k, n in enumerate(lengths)]
    return Layout((WallBoard(tuple(lanes), pixel_order=order),))


class Rig:
    """A receiver with a clock of its own, and a wall that is always free."""

    def __init__(self, *lengths, order="GRB", allowed=(), blank_after_s=None, **options):
        self.stage = Stage(Patch(strips(*lengths, order=order), **options))
        self.receiver = Receiver(self.stage, allowed, blank_after_s)
        self.now = 1000.0
        self.shown = []

    def send(self, kind, *packets, host=LOOPBACK):
        """In one burst. `host` is only a label."""
        for packet in packets:
            self.receiver.receive(kind, packet, host, self.now)
            self.wait(0.00005)

    def frame(self, kind, *packets, **options):
        self.send(kind, *packets, **options)
        self.wait(0.025)

    def wait(self, seconds):
        self.now += seconds
        self.receiver.tick(self.now)
        if frame := self.stage.take(0):
            self.shown.append(frame)

    @property
    def reasons(self):
        drops = self.stage.drops.items()
        return "\n".join(reason.format(*drop.values) for (_, reason), drop in drops)


class IdleOutput:
    shown, trouble, frame_s = 0, None, 0.01


def status_of(rig):
    network = SimpleNamespace(receiver=rig.receiver, lock=threading.Lock())
    return Status(network, IdleOutput())


class Listening(Rig, ExitStack):
    """The same behind real sockets."""

    def __init__(self, *lengths, ports=None, **options):
        Rig.__init__(self, *lengths, **options)
        ExitStack.__init__(self)
        self.sockets = self.enter_context(Sockets(LOOPBACK))
        self.network = Network(self.receiver, self.sockets, ports or dict.fromkeys(PROTOCOLS, 0))

    def address(self, kind):
        return LOOPBACK, self.network.ports[kind]

    def udp(self):
        return self.enter_context(udp_socket())

    def connect(self):
        return self.enter_context(socket.create_connection(self.address(OPC), PATIENCE_S))

    def until(self, condition):
        ends_at = time.monotonic() + PATIENCE_S
        while not condition():
            assert time.monotonic() < ends_at, self.reasons
            self.network.poll(0.01)
            if frame := self.stage.take(0):
                self.shown.append(frame)

    def shows(self, frame):
        self.until(lambda: self.shown[-1:] == [frame])


def udp_socket():
    sock = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    sock.bind((LOOPBACK, 0))
    sock.settimeout(PATIENCE_S)
    return sock
