# SPDX-License-Identifier: MIT
"""Real sockets on 127.0.0.1, senders that others wrote, and fake sockets for everything else."""

import errno
import json
import socket
from ipaddress import IPv4Network

import pytest
import sacn
from sacn.messages.data_packet import calculate_multicast_addr
from stupidArtnet import StupidArtnet

from stm32_ws2812_host.serve import network, sockets
from stm32_ws2812_host.serve.network import MAX_CONNECTIONS, MAX_REPLIES_A_SECOND

from ..support import noise
from .packets import ART_POLL, DDP_STATUS_QUERY, ddp, opc, parts
from .rig import ARTNET, DDP, LOOPBACK, OPC, SACN, Listening, Rig, udp_socket

A, B = noise(900, 1), noise(900, 2)


def test_stupidartnet_lights_two_universes_with_and_without_sync():
    with Listening(300) as rig:
        target = {"target_ip": LOOPBACK, "port": rig.address(ARTNET)[1], "broadcast": False}
        senders = [
            StupidArtnet(universe=k, source_address=(LOOPBACK, 0), artsync=k == 1, **target)
            for k in range(2)
        ]
        for frame in (A, B):
            for sender, data in zip(senders, parts(frame, 510), strict=True):
                sender.send(bytearray(data.ljust(512, b"\0")))
            rig.shows(frame)
        assert (rig.shown, rig.reasons) == ([A, B], "")


def test_the_sacn_package_lights_two_universes(monkeypatch):
    with Listening(300) as rig:
        monkeypatch.setattr("sacn.sending.sender_socket_udp.DEFAULT_PORT", rig.address(SACN)[1])
        # Its discovery would broadcast, and its flush() would multicast.
        sender = sacn.sACNsender(
            LOOPBACK, bind_port=0, universeDiscovery=False, source_name="Bühne"
        )
        for universe in (1, 2):
            sender.activate_output(universe)
            sender[universe].multicast, sender[universe].destination = False, LOOPBACK
        sender.start()
        try:
            for frame in (A, B, A[:510] + B[510:]):
                for universe, data in enumerate(parts(frame, 510), 1):
                    sender[universe].dmx_data = tuple(data)
                rig.shows(frame)
        finally:
            sender.stop()
        assert [source.name for source in rig.receiver.sources.values()] == ["Bühne"]


def test_a_sketch_and_ledfx_send_open_pixel_control_each_their_way():
    with Listening(300) as rig:
        sketch = rig.connect()
        for part in parts(opc(b"\0\1\0\2\0", 0, 0xFF) + opc(A), 7):
            sketch.sendall(part)
            rig.network.poll(0)
        rig.shows(A)
        sketch.sendall(opc(B)[:-1])
        sketch.close()
        rig.udp().sendto(opc(B[::-1]), rig.address(OPC))
        rig.shows(B[::-1])
        assert len(rig.shown) == 2


def test_a_web_page_cannot_send_pixels():
    with Listening(1) as rig:
        browser = rig.connect()
        browser.sendall(b"POST".ljust(4 + int.from_bytes(b"ST")) + opc(b"abc"))
        rig.until(lambda: "a browser connected" in rig.reasons)
        assert rig.stage.published == 0


def test_a_connection_beyond_the_limit_is_closed_unless_another_has_fallen_silent(monkeypatch):
    now = 0.0
    monkeypatch.setattr(network, "perf_counter", lambda: now)
    with Listening(1) as rig:
        first, *_, extra = [rig.connect() for _ in range(MAX_CONNECTIONS + 1)]
        rig.until(lambda: "8 other connections" in rig.reasons)
        assert extra.recv(1) == b""
        now += 3
        rig.connect().sendall(opc(b"abc"))
        rig.shows(b"abc")
        assert first.recv(1) == b""


def test_a_connection_from_a_sender_that_is_not_allowed_is_closed():
    with Listening(1, allowed=[IPv4Network("192.0.2.1")]) as rig:
        stranger = rig.connect()
        rig.until(lambda: "--allow" in rig.reasons)
        assert stranger.recv(1) == b""


def asked(rig, kind, *queries):
    """All the replies."""
    asker, replies = rig.udp(), []
    for query in queries:
        asker.sendto(query, rig.address(kind))
        rig.network.poll(30)
        asker.setblocking(False)
        with pytest.raises(BlockingIOError):  # noqa: PT012
            for _ in range(1000):
                replies.append(asker.recv(2000))
    return replies


@pytest.mark.parametrize(("count", "most_ports"), [(6, 1), (300, 4)])
def test_artpoll_is_answered_with_a_reply_for_each_universe_while_they_suffice(count, most_ports):
    with Listening(count, universe=0x2FE, slots=3) as rig:
        replies = asked(rig, ARTNET, ART_POLL)
        assert asked(rig, ARTNET, *replies) == []
    universes = []
    for number, reply in enumerate(replies, 1):  # the offsets are those of OLA's artnet_reply_s
        assert (len(reply), reply[211]) == (239, number)
        assert reply[:16] == b"Art-Net\0\x00\x21\x7f\0\0\1\x36\x19"
        assert reply[26:44].rstrip(b"\0") == b"stm32-ws2812"
        ports = int.from_bytes(reply[172:174])
        assert ports <= most_ports
        assert reply[174:178] == (b"\x80" * ports).ljust(4, b"\0")
        universes += [reply[18] << 8 | reply[19] << 4 | low & 15 for low in reply[190:][:ports]]
    assert universes == list(range(0x2FE, 0x2FE + count))


def test_ddps_status_query_is_answered_but_only_so_often(monkeypatch):
    monkeypatch.setattr(network, "perf_counter", lambda: 0.0)
    with Listening(1) as rig:
        reply, *others = asked(rig, DDP, *[DDP_STATUS_QUERY] * (MAX_REPLIES_A_SECOND + 9))
        assert asked(rig, DDP, reply) == []
    assert len(others) == MAX_REPLIES_A_SECOND - 1
    assert reply[:10] == b"\x45\0\0\xfb\0\0\0\0" + (len(reply) - 10).to_bytes(2)
    assert json.loads(reply[10:])["status"].keys() >= {"man", "mod", "ver"}


def test_an_empty_and_a_huge_datagram_do_no_harm():
    with Listening(1) as rig:
        sender = rig.udp()
        for kind in rig.network.ports:
            for data in (b"", noise(65_000)):
                sender.sendto(data, rig.address(kind))
        sender.sendto(ddp(b"abc"), rig.address(DDP))
        rig.shows(b"abc")


def test_a_port_is_shared_only_with_what_may_be_a_sender():
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as other:
        other.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        with udp_socket() as free:
            port = free.getsockname()[1]
        other.bind((LOOPBACK, port))
        with Listening(1, ports={ARTNET: port}) as rig:
            assert f"another program has port {port} open too" in rig.sockets.warnings[0]
        with sockets.Sockets(LOOPBACK) as ours, pytest.raises(OSError, match="--protocol"):
            ours.udp(DDP, port, shared=False)


class FakeSocket:
    """Like Linux, it holds 20 groups. It reaches no network."""

    def __init__(self, failure):
        self.groups, self.failure = [], failure

    def setsockopt(self, level, option, value):
        if (level, option) == (socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP):
            if self.failure == errno.ENODEV or len(self.groups) == 20:
                raise OSError(self.failure or errno.ENOBUFS, "refused")
            self.groups.append(socket.inet_ntoa(value[:4]))

    def bind(self, address):
        if self.failure == errno.EADDRNOTAVAIL:
            raise OSError(self.failure, "refused")
        self.address = address

    def getsockname(self):
        return getattr(self, "address", ("192.0.2.7", 1))

    def fileno(self):
        return 999

    def __enter__(self):
        return self

    setblocking = connect = register = __exit__ = lambda self, *arguments: None


@pytest.fixture
def on_fakes(monkeypatch):
    def listen(address, failure=None):
        made = []
        monkeypatch.setattr(
            socket, "socket", lambda *_: made.append(FakeSocket(failure)) or made[-1]
        )
        monkeypatch.setattr(network.selectors, "DefaultSelector", lambda: FakeSocket(None))
        monkeypatch.setattr(sockets.sys, "platform", "linux")
        opened = sockets.Sockets(address)
        network.Network(Rig(45 * 170, universe=250).receiver, opened, {SACN: 5568})
        return opened, made

    return listen


def test_on_all_addresses_every_universes_multicast_group_is_joined(on_fakes):
    opened, made = on_fakes("0.0.0.0")
    assert (made[0].address, opened.warnings) == (("0.0.0.0", 5568), [])
    joined = [group for fake in made for group in fake.groups]
    assert joined == [calculate_multicast_addr(universe) for universe in range(250, 295)]
    assert opened.own_address(("192.0.2.1", 6454)) == "192.0.2.7"


@pytest.mark.parametrize("address", [LOOPBACK, "192.0.2.7"])
def test_on_one_address_no_group_is_joined(on_fakes, address):
    _, (only,) = on_fakes(address)
    assert (only.address, only.groups) == ((address, 5568), [])


def test_a_network_without_multicast_is_a_warning_and_a_foreign_address_an_error(on_fakes):
    (warning,) = on_fakes("0.0.0.0", errno.ENODEV)[0].warnings
    assert "cannot join the multicast groups from 239.255.0.250 on" in warning
    with pytest.raises(OSError, match="--listen takes an address of this computer"):
        on_fakes("192.0.2.7", errno.EADDRNOTAVAIL)
