# SPDX-License-Identifier: MIT
"""Every engine stays inside its profile while DMA also serves a full link and other strips."""

import pytest

import adafruit_stm32_ws2812 as neopixel
from stm32_ws2812_host import SyncGroup, VirtualBoard
from stm32_ws2812_host.bridge.packets import Operation
from stm32_ws2812_host.bridge.resources import RemoteOutput

from ..support import noise, sent, show

# As many strips as the DMA lines allow, and one of each engine.
CROWDS = {
    "bluepill": {"PA7": "spi", "PA6": "pwm", "PB12": "gpio", "PC13": "bitbang"},
    "blackpill": {"PB15": "spi", "PB6": "pwm", "PA6": "pwm", "PA4": "gpio", "PC13": "bitbang"},
    "feather_f405": {"PB15": "spi", "PC6": "pwm", "PC4": "gpio", "PB12": "gpio"},
    "nucleo_g0b1": {"PA7": "spi", "PB15": "spi", "PA0": "pwm", "PA6": "pwm", "PA8": "pwm"},
    "nucleo_f072": {"PA7": "spi", "PA8": "pwm", "PA14": "uart", "PB9": "pwm", "PC4": "uart"},
}
LEDS, FRAMES = 10, 2


def frames(pin):
    return [noise(3 * LEDS, f"{pin} {number}") for number in range(FRAMES)]


def strip(board, pin, engine, **options):
    return neopixel.NeoPixel(board.pins[pin], LEDS, engine=engine, pixel_order="RGB", **options)


def fussy_chip(engine, place):
    """The narrowest windows of any chip that the engine can drive on every board. The periods
    differ, so that the strips' requests meet at every phase."""
    t0h_ns, t1h_ns = (
        ((250, 380), (650, 850)) if engine in ("spi", "uart") else ((300, 380), (750, 850))
    )
    return neopixel.Chip(t0h_ns, t1h_ns, min_period_ns=1200 + 15 * place, reset_us=50)


def crowd(board, engines):
    """Sends frames to all the strips at once, and keeps the link full meanwhile."""
    strips = {
        pin: strip(board, pin, engine, chip=fussy_chip(engine, place))
        for place, (pin, engine) in enumerate(engines.items())
    }
    for number in range(FRAMES):
        for pin, pixels in strips.items():
            show(pixels, frames(pin)[number])
        for _ in range(20):
            board.session.run(lambda link: link.post(Operation.HEALTH))
    board.wait()


@pytest.mark.parametrize("name", CROWDS)
@pytest.mark.parametrize("timing", ["best", "worst"])
def test_a_crowd_of_strips_keeps_its_timing(boards, name, timing):
    board = boards(name, bus_timing=timing)
    crowd(board, CROWDS[name])
    for pin in CROWDS[name]:
        assert sent(board.leds(pin)) == frames(pin)


@pytest.mark.parametrize(
    ("name", "cycles"), [("bluepill", 2), ("blackpill", 1), ("feather_f405", 6)]
)
def test_every_named_chip_has_room_for_the_longest_wait_of_a_gpio_edge(boards, name, cycles):
    board = boards(name, link="usb")  # where a Blue Pill can resend too
    wait_ns = cycles * 1e9 / board.identity.cpu_hz - 1  # the times below are rounded
    for chip in neopixel.CHIPS.values():
        with neopixel.NeoPixel(board.pins.PB12, 1, engine="gpio", chip=chip) as pixels:
            t0h_ns, t1h_ns, period_ns, _ = pixels.timing
        assert chip.misfit_ns(t0h_ns - wait_ns, t1h_ns - wait_ns, period_ns - wait_ns) == 0
        assert chip.misfit_ns(t0h_ns + wait_ns, t1h_ns + wait_ns, period_ns) == 0


def test_a_blue_pill_feeds_spi_and_three_timers_at_once(boards):
    board = boards("bluepill", bus_timing="worst")
    engines = {"PA7": "spi", "PA1": "pwm", "PA6": "pwm", "PB6": "pwm"}
    crowd(board, engines)
    for pin in engines:
        assert sent(board.leds(pin)) == frames(pin)


@pytest.mark.parametrize("timing", ["best", "worst"])
def test_a_full_link_moves_no_edge_of_the_blue_pills_gpio_engine(boards, monkeypatch, timing):
    monkeypatch.setattr(RemoteOutput, "takes_turns", False)
    board = boards("bluepill", bus_timing=timing)
    crowd(board, {"PB12": "gpio"})
    assert sent(board.leds("PB12")) == frames("PB12")


def test_a_dithered_neighbour_and_the_inputs_pause_for_such_a_frame_and_then_go_on(boards):
    board = boards("bluepill", bus_timing="worst")
    pixels = strip(board, "PB12", "gpio")
    dithered = strip(board, "PA7", "spi", dither=True, brightness=0.3)
    with board.install_modules():
        import digitalio

        button = digitalio.DigitalInOut(board.pins.PB0)
        button.switch_to_input(digitalio.Pull.DOWN)
        assert not button.value
        dithered.fill(0x010101)
        board.drive("PB0", 1, at=board.now + 0.0005)
        for frame in frames("PB12"):
            show(pixels, frame)
        pixels.wait()
        refreshes = board.leds("PA7").frame_count
        board.sleep(0.002)
        assert button.value
    assert sent(board.leds("PB12")) == frames("PB12")
    assert board.leds("PA7").frame_count > refreshes
    assert board.leds("PA7").violations == []


def test_blue_pills_on_a_sync_wire_keep_their_links_quiet_until_their_frames_end(boards):
    pair = [boards("bluepill", bus_timing="worst") for _ in range(2)]
    short = neopixel.NeoPixel(pair[0].pins.PB12, 4, engine="gpio", pixel_order="RGB")
    long = strip(pair[1], "PB12", "gpio")
    group = SyncGroup([short, long])
    VirtualBoard.wire(*group.sync_pins)
    short[:], long[:] = noise(12), noise(3 * LEDS)
    group.show()
    group.wait()
    assert [sent(board.leds("PB12")) for board in pair] == [[noise(12)], [noise(3 * LEDS)]]


def test_on_usb_a_lone_gpio_strip_needs_no_turns_and_may_dither(boards):
    board = boards("bluepill", link="usb", bus_timing="worst")
    pixels = strip(board, "PB12", "gpio", dither=True, chip=fussy_chip("gpio", 0))
    for frame in frames("PB12"):
        show(pixels, frame)
    pixels.wait()
    assert sent(board.leds("PB12"))[-1] == frames("PB12")[-1]


def test_a_dithered_gpio_strip_on_a_blue_pill_leaves_only_bit_banging_to_the_others(boards):
    board = boards("bluepill", link="usb")
    strip(board, "PB12", "gpio", dither=True)
    with pytest.raises(ValueError, match=r"needs DMA to itself.*drop dither on PB12"):
        strip(board, "PA7", "spi")
    assert strip(board, "PA7", None).engine == "bitbang"


def test_on_the_uart_a_dithered_strip_avoids_the_blue_pills_gpio_engine(boards):
    board = boards("bluepill")
    with pytest.raises(ValueError, match=r"needs DMA to itself.*drop dither, or .* on USB"):
        neopixel.ParallelNeoPixel([board.pins.PB12, board.pins.PB13], 2, dither=True)
    assert strip(board, "PB12", None, dither=True).engine == "bitbang"


def test_in_a_group_the_neighbour_of_a_strip_that_takes_turns_goes_first(boards):
    board = boards("bluepill", bus_timing="worst")
    group = SyncGroup(strips := [strip(board, "PB12", "gpio"), strip(board, "PA7", "spi")])
    for pixels in strips:
        pixels[:] = noise(3 * LEDS)
    group.show()
    group.wait()
    assert sent(board.leds("PB12")) == sent(board.leds("PA7")) == [noise(3 * LEDS)]
    assert board.leds("PA7").frames[0].end_ps < board.leds("PB12").frames[0].start_ps
