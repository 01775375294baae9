# SPDX-License-Identifier: MIT
"""A strip whose signal comes from an STM32's own peripherals."""

from . import stock
from .loader import loadable_core
from .names import find_chip, find_engine
from .strip import ON_HOST, Reading, Request, Strip, check_number

try:
    from typing import Any

    from .chips import Chip
    from .core import Pin
    from .output import Output
    from .strip import Sender
except ImportError:
    pass

if ON_HOST:
    from stm32_ws2812_host.speedups.scalars import built_in


def _core_of(pins: tuple[Pin, ...]) -> Any:
    """Returns the pins' bridge, or else the built-in module's `Core`, or else stock firmware's."""
    bridge = getattr(pins[0], "core", None)
    for pin in pins:
        if getattr(pin, "core", None) is not bridge:
            raise ValueError(f"{pin!r} is not a pin of this board")
    if bridge:
        return bridge
    try:
        import _stm32_ws2812  # noqa: F401
    except ImportError:
        return stock
    from . import onboard

    return onboard


def _open_output(core: Any, request: Request, sender: Sender) -> Output:
    """On the best of the core's engines. It tells the sender which that is."""
    headed = None
    if request.chip.header:
        from .headers import HeadedOutput

        headed = HeadedOutput(request, sender.meter)
    if routes := core.routes(request.pins[0]):
        from .engines import open_engine

        output, sender.engine, sender.timing = open_engine(core, routes, request)
    elif (
        request.engine in (None, "spi", "gpio")
        and not (request.dither or request.chip.timeout_ms)  # which take interrupts
        and (loadable := loadable_core())
        and loadable.routes(request.pins[0])
    ):
        output = loadable.MovingOutput(loadable, request, sender)
    else:
        output, sender.engine, sender.timing = stock.open_stock(request)
    return headed.around(output) if headed else output


def _with_supply(
    output: Output, core: Any, request: Request, active_low: bool, settle_s: float
) -> Output:
    if request.power_pin is None:
        if hasattr(request.pins[0], "core"):
            return output
        import board  # a computer with a bridge may have none

        if request.pins[0] != getattr(board, "NEOPIXEL", None):
            return output
    from .power import with_supply

    return with_supply(output, core, request.power_pin, active_low, settle_s)


def _add_meter(sender: Sender, n: int, *draws: Any) -> None:
    from .current import Meter

    sender.meter = Meter(n, sender.order, *draws)


def _add_light(sender: Sender, n: int, bits: int, draws: Any, **options: Any) -> None:
    """Only if one of the options of `Light`, or the chip's format, calls for it."""
    wanted = [value for value in options.values() if value is not None and value is not False]
    shaded = wanted or bits > 8 or "C" in sender.order
    if shaded or draws != (20, 1):
        _add_meter(sender, n, draws[0], draws[1], bits)
    if shaded:
        from .light import Light

        sender.light = Light(sender.meter, **options)


class NeoPixel(Strip):
    """A strip of NeoPixels. ``show()`` takes a snapshot and returns while DMA sends it.

    :param pin: ``board.<name>`` on a board, or ``bridge.pins.<name>`` on a computer.
    :param n: the number of pixels: up to 21,845 RGB or 16,383 RGBW, if the board's RAM allows.
    :param bpp: 3 for RGB, 4 for RGBW. A chip that always has white needs neither.
    :param brightness: 0 to 1.
    :param auto_write: whether every change is shown at once.
    :param pixel_order: the order on the wire, as letters or as indices into ``"RGBW"``. The
        default is the chip's: GRB or GRBW for most.
    :param chip: a name in `CHIPS`, or a `Chip`.
    :param engine: ``"spi"``, ``"pwm"``, ``"uart"``, ``"gpio"`` or ``"bitbang"``. The default is the
        first of these that is free and meets the chip's timing.
    :param invert: whether the pin drives an inverting level shifter.
    :param white_mix: for a chip with two whites: 0 is all warm, and 1 all cold.
    :param gamma: the exponent applied to each colour, 0.1 to 5. About 2.2 looks even.
    :param color_correction: a factor from 0 to 1 for each of R, G, B and optionally W.
    :param extract_white: moves what R, G and B have in common to W.
    :param max_current_ma: dims any frame whose estimated draw would be higher.
    :param channel_ma: the draw of one channel at 255: a number, or one for each of R, G, B (, W).
        A TM1814 is also set to it.
    :param idle_ma: the draw of one dark LED.
    :param dither: refreshes the strip continuously, to show levels between two steps.
    :param power_pin: a pin that switches the strip's supply. It is off while all is black.
    :param power_active_low: whether a low ``power_pin`` means on, as with a P-channel MOSFET.
    :param power_settle_ms: the pause between switching on and the first frame.
    """

    def __init__(
        self,
        pin: Pin,
        n: int,
        *,
        bpp: int = 3,
        brightness: float = 1.0,
        auto_write: bool = True,
        pixel_order: str | tuple[int, ...] | None = None,
        chip: str | Chip = "universal",
        engine: str | None = None,
        invert: bool = False,
        white_mix: float = 0.5,
        gamma: float | None = None,
        color_correction: tuple[float, ...] | None = None,
        extract_white: bool = False,
        max_current_ma: float | None = None,
        channel_ma: float | tuple[float, ...] = 20,
        idle_ma: float = 1,
        dither: bool = False,
        power_pin: Pin = None,
        power_active_low: bool = False,
        power_settle_ms: float = 10,
    ) -> None:
        if ON_HOST:
            channel_ma, color_correction = built_in(channel_ma), built_in(color_correction)
        pins = self._ws2812_lanes(pin, n)
        core = _core_of(pins if power_pin is None else pins + (power_pin,))
        chip, engine, dither = find_chip(chip), find_engine(engine), bool(dither)
        settle_s = check_number("power_settle_ms", power_settle_ms, 0, 1000) / 1000
        super().__init__(n, bpp, pixel_order, chip, len(pins))
        self.pin = pin
        sender, n = self._ws2812, len(self)
        _add_light(
            sender,
            n,
            chip.bits,
            (channel_ma, idle_ma),
            gamma=gamma,
            color_correction=color_correction,
            extract_white=bool(extract_white),
            max_current_ma=max_current_ma,
            dither=dither,
        )
        self.brightness = brightness
        self.white_mix = white_mix
        self.auto_write = auto_write

        request = Request(
            pins, n // len(pins), sender.order, chip, engine, dither, bool(invert), power_pin
        )
        output = _open_output(core, request, sender)
        sender.output = _with_supply(output, core, request, power_active_low, settle_s)
        sender.repeat = dither or bool(chip.timeout_ms)
        # Left without a frame, these LEDs would start their demo; but another strip may have them.
        if chip.timeout_ms and not getattr(output, "stands_by", False):
            self.show()

    def _ws2812_lanes(self, pin: Pin, n: int) -> tuple[Pin, ...]:
        return (pin,)

    @Reading
    def current_ma(self) -> float:
        """The estimated draw of the last frame shown; 0 while ``power_pin`` has the strip off."""
        sender = self._ws2812
        if not getattr(sender.output, "powered", True):
            return 0.0
        if not sender.meter:
            _add_meter(sender, len(self))
        if not sender.light:
            sender.meter.count(sender.last_pixels)
        return sender.meter.current_ma()
