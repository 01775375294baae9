# SPDX-License-Identifier: MIT
import pytest

from .media import BLACK, RED, counting_animation, counting_video, counts, png, starts_ms


@pytest.mark.parametrize("name", ["a.gif", "a.png", "a.webp"])
def test_frames_start_when_the_file_says_with_tiny_delays_read_as_browsers_do(panel, name):
    leds = panel(counting_animation([20, 250, 0, 10, 30, 20], name, lossless=True), "2x2")
    assert counts(leds) == [1, 2, 3, 4, 5, 6]
    assert starts_ms(leds) == pytest.approx([0, 20, 270, 370, 470, 500], abs=0.5)


def test_video_does_not_drift(panel):
    leds = panel("-", "2x2", "--fps 30000/1001", counting_video(200, 4))
    assert starts_ms(leds) == pytest.approx([k * 1001 / 30 for k in range(200)], abs=0.5)


@pytest.mark.parametrize("slow", ["--size 20x10", "--size 4x4 --baud 115200"])
def test_a_slow_wall_drops_frames_keeps_up_and_ends_on_the_last(play, capsys, slow):
    (board,) = play("-", f"{slow} --fps 1000 --video-size 1x1 --fit cover", counting_video(200, 1))
    leds = board.leds("PA7")
    assert 25 < leds.frame_count < 50
    assert counts(leds)[-1] == 200
    assert starts_ms(leds) == pytest.approx([count - 1 for count in counts(leds)], abs=7)
    assert f"Showed {leds.frame_count} of 200 frames" in capsys.readouterr().err


def test_a_looped_gif_repeats_until_its_time_is_up(panel):
    leds = panel(counting_animation([20, 30, 50]), "2x2", "--loop --seconds 0.25")
    assert counts(leds) == [1, 2, 3, 1, 2, 3, 1, 2]
    assert starts_ms(leds)[-1] == pytest.approx(220, abs=0.5)


def test_a_still_image_is_sent_once_and_stays_lit(panel):
    leds = panel(png([[RED]]), "1x1", "--loop --seconds 1")
    assert (leds.frame_count, leds.pixels) == (1, [RED])


def test_clear_turns_the_leds_off_when_the_time_is_up(panel):
    leds = panel(png([[RED]]), "1x1", "--seconds 0.5 --clear")
    assert leds.pixels == [BLACK]
    assert starts_ms(leds) == pytest.approx([0, 500], abs=0.5)


def test_a_cut_off_last_frame_of_video_is_not_shown(panel, capsys):
    assert counts(panel("-", "2x2", "--no-display", counting_video(3, 4)[:-1])) == [1, 2]
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1)
    assert "ended 11 bytes into a frame of 12" in err


@pytest.mark.parametrize(
    ("options", "stdin", "words"),
    [
        ("", b"", "is empty"),
        ("", b"abc", "--video-size"),
        ("", b"GIF89a" + bytes(99), "holds an image"),
        ("", b"YUV4MPEG2 W4" + bytes(99), "encoded video"),
        ("--video-size 99999x99999", b"abc", "have ffmpeg scale it"),
        ("--loop", bytes(48), "-stream_loop"),
    ],
)
def test_unplayable_video_lights_nothing(refusal, options, stdin, words):
    assert words in refusal("-", f"--size 4x4 {options}", stdin=stdin)
