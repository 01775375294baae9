# SPDX-License-Identifier: MIT
"""Turns a video's decoded frames into pictures for the wall."""

import av
import numpy as np
from av.video.reformatter import Colorspace, VideoReformatter
from PIL import Image

from ..preview.scene import Picture
from .pictures import Scaler, flattened

MAX_PIXELS = 40_000_000  # admits 8K
UNTAGGED = 2  # FFmpeg's AVCOL_SPC_UNSPECIFIED
#: Players take a larger picture for HD, whose colours are BT.709's.
LARGEST_SD = (1279, 576)


class Converter:
    """Makes a stream's frames opaque, upright, with square pixels, and of the wall's size."""

    def __init__(self, stream: av.VideoStream, first: av.VideoFrame, scaler: Scaler) -> None:
        #: Whether every frame so far has been wholly transparent.
        self.all_transparent = True
        self._scaler = scaler
        self._reformatter = VideoReformatter()
        self._pixel_aspect = float(stream.sample_aspect_ratio or 1)
        self._turns = _turns_of(first)

    def __call__(self, frame: av.VideoFrame) -> Picture:
        width, height = frame.width * self._pixel_aspect, frame.height
        scale = min(
            1,
            self._scaler.detail / min(width, height),
            (MAX_PIXELS / (width * height)) ** 0.5,  # a file may claim any aspect
        )
        size = max(1, round(width * scale)), max(1, round(height * scale))
        if frame.format.has_palette or any(part.is_alpha for part in frame.format.components):
            # At full size, or the colour of what is transparent would bleed into what is not.
            layer = self._image(frame, (frame.width, frame.height), "rgba")
            self.all_transparent = self.all_transparent and layer.getbbox() is None
            method = Image.Resampling.NEAREST if self._scaler.crisp else Image.Resampling.BOX
            image = flattened(layer).resize(size, method)
        else:
            # Shrinking while the colours are converted is several times faster than afterwards.
            image, self.all_transparent = self._image(frame, size, "rgb24"), False
        for turn in self._turns:
            image = image.transpose(turn)
        return self._scaler(image)

    def _image(self, frame: av.VideoFrame, size: tuple[int, int], channels: str) -> Image.Image:
        is_hd = frame.width > LARGEST_SD[0] or frame.height > LARGEST_SD[1]
        converted = self._reformatter.reformat(
            frame,
            *size,
            channels,
            src_colorspace=Colorspace.ITU709 if is_hd and frame.colorspace == UNTAGGED else None,
            interpolation="POINT" if self._scaler.crisp else "AREA",
        )
        return Image.fromarray(converted.to_ndarray())


def _turns_of(frame: av.VideoFrame) -> list[Image.Transpose]:
    """A phone stores what its sensor saw, and a matrix that takes (x, y) to (ax + cy, bx + dy)."""
    matrix = frame.side_data.get("DISPLAYMATRIX")
    if matrix is None:
        return []
    a, b, _, c, d = np.frombuffer(bytes(matrix), np.int32)[:5].tolist()
    sideways = abs(b) > abs(a)
    needed = {
        Image.Transpose.TRANSPOSE: sideways,
        Image.Transpose.FLIP_LEFT_RIGHT: (c if sideways else a) < 0,
        Image.Transpose.FLIP_TOP_BOTTOM: (b if sideways else d) < 0,
    }
    return [turn for turn, is_needed in needed.items() if is_needed]
