# SPDX-License-Identifier: MIT
import gc
import select
import socket
import sys
from fractions import Fraction
from itertools import islice
from pathlib import Path

import av
import numpy as np
import psutil
import pytest

from stm32_ws2812_host.play.files import open_file
from stm32_ws2812_host.play.pictures import Scaler

from ..support import noise
from .media import BLACK, BLUE, GREEN, RED, WHITE, starts_ms

MS = Fraction(1, 1000)
QUARTERS = np.array([[RED, GREEN], [BLUE, WHITE]], np.uint8).repeat(32, 0).repeat(32, 1)


def video(name, pictures, codec="libx264", times_ms=None, prepare=None, muxing=None, **settings):
    """At 25 frames a second, unless `times_ms` is given."""
    with av.open(f"file:{name}", "w", options=muxing) as container:
        stream = container.add_stream(codec, 25)
        stream.height, stream.width = pictures[0].shape[:2]
        settings = {"pix_fmt": "yuv420p", "time_base": MS if times_ms else 40 * MS} | settings
        for key, value in settings.items():
            setattr(stream.codec_context, key, value)
        if prepare:
            prepare(stream)
        colours = {key: settings.get(key) for key in ("colorspace", "color_range")}
        for index, picture in enumerate(pictures):
            channels = "rgba" if picture.shape[2] == 4 else "rgb24"
            frame = av.VideoFrame.from_ndarray(picture, channels).reformat(
                format=stream.pix_fmt, **{f"dst_{key}": value for key, value in colours.items()}
            )
            frame.pts = times_ms[index] if times_ms else index
            frame.time_base = settings["time_base"]
            container.mux(stream.encode(frame))
        container.mux(stream.encode())
    return name


def greys(count, side=32):
    """Frame k is filled with the grey 8 k."""
    return [np.full((side, side, 3), 8 * k % 256, np.uint8) for k in range(count)]


def numbers(leds):
    return [round(frame.data[0] / 8) for frame in leds.frames]


def close_to(pixels, expected, within=12):
    return np.abs(np.subtract(pixels, expected)).max() <= within


@pytest.mark.parametrize(
    ("name", "codec"),
    [
        ("Film 100%d é.MP4", "libx264"),
        ("a.avi", "libx264"),
        ("a.ts", "libx264"),
        ("a.webm", "libvpx-vp9"),
        ("a.mpg", "mpeg2video"),
        ("a.wmv", "wmv2"),
        ("a.flv", "flv"),
        ("a.y4m", "rawvideo"),
    ],
)
def test_every_frame_of_a_video_lights_the_leds_in_order_and_on_time(panel, capsys, name, codec):
    leds = panel(video(name, greys(12), codec), "1x1")
    assert numbers(leds) == list(range(12))
    assert starts_ms(leds) == pytest.approx(range(0, 480, 40), abs=0.5)
    assert "Warning" not in capsys.readouterr().err


@pytest.mark.parametrize("name", ["a.mp4", "a.mkv"])
def test_frames_at_a_varying_rate_start_when_the_file_says(panel, capsys, name):
    leds = panel(video(name, greys(5), times_ms=[900, 910, 1150, 1183, 1300]), "1x1")
    assert starts_ms(leds) == pytest.approx([0, 10, 250, 283, 400], abs=0.5)
    assert "Warning" not in capsys.readouterr().err


def test_a_jump_in_a_broadcasts_clock_is_no_pause(panel):
    leds = panel(video("a.ts", greys(4), times_ms=[0, 40, 30_000, 30_040], max_b_frames=0), "1x1")
    assert numbers(leds) == [0, 1, 2, 3]
    assert starts_ms(leds)[-1] < 200


def test_a_looped_video_repeats_until_its_time_is_up(panel):
    leds = panel(video("a.mp4", greys(3)), "1x1", "--loop --seconds 0.3")
    assert numbers(leds) == [0, 1, 2, 0, 1, 2, 0, 1]
    assert starts_ms(leds)[-1] == pytest.approx(280, abs=0.5)


@pytest.mark.parametrize(
    ("anticlockwise", "mirrored", "shown"),
    [
        (0, False, [RED, GREEN, BLUE, WHITE]),
        (-90, False, [BLUE, RED, WHITE, GREEN]),
        (90, False, [GREEN, WHITE, RED, BLUE]),
        (180, False, [WHITE, BLUE, GREEN, RED]),
        (0, True, [GREEN, RED, WHITE, BLUE]),
        (-90, True, [RED, BLUE, GREEN, WHITE]),
    ],
)
def test_a_phones_video_is_upright_on_the_leds(panel, anticlockwise, mirrored, shown):
    def turn(stream):
        stream.set_display_rotation(anticlockwise, hflip=mirrored)

    assert close_to(panel(video("a.mov", [QUARTERS] * 2, prepare=turn), "2x2").pixels, shown, 40)


def test_a_video_with_wide_pixels_keeps_its_shape(panel):
    white = np.full((32, 32, 3), 255, np.uint8)
    leds = panel(video("a.mp4", [white] * 2, sample_aspect_ratio=Fraction(3)), "3x3")
    assert close_to(leds.pixels, [BLACK] * 3 + [WHITE] * 3 + [BLACK] * 3)


@pytest.mark.parametrize(
    "settings",
    [
        {"colorspace": 1},
        {"colorspace": 1, "color_range": 2},
        {"colorspace": 9, "color_primaries": 9, "color_trc": 18, "pix_fmt": "yuv420p10le"},
    ],
    ids=["HD", "full range", "HDR"],
)
def test_leds_show_the_colour_that_the_video_means(panel, settings):
    colour = (30, 200, 90)
    name = video("a.mp4", [np.full((32, 32, 3), colour, np.uint8)] * 2, **settings)
    assert close_to(panel(name, "1x1").pixels, [colour], within=4)


@pytest.mark.parametrize(
    ("height", "width", "matrix"), [(720, 1280, "ITU709"), (576, 720, "ITU601")]
)
def test_a_video_that_names_no_colours_has_those_of_hd_or_sd_by_its_size(
    panel, height, width, matrix
):
    colour = (30, 200, 90)
    frame = av.VideoFrame.from_ndarray(np.full((height, width, 3), colour, np.uint8), "rgb24")
    planes = frame.reformat(format="yuv420p", dst_colorspace=matrix).to_ndarray().tobytes()
    Path("a.y4m").write_bytes(f"YUV4MPEG2 W{width} H{height} F25:1 C420\nFRAME\n".encode() + planes)
    assert close_to(panel("a.y4m", "1x1").pixels, [colour], within=4)


@pytest.mark.parametrize(("curve", "is_hdr"), [(16, True), (18, True), (1, False)])
def test_hdr_plays_with_a_warning(panel, capsys, curve, is_hdr):
    leds = panel(video("a.mp4", greys(3), color_trc=curve, pix_fmt="yuv420p10le"), "1x1")
    assert numbers(leds) == [0, 1, 2]
    assert ("a.mp4 is HDR, so its colours will look washed" in capsys.readouterr().err) == is_hdr


@pytest.mark.parametrize(
    ("name", "codec", "pix_fmt"),
    [
        ("a.mov", "qtrle", "argb"),
        ("a.mov", "png", "rgba64be"),
        ("a.mov", "prores_ks", "yuva444p10le"),
        ("a.avi", "utvideo", "gbrap"),
        ("a.mkv", "ffv1", "yuva420p"),
        ("a.webm", "libvpx-vp9", "yuva420p"),
        ("a.webm", "libvpx", "yuva420p"),
    ],
)
def test_what_is_transparent_in_a_video_lies_over_black(panel, capsys, name, codec, pix_fmt):
    title = np.full((32, 32, 4), 255, np.uint8)
    title[..., 3] = np.array([[255, 128], [0, 0]]).repeat(16, 0).repeat(16, 1)
    options = {"auto-alt-ref": "0"} if codec == "libvpx" else {}
    name = video(name, [title] * 3, codec, times_ms=[0, 40, 200], pix_fmt=pix_fmt, options=options)
    leds = panel(name, "2x2")
    assert close_to(leds.pixels, [WHITE, (128, 128, 128), BLACK, BLACK])
    assert name == "a.avi" or starts_ms(leds) == pytest.approx([0, 40, 200], abs=0.5)
    assert "Warning" not in capsys.readouterr().err


def test_a_transparent_colour_does_not_bleed_when_a_video_shrinks(panel):
    stripes = np.tile(np.array([[(*RED, 255), (*GREEN, 0)]], np.uint8), (64, 32, 1))
    leds = panel(video("a.mov", [stripes] * 2, "qtrle", pix_fmt="argb"), "1x1")
    assert close_to(leds.pixels, [(128, 0, 0)], within=1)


def test_a_video_that_is_all_transparent_says_why_it_is_dark(panel, capsys):
    clear = np.full((8, 8, 4), (*WHITE, 0), np.uint8)
    assert panel(video("a.mov", [clear] * 2, "qtrle", pix_fmt="argb"), "1x1").pixels == [BLACK]
    assert "transparent throughout; export it without alpha" in capsys.readouterr().err


def test_a_cut_off_video_plays_as_far_as_it_goes_and_says_so(panel, capsys):
    path = Path(video("a.mkv", greys(30), "ffv1"))
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    shown = numbers(panel(path, "1x1"))
    assert 3 < len(shown) < 20
    assert shown == list(range(len(shown)))
    assert "of its 1.2 s; copy or export it again" in capsys.readouterr().err


@pytest.mark.parametrize("options", ["", "--seconds 0.23", "--loop --seconds 0.23"])
def test_a_damaged_frame_is_left_out_and_the_rest_keep_their_times(panel, capsys, options):
    path = Path(video("a.mov", greys(6), "png", pix_fmt="rgb24"))
    parts = path.read_bytes().split(b"\x89PNG")
    path.write_bytes(b"\x89PNG".join(parts[:3]) + b"oops" + b"\x89PNG".join(parts[3:]))
    leds = panel(path, "1x1", options)
    assert numbers(leds) == [0, 1, 3, 4, 5]
    assert starts_ms(leds) == pytest.approx([0, 40, 120, 160, 200], abs=0.5)
    assert "frames were left out" in capsys.readouterr().err


def test_a_recording_that_was_never_finished_lights_nothing(refusal):
    path = Path(video("a.mp4", greys(5)))
    path.write_bytes(path.read_bytes().partition(b"moov")[0])
    assert "damaged or cut off" in refusal(path, "--size 1x1")


@pytest.mark.parametrize("name", ["a.mp4", "a.mkv", "a.ts", "a.avi"])
def test_random_damage_gives_frames_or_a_reason(tmp_path, name):
    path = video(tmp_path / name, greys(8))
    whole = path.read_bytes()
    for seed in range(25):
        at = int.from_bytes(noise(4, seed)) % len(whole)
        path.write_bytes(whole[:at] + noise(24, seed) + whole[at + 24 :])
        try:
            frames, reason = list(open_file(path, Scaler((2, 2))).frames()), ""
        except ValueError as error:
            frames, reason = [], str(error)
        assert frames or reason.startswith(f"{path} ")
        assert all(frame.seconds > 0 and frame.picture.shape == (2, 2, 3) for frame in frames)


@pytest.mark.parametrize(
    ("name", "codec", "cover"),
    [("a.m4a", "aac", False), ("a.wav", "pcm_s16le", False), ("a.flac", "flac", True)],
)
def test_a_file_of_sound_alone_lights_nothing(refusal, name, codec, cover):
    with av.open(name, "w") as container:
        sound = container.add_stream(codec, 8000, layout="mono")
        if cover:
            art = container.add_stream("png", width=64, height=64, pix_fmt="rgb24")
            art.disposition = av.stream.Disposition.attached_pic
            container.mux(art.encode(av.VideoFrame.from_ndarray(QUARTERS, "rgb24")) + art.encode())
        silence = av.AudioFrame.from_ndarray(np.zeros((1, 4096), np.int16), "s16", "mono")
        silence.sample_rate = 8000
        container.mux(sound.encode(silence) + sound.encode())
    assert "has sound but no video" in refusal(name, "--size 1x1")


def test_an_oversized_video_lights_nothing(refusal):
    Path("a.y4m").write_bytes(b"YUV4MPEG2 W8000 H8000 F25:1 C420\nFRAME\n")
    assert "too large; scale it down" in refusal("a.y4m", "--size 1x1")


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.m3u8", "#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\n{url}\n#EXT-X-ENDLIST\n"),
        ("a.m3u8", "#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\nother.ts\n#EXT-X-ENDLIST\n"),
        ("a.mp4", "ffconcat version 1.0\nfile other.ts\n"),
    ],
)
def test_a_playlist_leads_to_no_server_and_no_other_file(refusal, name, text):
    video("other.ts", greys(12))
    with socket.create_server(("127.0.0.1", 0)) as server:
        Path(name).write_text(text.format(url=f"http://127.0.0.1:{server.getsockname()[1]}/a.ts"))
        assert "playlists are not followed" in refusal(name, "--size 1x1")
        assert select.select([server], [], [], 0)[0] == []


@pytest.mark.skipif(sys.platform == "win32", reason="no colon in a file's name")
def test_a_name_that_looks_like_a_url_is_only_a_name(panel):
    video("other.mp4", greys(12))
    assert numbers(panel(video("concat:other.mp4", greys(3)), "1x1")) == [0, 1, 2]


def test_without_pyav_a_video_says_what_to_install(refusal, monkeypatch):
    video("a.mp4", greys(2))
    Path("a.txt").write_text("hello, world\n" * 9)
    monkeypatch.setitem(sys.modules, "av", None)
    assert "is a video; this needs av" in refusal("a.mp4", "--size 1x1")
    assert "not an image" in (message := refusal("a.txt", "--size 1x1"))
    assert '[video] extra, or run: pip install "av>=' in message


def test_memory_stays_flat_without_the_garbage_collectors_help(tmp_path):
    path = video(tmp_path / "a.mp4", greys(250, side=512), "mpeg4")  # 98 MB when decoded
    frames = open_file(path, Scaler((2, 2))).frames()
    gc.disable()
    try:
        used = [psutil.Process().memory_info().rss for _ in islice(frames, 30, None)]
    finally:
        gc.enable()
    assert len(used) == 220
    assert max(used) - used[0] < 20e6
