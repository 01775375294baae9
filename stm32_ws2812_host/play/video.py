# SPDX-License-Identifier: MIT
"""Video files, decoded by PyAV. Needs the ``[video]`` extra."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import cast

import av
from av.container import InputContainer
from av.stream import Disposition

from .pictures import Scaler
from .sources import DAMAGED, Frame, looks_like_video
from .video_pictures import MAX_PIXELS, Converter

USUAL_FPS = 25
#: In a broadcast's stream, a longer gap is a jump of its clock and not a pause.
LONGEST_BROADCAST_GAP_S = 10
#: A file may state a slightly longer time than its pictures fill.
LENGTH_TOLERANCE_S = 0.5
VIDEO_FORMATS = "mov,matroska,avi,ogg,flv,mpeg,mpegts,mpegvideo,asf,yuv4mpegpipe"
SOUND_FORMATS = "mp3,wav,flac,aac,aiff"  # only to say that they have no picture
# FFmpeg would follow a playlist to other files and to URLs, whatever the playlist's name ends in.
# So it gets a file that is already open, only formats that stand alone, and no way to open more.
CONFINED = {"format_whitelist": f"{VIDEO_FORMATS},{SOUND_FORMATS}", "protocol_whitelist": "none"}
DECODER_LIMITS = {"max_pixels": str(MAX_PIXELS)}
HDR_CURVES = (16, 18)  # FFmpeg's numbers for PQ and HLG
#: WebM keeps transparency beside the picture, where FFmpeg's own decoders do not look.
ALPHA_DECODERS = {"vp8": "libvpx", "vp9": "libvpx-vp9"}


class VideoFile:
    """The pictures of a video file, without its sound. Damaged ones are left out.

    :param loop: whether it starts again at its end.
    :raises ValueError: if the file cannot be played.
    """

    def __init__(self, path: Path, scaler: Scaler, loop: bool = False) -> None:
        self.warning: str | None = None
        self._path = path
        self._scaler = scaler
        self._loop = loop
        with self._opened() as container:
            stream = self._video_in(container)
            self.length: int | None = stream.frames or None
            self.caveat = _caveat(path, stream)

    def frames(self) -> Iterator[Frame]:
        yield from self._one_pass()
        while self._loop:
            yield from self._one_pass()

    def _one_pass(self) -> Iterator[Frame]:
        with self._opened() as container:
            stream = self._video_in(container)
            decoded = self._decode(container, stream)
            frame = next(decoded, None)
            if frame is None:
                raise ValueError(f"{self._path} {DAMAGED}")
            picture_of = Converter(stream, frame, self._scaler)
            played_s = 0.0
            while frame is not None:
                following = next(decoded, None)
                seconds = _seconds_shown(stream, frame, following)
                yield Frame(picture_of(frame), seconds)
                played_s += seconds
                frame = following
            if picture_of.all_transparent:
                self.warning = f"{self._path} is transparent throughout; export it without alpha"
            if played_s + LENGTH_TOLERANCE_S < (stated_s := _stated_seconds(stream)):
                self.warning = (
                    f"{self._path} ends after {played_s:.1f} of its {stated_s:.1f} s; "
                    "copy or export it again"
                )

    def _decode(self, container: InputContainer, stream: av.VideoStream) -> Iterator[av.VideoFrame]:
        decoder = stream.codec_context
        if (name := _alpha_decoder(stream)) in av.codecs_available:
            decoder = cast(av.VideoCodecContext, av.CodecContext.create(name, "r"))
        decoder.options = dict(DECODER_LIMITS)
        decoder.thread_type = "AUTO"
        for packet in self._packets(container, stream):
            try:
                yield from decoder.decode(packet)
            except av.FFmpegError:
                self._note_damage()

    def _packets(
        self, container: InputContainer, stream: av.VideoStream
    ) -> Iterator[av.Packet | None]:
        """Ends with None, for which the decoder gives up the frames that it still holds."""
        try:
            yield from (packet for packet in container.demux(stream) if packet.size)
        except av.FFmpegError:
            self._note_damage()
        yield None

    def _note_damage(self) -> None:
        self.warning = f"{self._path} is damaged, and frames were left out; copy or export it again"

    @contextmanager
    def _opened(self) -> Iterator[InputContainer]:
        with self._path.open("rb") as file:
            try:
                container = av.open(
                    file,
                    "r",
                    options=DECODER_LIMITS,
                    container_options=CONFINED,
                    metadata_errors="replace",
                )
            except (av.FFmpegError, OSError) as error:  # OSError: it had the file seek to nowhere
                raise ValueError(f"{self._path} {self._why_unreadable()}") from error
            with container:
                try:
                    yield container
                except (av.FFmpegError, OSError) as error:
                    raise ValueError(f"{self._path} {DAMAGED} ({error.strerror})") from error

    def _why_unreadable(self) -> str:
        if looks_like_video(self._path):
            return DAMAGED
        return (
            "is not an image or a video that can be read, and playlists are not followed; "
            "convert it to PNG, JPEG, GIF or MP4"
        )

    def _video_in(self, container: InputContainer) -> av.VideoStream:
        covers = Disposition.attached_pic
        stream = next((s for s in container.streams.video if not s.disposition & covers), None)
        if stream is None:
            problem = "has sound but no video; give a file with pictures"
            raise ValueError(f"{self._path} {problem if container.streams.audio else DAMAGED}")
        if stream.codec_context is None:
            raise ValueError(f"{self._path} has a codec that PyAV lacks; export it as H.264")
        if stream.width * stream.height > MAX_PIXELS:
            raise ValueError(
                f"{self._path} is too large; scale it down to at most "
                f"{MAX_PIXELS // 10**6} million pixels"
            )
        return stream


def _alpha_decoder(stream: av.VideoStream) -> str:
    """Empty if the usual one will do."""
    tags = {name.lower(): value for name, value in stream.metadata.items()}
    return (
        ALPHA_DECODERS.get(stream.codec_context.name, "") if tags.get("alpha_mode") == "1" else ""
    )


def _caveat(path: Path, stream: av.VideoStream) -> str | None:
    if stream.codec_context.color_trc in HDR_CURVES:
        return f"{path} is HDR, so its colours will look washed out; export it as SDR"
    if (name := _alpha_decoder(stream)) and name not in av.codecs_available:
        return f"this PyAV lacks {name}, so the transparency of {path} is ignored; use ProRes 4444"
    return None


def _stated_seconds(stream: av.VideoStream) -> float:
    """0 if the file does not say."""
    if stream.duration and stream.time_base:
        return float(stream.duration * stream.time_base)
    container = stream.container
    if isinstance(container, InputContainer) and len(container.streams) == 1:  # sound may be longer
        return ((container.duration or 0) - (container.start_time or 0)) / av.time_base
    return 0


def _seconds_shown(
    stream: av.VideoStream, frame: av.VideoFrame, following: av.VideoFrame | None
) -> float:
    """Until the next frame is due, because phones and screen recorders vary their rate."""
    tick_s = float(stream.time_base or 0)
    start = frame.best_effort_timestamp
    end = None if following is None else following.best_effort_timestamp
    if start is not None and end is not None:
        gap_s = (end - start) * tick_s
        may_jump = av.format.Flags.ts_discont in av.format.Flags(stream.container.format.flags)
        if gap_s > 0 and not (may_jump and gap_s > LONGEST_BROADCAST_GAP_S):
            return gap_s
    return max(frame.duration, 0) * tick_s or 1 / float(stream.guessed_rate or USUAL_FPS)
