# SPDX-License-Identifier: MIT
"""What ``neopixel_write`` cannot do, and what would work instead."""

try:
    from typing import Any

    from .strip import Request, Timing
except ImportError:
    pass

_DMA = "an F4 with CircuitPython 10.4"


def refusal(request: Request) -> str | None:
    """Why it cannot drive the strip, if it cannot."""
    chip = request.chip
    if request.dither or request.invert:
        wish = "dither" if request.dither else "invert"
    elif request.engine not in (None, "bitbang"):
        wish = f"engine={request.engine!r}"
    elif chip.header or chip.inverted or chip.timeout_ms:
        wish = "this chip"
    elif chip.misfit_ns(300, 700, 1250):  # the usual signal
        wish = "without NeoPixel_SPI, this chip"
    else:
        return None
    refills = request.dither or chip.timeout_ms or request.engine in ("pwm", "uart")
    other = "" if refills else _DMA + " and 24 KB of free RAM, "
    return f"{wish} needs {other}the built-in module _stm32_ws2812, or a Bridge"


def check(request: Request, timing: Timing) -> None:
    """Refuses the strip, or warns if this firmware's `timing` does not suit it."""
    if reason := refusal(request):
        raise ValueError(reason)
    chip, (t0h_ns, t1h_ns, period_ns, _) = request.chip, timing
    # The firmware's loop lengthens the period, so that alone is not held against a chip.
    if chip.misfit_ns(t0h_ns, t1h_ns, 5000) or chip.min_low_ns > period_ns - t1h_ns:
        print("Warning: neopixel_write misses this chip's timing; use NeoPixel_SPI, or " + _DMA)


def explained(error: Exception, request: Request) -> Any:
    """For an error in importing it."""
    if not isinstance(error, ImportError):
        return error
    return ImportError(
        "this firmware has no neopixel_write; on an SPI bus's pins, use "
        f"NeoPixel_SPI(busio.SPI(SCK, MOSI), {request.n})"
    )
