# SPDX-License-Identifier: MIT
"""Pictures to play, and ways to read them back from LEDs."""

import numpy as np
from PIL import Image

from ..support import noise

BLACK, WHITE = (0, 0, 0), (255, 255, 255)
RED, GREEN, BLUE = (255, 0, 0), (0, 255, 0), (0, 0, 255)


def random_picture(width, height):
    return np.frombuffer(noise(width * height * 3), np.uint8).reshape(height, width, 3)


def png(rows, name="picture.png"):
    Image.fromarray(np.array(rows, np.uint8)).save(name)
    return name


def listed(pixels):
    return [tuple(pixel) for pixel in np.reshape(pixels, (-1, 3)).tolist()]


def counting_animation(delays_ms, name="count.gif", **options):
    """Frame k is filled with the grey k + 1."""
    first, *rest = (Image.new("RGB", (2, 2), (k + 1,) * 3) for k in range(len(delays_ms)))
    first.save(name, save_all=True, append_images=rest, duration=delays_ms, **options)
    return name


def counting_video(frames, pixels):
    return b"".join(bytes([k + 1]) * pixels * 3 for k in range(frames))


def counts(leds):
    return [frame.data[0] for frame in leds.frames]


def starts_ms(leds):
    return [(frame.start_ps - leds.frames[0].start_ps) / 1e9 for frame in leds.frames]
