# SPDX-License-Identifier: MIT
"""Where frames come from: an image file, or raw video. One frame is decoded at a time."""

import os
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import BinaryIO, NamedTuple, Protocol

from PIL import ExifTags, Image, ImageOps, UnidentifiedImageError
from PIL.JpegImagePlugin import JpegImageFile

from ..preview.scene import Picture
from .pictures import Scaler

MAX_STILL_PIXELS = 50_000_000
#: Admits a phone's 200 million. A progressive JPEG takes 3 to 6 bytes for each, however it shrinks.
MAX_JPEG_PIXELS = 250_000_000
MAX_MOVING_PIXELS = 4096 * 4096
# Browsers show a frame for 100 ms if it asks for 10 ms or less, and GIFs are made to suit them.
IGNORED_DELAY_MS = 10
USUAL_DELAY_MS = 100
JPEG_START = b"\xff\xd8\xff"
GIF_END = b"\0;"
HEADER_BYTES = 16
# MP4 and MOV, Matroska and WebM, AVI, Ogg, FLV, MPEG, WMV, Y4M.
VIDEO_HEADER = re.compile(
    rb"(?s)....(ftyp|moov)|\x1aE\xdf\xa3|RIFF....AVI |OggS\0|FLV\x01|\0\0\x01[\xb3\xba][^\0]"
    rb"|0&\xb2u\x8e|YUV4MPEG"
)
IMAGE_HEADER = re.compile(rb"(?s)GIF8[79]a|\x89PNG\r\n|\xff\xd8\xff...(JFIF|Exif)|RIFF....WEBP")
# These photos are boxed like an MP4, and a video decoder would show one tile of them.
HEIF_HEADER = re.compile(rb"(?s)....ftyp(hei|mif1|avi)")
DAMAGED = "is damaged or cut off; copy or export it again"


class Frame(NamedTuple):
    picture: Picture
    #: 0 for a still image.
    seconds: float


class Source(Protocol):
    #: The frames in one pass, if that is known.
    length: int | None
    #: What the user should hear before it plays, and at the end.
    caveat: str | None
    warning: str | None

    def frames(self) -> Iterator[Frame]: ...


def ffmpeg_advice(size: tuple[int, int]) -> str:
    return (
        f"ffmpeg -i VIDEO -r 30 -s {size[0]}x{size[1]} -f rawvideo -pix_fmt rgb24 - "
        "| stm32-ws2812 play - ..."
    )


def looks_like_video(path: Path) -> bool:
    with path.open("rb") as file:
        return bool(VIDEO_HEADER.match(file.read(HEADER_BYTES)))


class NotAnImageError(ValueError):
    """The file may be a video."""


class _TooLargeError(Exception):
    pass


class ImageFile:
    """A still or animated image.

    :param loop: whether an animation starts again at its end.
    :raises ValueError: if the file cannot be played.
    """

    caveat: str | None = None
    warning: str | None = None

    def __init__(self, path: Path, scaler: Scaler, loop: bool = False) -> None:
        if not path.is_file():
            raise ValueError(f"{path} is not a regular file; save it first, or use - for raw video")
        # Pillow warns of odd metadata, and of sizes that are refused here anyway.
        warnings.filterwarnings("ignore", module=r"PIL\.")
        self._path = path
        self._scaler = scaler
        self._loop = loop
        with self._opened() as image:
            self._indices = _animation_frames(image)
        self.length: int | None = len(self._indices)
        if self.length > 1:
            self._refuse_if_cut_off()

    def frames(self) -> Iterator[Frame]:
        yield from self._one_pass()
        while self._loop and self.length != 1:
            yield from self._one_pass()

    def _one_pass(self) -> Iterator[Frame]:
        moving = self.length != 1
        with self._opened() as image:
            for index in self._indices:
                if index:
                    image.seek(index)
                _refuse_above(MAX_MOVING_PIXELS if moving else MAX_STILL_PIXELS, image)
                image.load()
                delay_ms = image.info.get("duration") or 0
                if delay_ms <= IGNORED_DELAY_MS:
                    delay_ms = USUAL_DELAY_MS
                yield Frame(self._scaler(_upright(image)), delay_ms / 1000 if moving else 0)

    def _refuse_if_cut_off(self) -> None:
        """Finds out now what would otherwise stop an animation half way."""
        with self._opened() as image, self._path.open("rb") as file:
            file.seek(-len(GIF_END), os.SEEK_END)
            if image.format != "GIF":
                image.verify()
            elif file.read() != GIF_END:
                # Many good GIFs lack the end mark or are padded, so only decoding can tell.
                for index in self._indices:
                    image.seek(index)
                    _refuse_above(MAX_MOVING_PIXELS, image)
                    image.load()

    @contextmanager
    def _opened(self) -> Iterator[Image.Image]:
        with self._path.open("rb") as file:
            header = file.read(HEADER_BYTES)
            try:
                with self._open_image(file, header) as image:
                    if image.format in ("MPEG", "EPS"):  # recognised, but Pillow has no decoder
                        raise UnidentifiedImageError
                    _refuse_above(MAX_STILL_PIXELS, image)
                    yield image
            except Exception as error:  # Pillow's decoders raise all kinds
                raise self._refusal(error, header) from error

    def _open_image(self, file: BinaryIO, header: bytes) -> Image.Image:
        if not header.startswith(JPEG_START):
            return Image.open(file)
        file.seek(0)
        image = JpegImageFile(file)  # Image.open would judge its size before it has shrunk
        _refuse_above(MAX_JPEG_PIXELS, image)
        # The decoder shrinks by 2, 4 or 8, as far as it can without going below the size given.
        side = self._scaler.detail
        if image.width * image.height > MAX_STILL_PIXELS:
            side = min(side, max(1, min(image.size) // 4))
        image.draft(None, (side, side))
        return image

    def _refusal(self, error: Exception, header: bytes) -> ValueError:
        if isinstance(error, _TooLargeError | Image.DecompressionBombError):
            return ValueError(
                f"{self._path} is too large; scale it down to at most {MAX_STILL_PIXELS // 10**6} "
                f"million pixels, {MAX_JPEG_PIXELS // 10**6} million for a JPEG, "
                f"or {MAX_MOVING_PIXELS // 10**6} million for an animation"
            )
        if not header:
            return ValueError(f"{self._path} is empty; copy or export it again")
        if not isinstance(error, UnidentifiedImageError) or IMAGE_HEADER.match(header):
            return ValueError(f"{self._path} {DAMAGED}")
        kind = ValueError if HEIF_HEADER.match(header) else NotAnImageError
        return kind(
            f"{self._path} is not an image that Pillow reads; convert it to PNG, JPEG or GIF"
        )


def _refuse_above(pixels: int, image: Image.Image) -> None:
    if image.width * image.height > pixels:
        raise _TooLargeError


def _animation_frames(image: Image.Image) -> range:
    # The further pictures in a TIFF, or in a phone's JPEG, are pages and thumbnails.
    if image.format not in ("GIF", "PNG", "WEBP", "AVIF", "FLI"):
        return range(1)
    total = getattr(image, "n_frames", 1)
    poster = total > 1 and bool(image.info.get("default_image"))  # for viewers that cannot animate
    return range(poster, total)


def _upright(image: Image.Image) -> Image.Image:
    with suppress(Exception):  # broken EXIF data is common, and no reason to refuse a photo
        if image.getexif().get(ExifTags.Base.Orientation, 1) != 1:  # else it would only copy
            return ImageOps.exif_transpose(image) or image
    return image


class RawVideo:
    """Frames of rgb24 from a file descriptor, with nothing in between."""

    length: int | None = None
    caveat: str | None = None

    def __init__(self, descriptor: int, size: tuple[int, int], fps: float, scaler: Scaler) -> None:
        if size[0] * size[1] > MAX_MOVING_PIXELS:
            raise ValueError(
                f"a video frame has at most {MAX_MOVING_PIXELS // 10**6} million pixels; "
                f"have ffmpeg scale it: {ffmpeg_advice(scaler.size)}"
            )
        self.warning: str | None = None
        self._descriptor = descriptor
        self._size = size
        self._seconds = 1 / fps
        self._scaler = scaler

    def frames(self) -> Iterator[Frame]:
        width, height = self._size
        needed = width * height * 3
        for index in count():
            data = self._read(needed)
            if not index:
                self._refuse_other_input(data)
            if len(data) < needed:
                break
            yield Frame(self._scaler(Image.frombytes("RGB", self._size, data)), self._seconds)
        problem = (
            f"standard input ended {len(data)} bytes into a frame of {needed}; check that the "
            f"video is rgb24 and {width}x{height}, or give its --video-size"
        )
        if not index:
            raise ValueError(problem)
        if data:
            self.warning = problem

    def _refuse_other_input(self, data: bytes) -> None:
        advice = ffmpeg_advice(self._size)
        if not data:
            raise ValueError(f"standard input is empty; it takes raw video, as in: {advice}")
        if IMAGE_HEADER.match(data):
            raise ValueError("standard input holds an image, not raw video; give its name for -")
        if VIDEO_HEADER.match(data):
            raise ValueError(
                "standard input holds encoded video; give its name for -, "
                f"or have ffmpeg decode it: {advice}"
            )

    def _read(self, size: int) -> bytes:
        # Not sys.stdin: Python aborts at exit if a thread is still waiting inside that.
        data = bytearray()
        while len(data) < size and (part := os.read(self._descriptor, size - len(data))):
            data += part
        return bytes(data)
