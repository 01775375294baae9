# SPDX-License-Identifier: MIT
"""The command, as a process with real signals and ports."""

import os
import re
import signal
import socket
import subprocess
import threading
from contextlib import contextmanager

import click
import pytest

from stm32_ws2812_host.cli import main

from ..bridge.rig import virtual_bridge
from ..support import ROOT, command, frames_in_vcd
from .packets import art_dmx, ddp, e131, opc
from .rig import ARTNET, DDP, LOOPBACK, OPC, PATIENCE_S, SACN, udp_socket

posix = pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs POSIX")


@contextmanager
def server(*arguments):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command("serve", *arguments), cwd=ROOT, **pipes) as process:
        watchdog = threading.Timer(4 * PATIENCE_S, process.kill)
        watchdog.start()
        try:
            process.greeting = process.stdout.readline()
            assert process.greeting.endswith(f" {LOOPBACK}\n"), process.stderr.read()
            yield process
        finally:
            watchdog.cancel()
            process.kill()


def says(process, text):
    assert any(text in line for line in process.stderr)


@posix
def test_all_four_protocols_light_the_leds_until_sigterm(tmp_path):
    vcd = tmp_path / "pins.vcd"
    options = [f"--protocol={name}:0" for name in ("ddp", "sacn", "artnet", "opc")]
    options += ["--size", "1x1", "--virtual", "--vcd", vcd]
    with server(*options) as process, udp_socket() as sender:
        ports = dict(re.findall(r"(\S+) \(port (\d+)", process.greeting))
        says(process, "No source is sending.")
        for name, packet in (
            ("DDP", ddp(b"\1\2\3")),
            ("sACN", e131(b"\4\5\6")),
            ("Art-Net", art_dmx(b"\7\10\11\0")),
        ):
            sender.sendto(packet, (LOOPBACK, int(ports[name])))
            says(process, f"{name} from 127.0.0.1")
        with socket.create_connection((LOOPBACK, int(ports["OPC"])), PATIENCE_S) as sketch:
            sketch.sendall(opc(b"abc"))
            says(process, "OPC from 127.0.0.1")
        process.send_signal(signal.SIGTERM)
        assert process.wait(PATIENCE_S) == 0
        assert process.stderr.read().endswith("Showed 4 of 4 frames.\n")
    assert frames_in_vcd(vcd, "PA7") == [b"\2\1\3", b"\5\4\6", b"\10\7\11", b"bac"]


@posix
def test_a_serial_adapter_that_is_plugged_in_again_gets_the_frame_it_missed(tmp_path):
    vcd, port = tmp_path / "pins.vcd", tmp_path / "ttyUSB0"
    options = "--size", "1x1", "--pin", "PA7", "--port", port, "--protocol", "ddp:0"
    with virtual_bridge() as first, virtual_bridge("--vcd", vcd) as second:
        port.symlink_to(first.port)
        with server(*options, "--no-display", "--clear") as process, udp_socket() as sender:
            port.unlink()
            first.kill()
            says(process, "plug it in again, and serving can go on")
            address = LOOPBACK, int(re.search(r"port (\d+)", process.greeting)[1])
            sender.sendto(ddp(b"abc"), address)
            port.symlink_to(second.port)
            says(process, "The wall is back.")
            process.send_signal(signal.SIGINT)
            assert (process.wait(PATIENCE_S), process.stderr.read()) == (0, "")
    assert frames_in_vcd(vcd, "PA7") == [b"bac", bytes(3)]


@posix
def test_sigterm_is_a_clean_end_while_the_bridge_is_away():
    with virtual_bridge() as bridge:
        options = "--size", "1x1", "--pin", "PA7", "--port", bridge.port, "--protocol", "ddp:0"
        with server(*options, "--no-display") as process:
            bridge.kill()
            says(process, "plug it in again")
            process.send_signal(signal.SIGTERM)
            assert (process.wait(PATIENCE_S), process.stderr.read()) == (0, "")


def serve(options):
    main(f"serve --virtual --size 20x20 --seconds 0.01 {options}".split(), standalone_mode=False)


def test_by_default_every_protocol_has_its_usual_port_on_this_computer_alone(monkeypatch):
    asked = []
    monkeypatch.setattr(
        "stm32_ws2812_host.serve.server.run_server",
        lambda receiver, address, ports, *_, **__: asked.append((address, ports)),
    )
    serve("")
    assert asked == [(LOOPBACK, {DDP: 4048, SACN: 5568, ARTNET: 6454, OPC: 7890})]


def test_the_first_line_says_what_to_send_and_ends_with_the_address(capsys):
    serve("--protocol E1.31:0 --protocol Art-Net:0 --listen LocalHost --channels RGBW --universe 0")
    assert re.sub(r"port \d+", "port N", capsys.readouterr().out.splitlines()[0]) == (
        "Listening for 400 RGBW pixels by sACN (port N, universes 1 to 4), "
        "Art-Net (port N, universes 0 to 3) on 127.0.0.1"
    )


def test_the_first_line_gives_the_size_of_a_picture(capsys):
    serve("--protocol ddp:0 --as-picture --size 4x3")
    assert "for 12 RGB pixels, as a picture of 4x3, by DDP" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ("--listen 127.0.0.1:4048", "without a port"),
        ("--allow desk.local", "as in 192.168.1.20 or 192.168.1.0/24"),
        ("--protocol tpm2", "one of ddp, sacn, artnet, opc"),
        ("--protocol ddp:65536", "up to 65535"),
        ("--protocol ddp:0 --protocol ddp:1", "each --protocol once"),
        ("--universe 63998", "give a lower --universe"),
        ("--protocol ddp:{taken}", "cannot listen for DDP on port"),
    ],
)
def test_a_mistake_is_explained_before_any_file_is_written(tmp_path, options, reason):
    with udp_socket() as other, pytest.raises(click.ClickException) as caught:
        serve(f"{options.format(taken=other.getsockname()[1])} --vcd {tmp_path / 'pins.vcd'}")
    assert reason in caught.value.message
    assert list(tmp_path.iterdir()) == []


def test_a_recording_begins_after_the_frame_that_a_tm1814_gets_on_opening(tmp_path):
    serve(f"--protocol ddp:0 --chip tm1814 --invert --clear --vcd {tmp_path / 'pins.vcd'}")
    (cleared,) = frames_in_vcd(tmp_path / "pins.vcd", "PA7")
    assert cleared[8:] == bytes(4 * 400)
