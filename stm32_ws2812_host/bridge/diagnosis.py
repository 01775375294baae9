# SPDX-License-Identifier: MIT
"""What `doctor` says about a bridge."""

from collections import defaultdict

from adafruit_stm32_ws2812 import CHIPS
from adafruit_stm32_ws2812.strip import Request
from adafruit_stm32_ws2812.timing import timing_of

from ..firmware.boards import BOARDS
from .bridge import Bridge
from .packets import ENGINES, PROTOCOL_VERSION
from .resets import last_reset

#: The most that any board adds to a bit of the gpio engine, in case DMA is late.
GPIO_SPARE_CYCLES = 6


def report(bridge: Bridge) -> list[tuple[str, str]]:
    """The lines, as (heading, text)."""
    identity, link = bridge.identity, bridge.session.link
    pins: dict[tuple[str, int], list[str]] = defaultdict(list)
    for pin in bridge.pins:
        for engine, clock_hz in dict.fromkeys(r[:2] for r in bridge.routes(pin) if r.free):
            pins[engine, clock_hz].append(pin.name)
    health, reset = bridge.health(), last_reset(bridge.session)
    board = BOARDS[identity.board].title if identity.board in BOARDS else identity.board
    lines = [
        (
            "Port",
            f"{bridge.port} " + ("over USB" if link.usb else f"at {link.transport.baudrate} baud"),
        ),
        ("Firmware", f"{identity.board} bridge, protocol version {PROTOCOL_VERSION}"),
        ("Board", board),
        ("Clock", f"{identity.cpu_hz / 1e6:g} MHz, from the {identity.clock_source}"),
        ("Free RAM", f"{health.free_ram} bytes, for up to {identity.max_strips} strips"),
        ("Last reset", str(reset)),
        *([("Restarts", f"{reset.restarts} since power-on")] if reset.restarts else []),
        ("Link errors", link_errors(bridge)),
    ]
    for engine, clock_hz in sorted(pins, key=lambda key: (ENGINES.index(key[0]), -key[1])):
        lines.append((engine, _timing(bridge, engine, clock_hz)))
        lines.append(("", " ".join(pins[engine, clock_hz])))
    known = BOARDS.get(identity.board)
    warnings = (*known.doubts.values(), *known.caveats.values()) if known else ()
    return lines + [("Beware", text) for text in warnings]


def link_errors(bridge: Bridge) -> str:
    health = bridge.health()
    return (
        f"{health.damaged_packets} damaged and {health.repeated_packets} repeated packets "
        f"in {health.packets}; {health.line_errors} line errors; "
        f"{bridge.session.link.parser.damaged} damaged replies"
    )


def _timing(bridge: Bridge, engine: str, clock_hz: int) -> str:
    clock = f"{clock_hz / 1e6:g} MHz"
    request = Request((), 1, "GRB", CHIPS["universal"], engine, False, False, None)
    try:
        timing = timing_of(bridge.choose_plan(request, engine, clock_hz), clock_hz, 0)
    except ValueError as error:
        return f"{clock}: {error}"
    text = f"{clock}: 0 is {timing.t0h_ns} ns, 1 is {timing.t1h_ns} ns, of {timing.period_ns} ns"
    # The firmware tells how many only once a strip is open, and this must drive no pin.
    return f"{text} and up to {GPIO_SPARE_CYCLES} cycles" if engine == "gpio" else text
