# SPDX-License-Identifier: MIT
"""Makes the manual's pictures from the virtual board's pins: ``make pictures``."""

from itertools import pairwise
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont

import adafruit_stm32_ws2812 as neopixel
from stm32_ws2812_host import VirtualBoard
from stm32_ws2812_host.cli import main
from stm32_ws2812_host.virtual.pins import Levels, Times

PICTURES = Path(__file__).with_name("_static")


def make_demo() -> None:
    arguments = ["demo", "--no-display", "--seconds", "1.05", "--gif", str(PICTURES / "demo.gif")]
    try:
        main(arguments)
    except SystemExit as end:
        if end.code:
            raise


def mean_light(n: int, brightness: float, dither: bool) -> np.ndarray:
    """What an eye sees of a gradient: each LED's mean over the refreshes on the wire."""
    with VirtualBoard("blackpill") as board:
        pixels = neopixel.NeoPixel(
            board.pins.PA7, n, pixel_order="RGB", gamma=2.2, brightness=brightness, dither=dither
        )
        pixels[:] = [(i * 255 // n, i * 200 // n, i * 140 // n) for i in range(n)]
        board.sleep(0.2)
    frames = list(board.leds("PA7").frames)[-16:]
    return np.mean([list(frame.data) for frame in frames], axis=0).reshape(n, 3)


def make_dither() -> None:
    n, cell, brightness = 140, 5, 0.025
    picture = Image.new("RGB", (n * cell, 190), "white")
    for top, dither in ((0, False), (100, True)):
        # Full scale is the dim strip's own, and a screen has a gamma of its own.
        light = np.minimum(mean_light(n, brightness, dither) / (255 * brightness), 1)
        row = Image.fromarray((255 * light[np.newaxis] ** (1 / 2.2)).astype(np.uint8))
        picture.paste(row.resize((n * cell, 64), Image.Resampling.NEAREST), (0, top + 24))
        label = f"dither={dither}"
        ImageDraw.Draw(picture).text((0, top), label, "black", ImageFont.load_default(17))
    picture.save(PICTURES / "dither.png")


class Probe:
    def __init__(self) -> None:
        self.times_ns: list[float] = []

    def edges(self, times_ps: Times, levels: Levels) -> None:
        self.times_ns += (times_ps / 1000).tolist()

    def advance(self, now_ps: int) -> None:
        pass


def make_capture() -> None:
    probe, bits, px_per_ns = Probe(), 4, 0.135
    with VirtualBoard("bluepill") as board:
        pixels = neopixel.NeoPixel(board.pins.PA7, 1)
        board.machine.pins["PA7"].listen(probe)
        pixels[0] = (0, 0b01100000, 0)
    times = [time - probe.times_ns[1] for time in probe.times_ns[1 : 2 * bits + 2]]
    xs = [round(30 + time * px_per_ns, 1) for time in times]
    chip = neopixel.CHIPS["universal"]
    parts = []
    for k in range(0, 2 * bits, 2):
        high = times[k + 1] - times[k]
        bit = int(high > chip.t0h_ns[1])
        shortest, longest = (chip.t0h_ns, chip.t1h_ns)[bit]
        left, width = xs[k] + shortest * px_per_ns, (longest - shortest) * px_per_ns
        parts += [
            f'<rect x="{left:.1f}" y="30" width="{width:.1f}" height="90" fill="#bfe8c4"/>',
            f'<text x="{xs[k]}" y="22">{bit}: high {high:.0f} ns</text>',
            f'<text x="{xs[k]}" y="140">{times[k]:.0f} ns</text>',
        ]
    trace = " ".join(f"V{110 if k % 2 else 40} H{x}" for k, (_, x) in enumerate(pairwise(xs)))
    parts.append(f'<path d="M5 110 H30 {trace}" fill="none" stroke="#1a4f9c" stroke-width="2"/>')
    (PICTURES / "capture.svg").write_text(
        '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 700 150" width="700" '
        'font-family="sans-serif" font-size="13">\n' + "\n".join(parts) + "\n</svg>\n"
    )


if __name__ == "__main__":
    make_demo()
    make_dither()
    make_capture()
