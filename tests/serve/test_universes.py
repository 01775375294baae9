# SPDX-License-Identifier: MIT
"""sACN and Art-Net."""

import pytest

from ..support import noise
from .packets import ART_SYNC, art_dmx, e131, e131_sync, parts
from .rig import ARTNET, SACN, Rig

LEDS = 400
A, B, C, D = FRAMES = [noise(3 * LEDS, seed) for seed in range(4)]
both = pytest.mark.parametrize("kind", [SACN, ARTNET])


def packets(kind, n, *, slots=510, first=None, frame=None, sequence=None, **options):
    make, lowest = (e131, 1) if kind is SACN else (art_dmx, 0)
    return [
        make(data, universe, sequence=sequence or n + 1, **options)
        for universe, data in enumerate(parts(frame or FRAMES[n], slots), first or lowest)
    ]


def sync(kind):
    return e131_sync() if kind is SACN else ART_SYNC


@both
@pytest.mark.parametrize(("slots", "first"), [(510, None), (512, 300)])
def test_universes_lie_end_to_end_and_show_with_the_last(kind, slots, first):
    rig = Rig(150, 250, slots=slots, universe=first)
    for n in range(4):
        rig.send(kind, *packets(kind, n, slots=slots, first=first))
        assert rig.shown == FRAMES[: n + 1]
    assert rig.reasons == ""


@both
def test_a_universe_has_128_pixels_of_rgbw_leds_unless_they_are_sent_as_rgb(kind):
    white, plain = Rig(300, order="GRBW"), Rig(LEDS, order="GRBW", channels=3)
    white.send(kind, *packets(kind, 0, slots=512))
    plain.send(kind, *packets(kind, 0))
    assert white.shown == plain.shown == [A]


@pytest.mark.parametrize(("sent", "expected"), [(512, 510), (510, 512), (300, 510)])
def test_universes_of_another_size_are_pointed_out(sent, expected):
    rig = Rig(LEDS, slots=expected)
    rig.send(ARTNET, *packets(ARTNET, 0, slots=sent))
    assert f"give --slots {sent}" in rig.reasons


def test_universes_of_rgb_on_rgbw_leds_are_pointed_out():
    rig = Rig(LEDS, order="GRBW")
    rig.send(ARTNET, *packets(ARTNET, 0))
    assert "give --channels rgb" in rig.reasons
    assert "--slots" not in rig.reasons


@pytest.mark.parametrize("sizes", [(4, 4, 4), (4, 510, 180), (6, 6, 6), (510, 300, 180)])
def test_a_sender_that_stops_at_its_last_changed_slot_gets_no_advice(sizes):
    rig = Rig(LEDS)
    rig.send(ARTNET, *(art_dmx(A[:size], universe) for universe, size in enumerate(sizes)))
    rig.wait(0.2)
    assert rig.shown == [b"".join(A[:size].ljust(510, b"\0") for size in sizes)[: 3 * LEDS]]
    assert rig.reasons == ""


@both
def test_a_universe_that_is_not_the_walls_is_pointed_out(kind):
    rig = Rig(LEDS, universe=5)
    rig.send(kind, *packets(kind, 0, first=8))
    rig.wait(5)
    assert rig.shown == []
    assert "universe 10 is not among the wall's (5 to 7)" in rig.reasons


def test_hyperions_odd_last_universe_is_taken_though_it_claims_one_slot_more():
    rig = Rig(1)
    rig.send(ARTNET, art_dmx(b"abc\0")[:-1])
    assert rig.shown == [b"abc"]


@both
@pytest.mark.parametrize("lost", range(3))
def test_a_frame_that_lost_a_universe_is_left_out(kind, lost):
    rig = Rig(LEDS)
    for n in range(4):
        rig.send(kind, *(p for k, p in enumerate(packets(kind, n)) if (n, k) != (1, lost)))
    assert rig.shown == [A, C, D]


@both
def test_universes_may_come_in_any_order(kind):
    rig = Rig(LEDS)
    for n in range(4):
        rig.frame(kind, *packets(kind, n)[::-1])
    assert rig.shown == FRAMES


@both
def test_a_sender_of_only_the_universes_that_change_is_shown(kind):
    rig = Rig(LEDS)
    rig.frame(kind, *packets(kind, 0))
    for n in (1, 2, 3):
        rig.frame(kind, packets(kind, n)[1])
    rig.wait(0.1)
    assert rig.shown == [A[:510] + frame[510:1020] + A[1020:] for frame in (A, C, D)]


@both
@pytest.mark.parametrize(
    ("first", "second", "taken"),
    [(9, 8, False), (3, 240, False), (255, 1, True), (40, 20, True), (9, 100, True)],
)
def test_a_packet_up_to_19_behind_is_late_and_any_other_is_new(kind, first, second, taken):
    rig = Rig(LEDS)
    rig.frame(kind, *packets(kind, 0, sequence=first))
    rig.frame(kind, *packets(kind, 1, sequence=second))
    assert rig.shown == ([A, B] if taken else [A])


@pytest.mark.parametrize(
    ("kind", "numbered"), [(SACN, True), (ARTNET, True), (ARTNET, False)], ids=str
)
@pytest.mark.parametrize("turns", [(1, 0), (1, 1, 1, 0), (1, 0, 0, 0, 0)], ids=str)
@pytest.mark.parametrize("fast", [0, 1])
def test_of_two_programs_on_one_computer_the_faster_loses_one_frame_at_most(
    kind, numbered, turns, fast
):
    """The same goes for one program that leaves out a universe when it has not changed."""
    make, first = (e131, 1) if kind is SACN else (art_dmx, 0)
    rig, slow_count, missed = Rig(340), 0, []
    for n in range(1, 201):
        counts = {fast: n}
        if turns[(n - 1) % len(turns)]:
            counts[1 - fast] = slow_count = slow_count + 1
        for k, count in sorted(counts.items()):
            rig.send(kind, make(bytes([count] * 510), first + k, sequence=count * numbered))
        rig.wait(0.025)
        if (rig.shown[-1][510 * fast], rig.shown[-1][510 * (1 - fast)]) != (n, slow_count):
            missed.append(n)
    assert missed in ([turns.index(0) + 1], [2, 3, 4, 5])  # those of a run come a frame late
    assert len(rig.shown) >= 199


@both
def test_a_sender_that_starts_again_is_late_only_for_a_moment(kind):
    rig = Rig(LEDS)
    rig.frame(kind, *packets(kind, 0, sequence=15))
    for n in range(1, 7):
        rig.frame(kind, *packets(kind, 1, sequence=n))
    assert rig.shown == [A, B, B, B]


@both
def test_a_sender_that_stopped_leaves_its_frame_and_may_start_at_any_number(kind):
    rig = Rig(LEDS)
    rig.frame(kind, *packets(kind, 0, sequence=9))
    rig.wait(4.1)
    rig.frame(kind, *packets(kind, 1, sequence=8))
    assert rig.shown == [A, B]


def test_a_sync_that_is_announced_and_never_comes_delays_nothing():
    rig = Rig(LEDS)
    rig.send(SACN, *packets(SACN, 0, sync_universe=63999))
    assert rig.shown == [A]


@pytest.mark.parametrize(("kind", "patience_s"), [(SACN, 2.5), (ARTNET, 4)])
def test_frames_wait_for_their_sync_once_one_has_come_and_until_none_does(kind, patience_s):
    rig = Rig(LEDS)
    rig.frame(kind, *packets(kind, 0), sync(kind), *packets(kind, 1))
    rig.wait(1)
    assert rig.shown == [A]
    rig.frame(kind, sync(kind), *packets(kind, 2))
    rig.wait(patience_s - 0.1)
    assert rig.shown == [A, B]
    rig.wait(0.1)
    rig.send(kind, *packets(kind, 3))
    assert rig.shown == FRAMES


def test_only_the_senders_own_sync_for_the_universe_it_names_shows_a_frame():
    rig = Rig(LEDS)
    rig.frame(SACN, *packets(SACN, 0, sync_universe=7), e131_sync(7))
    rig.frame(SACN, *packets(SACN, 1, sync_universe=7), e131_sync(8), e131_sync(7, cid=2))
    assert rig.shown == [A]
    rig.send(SACN, e131_sync(7), *packets(SACN, 2))  # which names none any more
    assert rig.shown == [A, B, C]


@pytest.mark.parametrize("ending", ["says so", "falls silent"])
def test_the_highest_priority_has_the_leds_until_it_ends(ending):
    rig = Rig(LEDS)
    rig.frame(SACN, *packets(SACN, 0, priority=50))
    rig.frame(SACN, *packets(SACN, 1, priority=51, cid=2))
    rig.wait(2.4)
    rig.frame(SACN, *packets(SACN, 2, priority=50))
    assert "its priority is 50, and another source sends universe 3 at 51" in rig.reasons
    if ending == "says so":
        rig.send(SACN, *packets(SACN, 2, priority=51, cid=2, streamTerminated=True))
    else:
        rig.wait(0.1)
    rig.frame(SACN, *packets(SACN, 3, priority=50))
    assert rig.shown == [A, B, D]


@pytest.mark.parametrize("waiting_for", ["its other universes", "its sync"])
def test_a_frame_that_is_outranked_while_it_waits_is_never_shown(waiting_for):
    rig = Rig(LEDS)
    rig.frame(SACN, *packets(SACN, 0))
    if waiting_for == "its sync":
        rig.send(SACN, e131_sync(), *packets(SACN, 1))
    else:
        rig.send(SACN, packets(SACN, 1)[0])
    rig.frame(SACN, *packets(SACN, 2, priority=150, cid=2))
    rig.send(SACN, e131_sync())
    rig.wait(0.2)
    assert rig.shown == [A, C]


def test_two_senders_can_each_have_their_own_universes():
    rig = Rig(LEDS)
    rig.send(SACN, packets(SACN, 0, priority=200)[0], *packets(SACN, 1, priority=0, cid=2))
    rig.wait(0.2)
    assert rig.shown == [A[:510] + B[510:]]


@pytest.mark.parametrize(
    ("options", "reason"),
    [({"previewData": True}, "visualiser"), ({"dmxStartCode": 0xDD}, "start code 0xdd")],
)
def test_previews_and_other_start_codes_light_nothing(options, reason):
    rig = Rig(LEDS)
    rig.send(SACN, *packets(SACN, 0, **options))
    rig.wait(5)
    assert rig.shown == []
    assert reason in rig.reasons
