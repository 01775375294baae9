# SPDX-License-Identifier: MIT
"""Who may send, Open Pixel Control's messages, and what the terminal says."""

from ipaddress import IPv4Network

from stm32_ws2812_host.serve.receiver import MAX_SOURCES

from .packets import ART_POLL, art_dmx, ddp, e131, opc
from .rig import ARTNET, DDP, OPC, SACN, Rig, status_of


def test_opc_channel_0_is_the_wall_and_each_other_channel_starts_at_its_lane():
    rig = Rig(1, 2)
    rig.send(OPC, opc(b"abcdefghi" + bytes(30)), opc(b"\0\1\0\2\0", 0, 0xFF), opc(b"XYZ", 2))
    assert (rig.shown, rig.reasons) == ([b"abcdefghi", b"abcXYZghi"], "")
    rig.send(OPC, opc(b"123", 3), opc(b"123456", command=2))
    assert len(rig.shown) == 2
    assert "channel 3 has no lane" in rig.reasons
    assert "command 2" in rig.reasons


def test_the_two_slots_that_olas_opc_has_after_its_last_pixel_are_no_pixel():
    exact, longer, shorter = Rig(170), Rig(171), Rig(169)
    for rig in (exact, longer, shorter):
        rig.send(OPC, opc(b"x" * 512))
    assert (exact.reasons, longer.shown) == ("", [b"x" * 510 + bytes(3)])
    assert shorter.reasons == "of 170 pixels, only 169 are on the wall"


def test_only_allowed_senders_light_leds_or_get_answers():
    rig = Rig(1, allowed=[IPv4Network("192.0.2.0/30"), IPv4Network("192.0.2.9")])
    for last in (1, 4, 9):
        rig.send(DDP, ddp(bytes([last] * 3)), host=f"192.0.2.{last}")
    assert rig.shown == [b"\1\1\1", b"\t\t\t"]
    assert "--allow" in rig.reasons
    assert rig.receiver.receive(ARTNET, ART_POLL, "192.0.2.4", rig.now) is None
    assert rig.receiver.receive(ARTNET, ART_POLL, "192.0.2.1", rig.now) is not None


def test_a_crowd_of_sources_cannot_push_out_one_that_is_sending():
    rig = Rig(1)
    for cid in range(MAX_SOURCES + 5):
        rig.send(SACN, e131([cid] * 3, cid=cid))
    rig.send(SACN, e131(b"old", cid=0, sequence=1))
    assert rig.shown[-2:] == [bytes([MAX_SOURCES - 1] * 3), b"old"]
    assert "16 other sources" in rig.reasons
    rig.wait(2.6)
    rig.send(DDP, ddp(b"new"))
    assert (rig.shown[-1], len(rig.receiver.sources)) == (b"new", MAX_SOURCES)


def test_the_leds_go_dark_once_when_frames_stop_if_that_is_asked_for():
    holding, blanking = Rig(1), Rig(1, blank_after_s=3)
    for rig in (holding, blanking):
        rig.wait(9)
        for data in (b"one", b"two"):
            rig.send(DDP, ddp(data))
            rig.wait(2.9)
        for _ in range(3):
            rig.wait(9)
    assert holding.shown == [b"one", b"two"]
    assert blanking.shown == [b"one", b"two", bytes(3)]


def test_a_busy_wall_gets_only_the_newest_frame():
    rig = Rig(1)
    for level in range(200):
        rig.receiver.receive(DDP, ddp(bytes([level] * 3)), "127.0.0.1", rig.now)
    assert [rig.stage.take(0), rig.stage.take(0)] == [bytes([199] * 3), None]
    assert "Dropped 199 x a frame" in status_of(rig).lines(rig.now)[-1]


def test_the_terminal_has_each_source_its_rate_and_its_drops_but_no_control_characters():
    rig = Rig(1)
    status = status_of(rig)
    assert status.lines(rig.now)[0] == "No source is sending."
    for second in range(5):
        for k in range(40):
            rig.frame(
                SACN, e131(b"abc", name="[red]\x1b[2J\x9b\u202e\n{}", sequence=40 * second + k)
            )
        lines = status.lines(rig.now)
    assert lines[0] == 'sACN from 127.0.0.1 "[red]?[2J???{}": 39.9 fps, 200 RGB frames'
    rig.send(ARTNET, art_dmx(b"abc", 7), art_dmx(b"abc", 8))
    rig.wait(3)
    lines = status.lines(rig.now)
    assert "stopped 3 s ago" in lines[0]
    assert lines[-1].startswith("Dropped 2 x Art-Net from 127.0.0.1: universe 8 is not among")


def test_a_log_says_once_that_no_source_is_sending_at_first_and_after_the_last(monkeypatch, capsys):
    rig = Rig(1)
    monkeypatch.setattr("stm32_ws2812_host.serve.status.perf_counter", lambda: rig.now)
    status = status_of(rig)

    def logged_within(seconds):
        for _ in range(seconds):
            rig.wait(1)
            status.update()
        return capsys.readouterr().err

    assert logged_within(1).startswith("No source is sending.\n")
    rig.send(DDP, ddp(b"abc"))
    assert "No source" not in (lines := logged_within(1))
    assert lines.startswith("DDP from 127.0.0.1")
    assert logged_within(200).count("No source is sending.") == 1
