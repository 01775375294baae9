# SPDX-License-Identifier: MIT
"""The manual's table of faults, over the board's own USB socket."""

import pytest
from click.testing import CliRunner

from stm32_ws2812_host import Bridge, BridgeError, SyncGroup, VirtualBoard
from stm32_ws2812_host.cli import main
from stm32_ws2812_host.virtual.clock import PS_PER_SECOND
from stm32_ws2812_host.virtual.leds import LedStrip
from stm32_ws2812_host.virtual.usb.host import UsbHost

from ..support import ROOT, Edges, cli, frames_in_vcd, sent
from .rig import Cable, show_noise, strip, virtual_bridge

#: One of each design of USB peripheral.
both_designs = pytest.mark.parametrize("board", ["bluepill", "blackpill"], indirect=True)


@pytest.fixture
def board(boards, request):
    return boards(getattr(request, "param", "blackpill"), link="usb")


def new_leds(board, pixels):
    """Dark ones, as after a power cut."""
    board.machine.pins[pixels.pin.name].listen(leds := LedStrip(len(pixels), "RGB"))
    return leds


@both_designs
def test_damaged_packets_and_lost_handshakes_show_every_frame_once(board):
    pixels, cable, frames = strip(board, 150), Cable(board), []
    for direction, handshake in [("to_board", "out"), ("to_host", "in")]:
        for damage in (lambda data: b"", lambda data: data[:3] + data[4:]):
            cable.damage_next(direction, damage)
            board.usb.lose_ack(handshake)
            frames.append(show_noise(pixels, len(frames)))
            board.sleep(0.2)
            assert sent(board.leds("PA7")) == frames


@both_designs
def test_a_restart_is_noticed_during_sleep_and_strips_and_power_pins_are_restored(board):
    frame = show_noise(pixels := strip(board, power_pin=board.pins.PC13), 1)
    board.wait()
    board.machine.reset()
    leds, supply = new_leds(board, pixels), Edges(board, "PC13")
    board.sleep(1)
    assert (sent(leds), supply.levels[-1]) == ([frame], 1)
    assert pixels.stats.frames == 1


@both_designs
def test_a_restart_in_a_stream_only_delays_the_script(board):
    pixels = strip(board, 200)
    for step in range(4):
        show_noise(pixels, step)
        board.sleep(step * 0.0004)
        board.machine.reset()
        frame = show_noise(pixels, 100 + step)
        pixels.wait()
        assert board.leds("PA7").shown == frame


@both_designs
def test_a_hung_board_is_an_error_until_its_watchdog_brings_the_strip_back(board):
    pixels = strip(board)
    board.machine.stall(60 * PS_PER_SECOND)
    frame, started = show_noise(pixels, 1), board.now
    with pytest.raises(BridgeError, match=r"stopped answering.*will be restored"):
        pixels.wait()
    assert board.now - started < 2
    board.sleep(8)
    assert board.leds("PA7").shown == frame
    assert board.health().watchdog_reset


@both_designs
def test_a_pulled_cable_is_an_error_after_five_seconds_and_plugging_in_restores(board):
    pixels = strip(board, 300)
    frame, started = show_noise(pixels, 1), board.now
    board.usb.unplug()
    with pytest.raises(BridgeError, match="plug it in again, and its strips will be restored"):
        pixels.wait()
    assert 5 <= board.now - started < 5.5
    board.usb.plug()
    board.sleep(1)
    assert sent(board.leds("PA7")) == [frame]


@both_designs
@pytest.mark.parametrize("event", ["reset", "replug", "suspend"])
def test_what_a_computer_does_to_its_bus_in_mid_frame_loses_no_last_frame(board, event):
    frame = show_noise(pixels := strip(board, 600), 1)
    board.sleep(0.0008)
    if event == "reset":
        board.usb.reset()
    else:
        stop, go_on = ("unplug", "plug") if event == "replug" else ("suspend", "resume")
        getattr(board.usb, stop)()
        board.sleep(0.3)
        getattr(board.usb, go_on)()
    pixels.wait()
    assert sent(board.leds("PA7")) == [frame]


@pytest.mark.parametrize("suspends", [1, 2])
def test_a_suspend_that_outlasts_the_hosts_patience_still_ends_on_the_last_frame(board, suspends):
    pixels = strip(board)
    for _ in range(suspends):
        board.usb.suspend()
        with pytest.raises(BridgeError, match="stopped answering"):
            board.health()
    board.usb.resume()
    board.sleep(0.5)
    frame = show_noise(pixels, 1)
    pixels.wait()
    assert sent(board.leds("PA7")) == [frame]


@both_designs
def test_a_script_that_outruns_the_strip_is_held_back(board):
    pixels = strip(board, 300)
    for shown in range(1, 20):
        pixels.show()
        assert shown - board.leds("PA7").frame_count <= 8  # two buffers, 4 KB, and this frame
    assert board.session.link.resends == 0


@both_designs
def test_dithering_outlives_a_killed_program_and_the_next_takes_over(board):
    old, cable, leds = strip(board, 20, dither=True), Cable(board), board.leds("PA7")
    old.fill(0x010101)
    cable.damage_next("to_board", lambda data: data[:70])
    old.fill(0x020202)
    board.adapter.pause(0.01)
    board.session.close()
    count = leds.frame_count
    board.adapter.pause(0.02)
    assert leds.frame_count > count
    with Bridge(board.adapter) as bridge:
        frame = show_noise(strip(bridge, 20), 1)
    *earlier, last = sent(leds)
    assert (set(earlier), last) == ({b"\1" * 60}, frame)


def test_programs_take_turns_on_the_port_and_a_second_one_is_refused(tmp_path):
    frames = []
    with virtual_bridge("--link", "usb", "--vcd", tmp_path / "pins.vcd") as server:
        for seed in range(2):
            with Bridge(server.port) as bridge:
                frames.append(show_noise(strip(bridge, 300), seed))
                with pytest.raises(BridgeError, match="has it open"):
                    Bridge(server.port)
    assert frames_in_vcd(tmp_path / "pins.vcd", "PA7") == frames


@pytest.mark.parametrize("name", ["bluepill", "blackpill"])
def test_without_a_crystal_there_is_no_usb(name):
    with pytest.raises(BridgeError, match=r"not appear on USB.*crystal.*use its UART"):
        VirtualBoard(name, link="usb", crystal=False)


def test_a_frame_is_one_write(board):
    pixels, cable, writes = strip(board, 4400), Cable(board), []
    cable.to_board = lambda data: writes.append(data) or data
    pixels.show()
    assert len(writes) == 1
    board.session.close()  # its 130 ms on the wire would add nothing


def test_boards_on_both_links_start_together(boards):
    wall = [boards("feather_f405", link="usb"), boards("bluepill", link=" USB"), boards()]
    group = SyncGroup(strips := [strip(board, 30) for board in wall])
    VirtualBoard.wire(*group.sync_pins)
    for pixels in strips:
        pixels.fill(0x010203)
    group.show()
    group.wait()
    frames = [board.leds("PA7").frames[0] for board in wall]
    assert {frame.data for frame in frames} == {b"\1\2\3" * 30}
    assert max(f.start_ps for f in frames) - min(f.start_ps for f in frames) < 10**7


@pytest.mark.parametrize(
    "command",
    [
        "demo",
        "play docs/_static/demo.gif --size 2x2 --virtual",
    ],
)
def test_the_commands_choose_the_link(command, monkeypatch):
    cables = []
    monkeypatch.chdir(ROOT)
    monkeypatch.setattr(
        "stm32_ws2812_host.twin.cable.UsbHost",
        lambda machine: cables.append(UsbHost(machine)) or cables[0],
    )
    result = CliRunner().invoke(main, [*command.split(), "--link", "USB", "--seconds", "0.1"])
    assert result.exit_code == 0, result.output
    assert cables[0].wire.packets > 0


@pytest.mark.parametrize("command", ["run README.rst", "play README.rst --size 2x2 --pin PA7"])
def test_a_real_boards_link_cannot_be_chosen(command):
    result = cli(*command.split(), "--port", "nowhere", "--link", "usb")
    assert (result.returncode, "--link needs --virtual" in result.stderr) == (2, True)


@pytest.mark.parametrize(
    ("name", "link", "message"),
    [("nucleo_g0b1", "usb", "no USB socket of its own; use"), ("bluepill", "spi", "uart or usb")],
)
def test_a_link_that_the_board_lacks_is_refused(name, link, message):
    with pytest.raises(ValueError, match=message):
        VirtualBoard(name, link=link)
