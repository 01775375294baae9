# SPDX-License-Identifier: MIT
"""Every engine stays inside its profile while DMA also serves a full link and other strips."""

import pytest

import adafruit_stm32_ws2812 as neopixel
from stm32_ws2812_host import SyncGroup, VirtualBoard
from stm32_ws2812_host.bridge.packets import Operation

from ..support import noise, sent, show

# As many strips as the DMA lines allow, and one of each engine.
CROWDS = {
    "bluepill": {"PA7": "spi", "PA6": "pwm", "PB12": "gpio", "PC13": "bitbang"},
    "blackpill": {"PB15": "spi", "PB6": "pwm", "PA6": "pwm", "PA4": "gpio", "PC13": "bitbang"},
    "feather_f405": {"PB15": "spi", "PC6": "pwm", "PC4": "gpio", "PB12": "gpio"},
    "nucleo_g0b1": {"PA7": "spi", "PB15": "spi", "PA0": "pwm", "PA6": "pwm", "PA8": "pwm"},
    "nucleo_f072": {"PA7": "spi", "PA8": "pwm", "PA14": "uart", "PB9": "pwm", "PC4": "uart"},
}
ONE_PORT = ("bluepill", "nucleo_f072")  # whose DMA must serve nothing beside gpio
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
    board = boards(name)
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
@pytest.mark.parametrize("name", ONE_PORT)
def test_a_full_link_moves_no_edge_of_the_gpio_engine(boards, name, timing):
    board = boards(name, bus_timing=timing)
    crowd(board, {"PB12": "gpio"})
    assert sent(board.leds("PB12")) == frames("PB12")


def test_a_dithered_neighbour_pauses_for_such_a_frame_and_then_goes_on(boards):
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


def test_blue_pills_on_a_sync_wire_keep_their_timing(boards):
    pair = [boards("bluepill", bus_timing="worst") for _ in range(2)]
    short = neopixel.NeoPixel(pair[0].pins.PB12, 4, engine="gpio", pixel_order="RGB")
    long = strip(pair[1], "PB12", "gpio")
    group = SyncGroup([short, long])
    VirtualBoard.wire(*group.sync_pins)
    short[:], long[:] = noise(12), noise(3 * LEDS)
    group.show()
    group.wait()
    assert [sent(board.leds("PB12")) for board in pair] == [[noise(12)], [noise(3 * LEDS)]]


@pytest.mark.parametrize(
    ("name", "link"), [("bluepill", "uart"), ("bluepill", "usb"), ("nucleo_f072", "uart")]
)
def test_dithered_lanes_keep_their_timing_while_frames_and_neighbours_come(boards, name, link):
    board = boards(name, link=link, bus_timing="worst")
    pins = [board.pins.PB8, board.pins.PB9]
    chip = fussy_chip("gpio", 0)
    lanes = neopixel.ParallelNeoPixel(pins, 2 * LEDS, dither=True, chip=chip, pixel_order="RGB")
    show(lanes, b"".join(frames("PB8")))
    crowd(board, {"PA7": "spi"})
    show(lanes, b"".join(frames("PB9")))
    lanes.wait()
    assert [sent(board.leds(pin))[-1] for pin in pins] == frames("PB9")
    assert sent(board.leds("PA7")) == frames("PA7")
    assert (board.late_refills, board.session.link.resends) == (0, 0)


@pytest.mark.parametrize("name", ONE_PORT)
def test_three_dithered_strips_all_get_their_turns(boards, name):
    board = boards(name)
    engines = {"PA7": "spi", "PB12": "gpio", "PA6": "pwm"}
    for pin, engine in engines.items():
        strip(board, pin, engine, dither=True).fill(0x010203)
    board.sleep(0.03)
    assert all(len(sent(board.leds(pin))) > 15 for pin in engines)


def test_a_dithered_strip_on_a_pin_with_no_peripheral_gets_gpio(boards):
    assert strip(boards("bluepill"), "PB12", None, dither=True).engine == "gpio"


@pytest.mark.parametrize("name", ONE_PORT)
def test_a_link_without_dma_loses_no_byte_to_bit_banging(boards, name):
    board = boards(name)
    strip(board, "PB12", "gpio", dither=True).fill(1)
    pixels = neopixel.NeoPixel(board.pins.PC13, 150, engine="bitbang", pixel_order="RGB")
    for frame in (shown := [noise(450, seed) for seed in range(4)]):
        show(pixels, frame)
    pixels.wait()
    assert sent(board.leds("PC13")) == shown
    assert (board.health().line_errors, board.session.link.resends) == (0, 0)


@pytest.mark.parametrize(("name", "percent"), [("bluepill", 95), ("nucleo_f072", 90)])
def test_gpio_frames_arrive_while_others_go_out(boards, name, percent):
    board = boards(name)
    pixels = neopixel.NeoPixel(board.pins.PB12, 300, engine="gpio", pixel_order="RGB")
    for frame in (shown := [noise(900, seed) for seed in range(4)]):
        show(pixels, frame)
    pixels.wait()
    leds = board.leds("PB12")
    assert sent(leds) == shown
    assert leds.frames[3].start_ps - leds.frames[2].start_ps < 8940e6 * 100 / percent


@pytest.mark.parametrize("name", ONE_PORT)
def test_a_full_link_loses_no_byte_as_it_gives_up_dma_and_takes_it_back(boards, name):
    board = boards(name)
    pins = [board.pins[f"PB{lane}"] for lane in range(8)]
    pixels = neopixel.ParallelNeoPixel(pins, 8 * 7, pixel_order="RGB")
    for frame in (shown := [noise(168, seed) for seed in range(40)]):
        show(pixels, frame)
    pixels.wait()
    assert sent(board.leds("PB7")) == [frame[-21:] for frame in shown]
    assert (board.health().line_errors, board.session.link.resends) == (0, 0)


def test_in_a_group_the_neighbour_of_a_strip_that_takes_turns_goes_first(boards):
    board = boards("bluepill", bus_timing="worst")
    group = SyncGroup(strips := [strip(board, "PB12", "gpio"), strip(board, "PA7", "spi")])
    for pixels in strips:
        pixels[:] = noise(3 * LEDS)
    group.show()
    group.wait()
    assert sent(board.leds("PB12")) == sent(board.leds("PA7")) == [noise(3 * LEDS)]
    assert board.leds("PA7").frames[0].end_ps < board.leds("PB12").frames[0].start_ps
