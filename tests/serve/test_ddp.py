# SPDX-License-Identifier: MIT
import random

import pytest

from ..support import noise
from .packets import DDP_PUSH, ddp, parts
from .rig import DDP, Rig

LEDS, PART = 12, 12
A, B, C, D, E = FRAMES = [noise(3 * LEDS, seed) for seed in range(5)]

# For the k-th packet of frame n: whether it pushes, and its sequence number.
SENDERS = {
    "LedFx": lambda n, k: (k == 2, (n + 13) % 15 + 1),
    "xLights, FPP": lambda n, k: (k == 2, (3 * n + k + 9) % 15 + 1),
    "Hyperion": lambda n, k: (k == 2, (3 * n + k + 9) % 16),
    "OpenRGB": lambda n, k: (True, (n + 13) % 16),
    "a push with every packet": lambda n, k: (True, (3 * n + k) % 15 + 1),
    "no push": lambda n, k: (False, 0),
    "counting anew in each frame": lambda n, k: (k == 2, k + 1),
}
every_sender = pytest.mark.parametrize("sender", SENDERS)


def packets(n, sender="LedFx", start=0):
    result = []
    for k, data in enumerate(parts(FRAMES[n], PART)):
        push, sequence = SENDERS[sender](n, k)
        result.append(ddp(data, start + PART * k, push=push, sequence=sequence, kind=0))
    return result


@every_sender
@pytest.mark.parametrize("start", [0, 9, 90_000])
def test_each_frame_shows_whole_with_its_last_packet_wherever_the_offsets_start(sender, start):
    rig = Rig(LEDS)
    for n in range(5):
        rig.send(DDP, *packets(n, sender, start))
        assert rig.shown == FRAMES[: n + 1]
        rig.wait(0.025)
    assert rig.reasons == ""


@every_sender
@pytest.mark.parametrize("lost", range(3))
def test_a_frame_that_lost_a_packet_is_left_out(sender, lost):
    rig = Rig(LEDS)
    for n in range(5):
        rig.frame(DDP, *(p for k, p in enumerate(packets(n, sender)) if (n, k) != (2, lost)))
    assert rig.shown == [A, B, D, E]
    assert "a frame" in rig.reasons


@every_sender
def test_a_stream_that_is_joined_in_the_middle_of_a_frame_is_never_torn(sender):
    rig = Rig(LEDS)
    rig.frame(DDP, *packets(0, sender)[1:])
    for n in range(1, 5):
        rig.frame(DDP, *packets(n, sender))
    assert rig.shown == [B, C, D, E]


@every_sender
@pytest.mark.parametrize("order", [(1, 0, 2), (0, 2, 1), (2, 1, 0)])
def test_packets_that_overtake_each_other_still_make_their_frame(sender, order):
    rig = Rig(LEDS)
    for n in range(3):
        rig.frame(DDP, *(packets(n, sender)[k] for k in (order if n == 1 else range(3))))
    assert rig.shown == [A, B, C]


def test_a_packet_of_an_older_frame_and_a_double_change_nothing():
    rig = Rig(LEDS)
    rig.frame(DDP, *packets(0))
    rig.frame(DDP, *(packet for packet in packets(1) for _ in range(2)), packets(0)[2])
    rig.wait(3)
    assert rig.shown == [A, B]
    assert "twice, or after a newer one" in rig.reasons


def test_frames_wait_for_a_separate_push_once_one_has_come_and_until_none_does():
    rig = Rig(LEDS)
    rig.frame(DDP, *packets(0, "no push"), DDP_PUSH)
    rig.send(DDP, *packets(1, "no push"))
    rig.wait(1)
    assert rig.shown == [A]
    rig.frame(DDP, DDP_PUSH)
    assert rig.shown == [A, B]
    for n in (2, 3, 4):
        rig.send(DDP, *packets(n, "no push"))
        rig.wait(1)
    assert rig.shown == [A, B, E]
    assert "push or sync did not come" in rig.reasons


def test_a_sender_that_leaves_out_what_has_not_changed_is_shown_at_each_push():
    rig = Rig(LEDS)
    rig.frame(DDP, *packets(0))
    rig.frame(DDP, *packets(1)[1:])
    rig.send(DDP, packets(2)[2])
    rig.wait(0.006)
    assert rig.shown[-1] == A[:12] + B[12:24] + C[24:]


@pytest.mark.parametrize("push", ["with the last of all", "with the last that changed", "apart"])
@pytest.mark.parametrize("count", [3, 8])
def test_unbroken_numbers_show_every_frame_of_a_sender_that_leaves_out_packets(push, count):
    rig, rng, frame, number = Rig(count), random.Random(count), bytearray(3 * count), 0
    for n in range(60):
        changed = sorted(rng.sample(range(count), rng.randint(1, count) if n > 4 else count))
        if push == "with the last of all":  # as FPP does
            changed = sorted({*changed, count - 1})
        for k in changed:
            frame[3 * k : 3 * k + 3], number = bytes([n, k, 1]), number % 15 + 1
            is_last = k == changed[-1] and push != "apart"
            rig.send(DDP, ddp(bytes([n, k, 1]), 3 * k, push=is_last, sequence=number))
        if push == "apart":
            rig.send(DDP, ddp(b"", sequence=(number := number % 15 + 1)))
        rig.wait(0.025)
        assert rig.shown[n:] == [frame]
    assert rig.reasons == ""


@pytest.mark.parametrize("count", [2, 3, 8, 10])
@pytest.mark.parametrize("counting", ["packets", "frames"])
def test_on_a_network_that_keeps_losing_packets_no_frame_is_torn(counting, count):
    rig, rng = Rig(count), random.Random(count)
    for n in range(150):
        lost = rng.randrange(count) if n % 3 == 2 else None
        for k in sorted({*range(count)} - {lost}):
            number = (n * count + k if counting == "packets" else n) % 15 + 1
            rig.send(DDP, ddp(bytes([n] * 3), 3 * k, push=k == count - 1, sequence=number))
        rig.wait(0.025)
    assert rig.shown == [bytes([n] * 3 * count) for n in range(149) if n % 3 != 2]


@pytest.mark.parametrize("count", [1, 2])
def test_two_programs_on_one_computer_each_show_their_frames(count):
    def frame_of(program, n):
        return [
            ddp(
                bytes([n] * 3),
                3 * (program * count + k),
                push=k == count - 1,
                sequence=(n * count + k) % 15 + 1,
            )
            for k in range(count)
        ]

    rig = Rig(2 * count)
    for n in range(1, 101):
        rig.send(DDP, *frame_of(0, n))
        rig.wait(0.012)
        if n % 3:
            rig.send(DDP, *frame_of(1, n - n // 3))
        rig.wait(0.012)
    assert {frame[0] for frame in rig.shown} >= set(range(5, 101))
    assert {frame[-1] for frame in rig.shown} >= set(range(5, 68))
    assert "twice" not in rig.reasons


def test_a_sender_of_one_led_after_another_is_shown_as_it_goes():
    rig = Rig(LEDS)
    rig.frame(DDP, ddp(A))
    for led in range(1, 9):
        rig.frame(DDP, ddp(B[3 * led :][:3], 3 * led))
    assert rig.shown[-4:] == [A[:3] + B[3:end] + A[end:] for end in (18, 21, 24, 27)]


@every_sender
def test_a_sender_with_fewer_leds_than_the_wall_lights_the_first_ones(sender):
    rig = Rig(LEDS + 1)
    rig.frame(DDP, *packets(0, sender))
    rig.send(DDP, *packets(1, sender))
    assert rig.shown == [A + bytes(3), B + bytes(3)]


def test_a_lone_packet_for_a_few_leds_shows_on_those_leds():
    rig = Rig(3)
    rig.send(DDP, ddp(b"abc", 3))
    rig.wait(0.11)
    assert rig.shown == [b"\0\0\0abc\0\0\0"]


def test_channels_that_miss_the_wall_light_nothing_until_the_start_channel_is_given():
    lost, told = Rig(LEDS + 1), Rig(LEDS + 1, start_channel=601)
    for rig in (lost, told):
        rig.send(DDP, *packets(0, start=600))
        rig.wait(1)
    assert (lost.shown, told.shown) == ([], [A + bytes(3)])
    assert "of channels 601 to 636, the wall has only 1 to 39" in lost.reasons
    assert "--start-channel" in lost.reasons


def test_a_frame_that_is_longer_than_the_wall_is_cut_off():
    rig = Rig(2)
    rig.send(DDP, ddp(A, timecode=b"time"))
    assert rig.shown == [A[:6]]
    assert "the wall has only 1 to 6" in rig.reasons


@pytest.mark.parametrize(
    ("order", "kind", "channels"),
    [
        *(("GRB", kind, 4) for kind in (0x1B, 0x9B, 0x18)),
        *(("GRBW", kind, 3) for kind in (0x0B, 0x8B, 0x0D)),
        ("GRB", 0, 3),
        ("GRBW", 0, 4),
    ],
)
def test_a_pixel_is_what_the_packet_says_or_else_what_the_leds_are(order, kind, channels):
    rig = Rig(2, order=order)
    rig.send(DDP, ddp(A, kind=kind))
    assert rig.shown == [A[: 2 * channels]]


@pytest.mark.parametrize("order", ["GRB", "GRBW"])
@pytest.mark.parametrize("kind", [0, 1])
def test_a_frame_that_names_no_type_has_the_one_that_its_length_fits(order, kind):
    rig = Rig(8, order=order)
    for frame in (A[:24], B[:32], C[:24]):
        rig.send(DDP, ddp(frame, kind=kind))
        assert rig.shown[-1] == frame
    assert rig.reasons == ""


@every_sender
@pytest.mark.parametrize("start", [0, 600])
def test_rgb_of_no_type_fits_rgbw_leds_in_several_packets_too(sender, start):
    rig = Rig(LEDS, order="GRBW")
    for n in range(3):
        rig.frame(DDP, *packets(n, sender, start))
    assert rig.shown == [A, B, C]


def test_a_short_frame_is_rgb_if_it_cannot_be_rgbw_and_the_channels_option_overrules():
    short, told = Rig(8, order="GRBW"), Rig(6, order="GRBW", channels=4)
    for rig in (short, told):
        rig.send(DDP, ddp(A[:18], kind=0))
        rig.wait(0.2)
    assert short.shown == told.shown == [A[:18] + bytes(6)]  # of 8 RGB and of 6 RGBW pixels


def test_an_rgbw_frame_that_leaves_out_a_quarter_does_not_pass_for_rgb():
    rig = Rig(9, order="GRBW")
    rig.frame(DDP, ddp(A[:27], push=False, kind=0), ddp(A[27:], 27, kind=0))
    rig.send(DDP, ddp(B[:27], kind=0))
    rig.wait(0.2)
    assert rig.shown == [A, B[:27] + A[27:]]


@pytest.mark.parametrize(
    ("packet", "reason"),
    [
        (ddp(A)[:-1], "cut short"),
        (b"\x81" + ddp(A)[1:], "not of this protocol"),
        (ddp(A, device=250), "for device 250"),
        (ddp(A, kind=0x0C), "16 bits"),
        (ddp(A, kind=0x9C), "16 bits"),
    ],
)
def test_what_is_not_pixels_lights_nothing_and_is_explained(packet, reason):
    rig = Rig(LEDS)
    rig.send(DDP, packet)
    rig.wait(5)
    assert rig.shown == []
    assert reason in rig.reasons
