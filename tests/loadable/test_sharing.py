# SPDX-License-Identifier: MIT
"""The loadable core beside the script's own peripherals, and where it has to give way."""

import pytest
from unicorn import UC_HOOK_MEM_READ, UC_HOOK_MEM_WRITE

import adafruit_stm32_ws2812 as neopixel

from ..speedups.bus import Bus
from ..support import Levels, noise, sent, show
from .interpreter import APB1ENR, APB2ENR

#: Where the registers are, the clock's bit, and what CircuitPython writes there.
PERIPHERALS = {
    "SPI1": (0x4001_3000, (APB2ENR, 1 << 12), {0x00: 0x033C, 0x04: 0}),
    "SPI2": (0x4000_3800, (APB1ENR, 1 << 14), {0x00: 0x033C, 0x04: 0}),
    "TIM1": (0x4001_0000, (APB2ENR, 1 << 0), {0x28: 1, 0x2C: 47_999, 0x20: 1, 0x00: 1}),
    "TIM8": (0x4001_0400, (APB2ENR, 1 << 1), {0x28: 1, 0x2C: 47_999, 0x20: 1, 0x00: 1}),
}


def take(chip, name):
    """As the script would. Returns a function that tells whether all is as it left it."""
    base, (enable, bit), registers = PERIPHERALS[name]
    chip.set_bits(enable, bit)
    for offset, value in registers.items():
        chip.machine.write32(base + offset, value)
    read = chip.machine.read32
    return lambda: bool(read(enable) & bit) and registers == {k: read(base + k) for k in registers}


def rgb(chip, pin, n=20, **options):
    return neopixel.NeoPixel(chip.pin(pin), n, pixel_order="RGB", **options)


@pytest.mark.parametrize(
    ("board", "pin", "taken", "engine"),
    [
        ("blackpill", "PA7", "SPI1", "gpio"),
        ("blackpill", "PB5", "SPI1", "spi"),
        ("feather_f405", "PB6", "TIM1", "gpio"),
    ],
)
@pytest.mark.parametrize("when", ["first", "between frames", "in mid-frame"])
def test_a_strip_leaves_a_peripheral_to_the_script(f4, board, pin, taken, engine, when):
    chip = f4(board)
    leds = chip.leds(pin, 20, "RGB")
    if when == "first":
        unharmed = take(chip, taken)
    pixels = rgb(chip, pin)
    if when != "first":
        show(pixels, noise(60))
        chip.sleep(0.002 if when == "between frames" else 0.0002)
        unharmed = take(chip, taken)
    show(pixels, noise(60, 1))
    pixels.wait()
    assert (pixels.engine, leds.frames[-1].data) == (engine, noise(60, 1))
    pixels.deinit()
    chip.end_script()
    assert unharmed()
    assert when == "in mid-frame" or leds.violations == []
    assert chip.claimed == set()


def test_with_no_peripheral_left_a_strip_is_bit_banged_unless_it_has_named_its_engine(f4):
    chip = f4()
    plain, named = rgb(chip, "PB6"), rgb(chip, "PB7", engine="gpio")
    plain.fill(1)
    plain.wait()
    take(chip, "TIM1")
    show(plain, noise(60))
    assert (plain.engine, plain.stats, chip.bit_banged) == ("bitbang", (2, 0), [noise(60)])
    with pytest.raises(ValueError, match="its SPI or timer is in use; try another pin"):
        named.fill(1)
    assert not named.busy
    chip.machine.write32(APB2ENR, 0)  # the script lets go
    leds = chip.leds("PB7", 20, "RGB")
    show(named, noise(60))
    named.wait()
    assert sent(leds) == [noise(60)]


def test_a_strip_claims_only_its_pin_and_gives_its_spi_back_after_each_frame(f4):
    chip = f4()
    pixels = rgb(chip, "PA7")
    pixels.fill(1)
    assert (chip.claimed, chip.machine.read32(APB2ENR)) == ({"PA7"}, 1 << 12)
    pixels.wait()
    assert chip.machine.read32(APB2ENR) == 0
    assert not chip.machine.pins["PA5"].was_driven


@pytest.mark.parametrize(
    ("pins", "together"),
    [
        (("PA7", "PA1"), True),
        (("PA7", "PB5"), True),  # the second finds another SPI
        (("PB15", "PB6"), True),
        (("PA7", "PB6"), False),  # DMA2 must not serve SPI1 and a port at once
        (("PB6", "PA7"), False),
        (("PB6", "PA0"), False),  # there is one timer
    ],
)
def test_two_strips_send_together_or_take_turns(f4, pins, together):
    chip = f4()
    leds = [chip.leds(pin, 60, "RGB") for pin in pins]
    strips = [rgb(chip, pin, 60) for pin in pins]
    for seed, pixels in enumerate(strips):
        show(pixels, noise(180, seed))
    chip.end_script()
    assert [sent(each) for each in leds] == [[noise(180)], [noise(180, 1)]]
    assert (leds[1].frames[0].start_ps < leds[0].frames[0].end_ps) == together


def test_spi3_keeps_off_the_streams_of_audioio(f4):
    chip = f4("feather_f405")
    rgb(chip, "PC12").fill(1)
    running = [stream.running for stream in chip.machine.peripherals["DMA1"].streams]
    assert running == [False] * 7 + [True]


@pytest.mark.parametrize(
    ("n", "free_ram", "reason"),
    [(5500, 10**6, "too long for one DMA transfer"), (1500, 30_000, None)],
)
def test_a_frame_that_is_too_long_is_bit_banged_unless_the_engine_is_named(f4, n, free_ram, reason):
    chip = f4(free_ram=free_ram)
    with rgb(chip, "PA7", n) as pixels:
        assert pixels.engine == "bitbang"
    assert chip.bit_banged == [bytes(3 * n)]
    if reason:
        with pytest.raises(ValueError, match=reason):
            rgb(chip, "PA7", n, engine="spi")
        assert chip.claimed == set()
    else:
        assert rgb(chip, "PA7", n, engine="spi").engine == "spi"


def test_with_little_ram_nothing_is_loaded(f4):
    chip = f4(free_ram=20_000)
    before = chip.machine.instructions
    assert (rgb(chip, "PA7").engine, chip.machine.instructions) == ("bitbang", before)
    with pytest.raises(ValueError, match="free RAM"):
        rgb(chip, "PB15", engine="spi")


@pytest.mark.parametrize(("part", "engine"), [("STM32F412", "spi"), ("STM32F429", "bitbang")])
def test_a_chip_without_tables_is_bit_banged_and_no_register_is_touched(f4, part, engine):
    chip = f4(part=part)
    accesses = []
    chip.machine.cpu.engine.hook_add(
        UC_HOOK_MEM_READ | UC_HOOK_MEM_WRITE,
        lambda *access: accesses.append(access),
        begin=0x4000_0000,
        end=0xFFFF_FFFF,
    )
    assert rgb(chip, "PA7").engine == engine
    assert bool(accesses) == (engine == "spi")


@pytest.mark.parametrize("options", [{"dither": True}, {"chip": "tm1814"}, {"engine": "pwm"}])
def test_what_needs_refills_says_that_it_needs_the_built_in_module(f4, options):
    chip = f4()
    chip.machine.pins["PA7"].listen(levels := Levels())
    with pytest.raises(ValueError, match="needs the built-in module _stm32_ws2812"):
        neopixel.NeoPixel(chip.pin("PA7"), 2, **options)
    assert (chip.claimed, len(levels.changes)) == (set(), 1)


def test_lanes_on_two_ports_are_refused_and_their_pins_released(f4):
    chip = f4()
    with pytest.raises(ValueError, match="two ports"):
        neopixel.ParallelNeoPixel([chip.pin("PB0"), chip.pin("PA0")], 2)
    assert chip.claimed == set()


def test_a_wait_for_dma_that_has_stopped_ends(f4, monkeypatch):
    chip = f4()
    pixels = rgb(chip, "PB6")
    pixels.fill(1)
    chip.machine.write32(PERIPHERALS["TIM1"][0], 0)
    monkeypatch.setattr(neopixel.loadable, "_POLLS", 50)
    with pytest.raises(TimeoutError, match="create the strip again"):
        pixels.wait()


def test_a_frame_of_another_size_from_a_subclass_is_refused(f4):
    class Short(neopixel.NeoPixel):
        def _transmit(self, buffer):
            super()._transmit(buffer[:3])

    with pytest.raises(ValueError, match="not the strip's size"):
        Short(f4().pin("PA7"), 2).fill(1)


@pytest.mark.parametrize(("n", "loaded"), [(100, True), (1000, False)])
def test_neopixel_spi_does_without_the_machine_code_if_it_needs_the_ram(f4, n, loaded):
    chip, bus = f4(free_ram=30_000), Bus()
    before = chip.machine.instructions
    neopixel.NeoPixel_SPI(bus, n).fill((1, 2, 3))
    assert bus.leds(n, "GRB", "universal").pixels == [(1, 2, 3)] * n
    assert (chip.machine.instructions > before) == loaded
