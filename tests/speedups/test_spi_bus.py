# SPDX-License-Identifier: MIT
"""NeoPixel_SPI, on a bus that turns its writes into a waveform for the LED model."""

import array
import sys
from importlib import import_module
from types import SimpleNamespace

import pytest
from Adafruit_PureIO import spi as pure_io

import adafruit_stm32_ws2812 as neopixel
from stm32_ws2812_host.speedups import spi_bus

from ..formats import COLORS, GRB_CHIPS, WIRE
from ..support import noise, sent, show
from .bus import Bus, exact, prescaled


@pytest.mark.parametrize("pause_ns", [0, 900])
@pytest.mark.parametrize(
    ("rounding", "chip"),
    [
        *((exact, chip) for chip in (*GRB_CHIPS, "apa106", "ws2814")),
        *((prescaled(mhz * 10**6), "universal") for mhz in (42, 48, 84, 96)),
    ],
)
def test_frames_meet_the_chip_at_the_clock_that_the_bus_gives(rounding, chip, pause_ns):
    bus = Bus(rounding, pause_ns)
    pixels = neopixel.NeoPixel_SPI(bus, 5, chip=chip, pixel_order="RGBW")
    frames = [noise(20, seed) for seed in range(2)]
    for frame in frames:
        show(pixels, frame)
    assert sent(bus.leds(5, "RGBW", chip)) == frames
    assert bus.writes[-1][0] == 0
    assert not any(byte & 1 for byte in bus.writes[-1])
    assert (pixels.engine, pixels.busy, pixels.stats) == ("spi", False, (2, 0))


@pytest.mark.parametrize("chip", ["ws2805", "ws2816", "ucs8903"])
def test_wider_pixels_get_their_format_on_a_bus(chip):
    bus = Bus(exact, 0)
    pixels = neopixel.NeoPixel_SPI(bus, 2, chip=chip)
    pixels[:] = [color[: pixels.bpp] for color in COLORS]
    assert sent(bus.leds(2, neopixel.CHIPS[chip].order, chip)) == [WIRE[chip]]


@pytest.mark.parametrize("mhz", [42, 48, 84, 96])
def test_a_polled_stm32_bus_that_stretches_the_first_bit_of_every_byte_does_no_harm(mhz):
    bus = Bus(prescaled(mhz * 10**6), pause_ns=900, stretch_ns=100)
    show(neopixel.NeoPixel_SPI(bus, 5, pixel_order="RGB"), noise(15))
    assert sent(bus.leds(5, "RGB", "universal")) == [noise(15)]


def test_adafruits_keywords_give_adafruits_symbols():
    import neopixel_spi

    class AdafruitsBus(Bus):
        def configure(self, baudrate, polarity, phase):
            super().configure(baudrate)

    keywords = {"frequency": 6750000, "reset_time": 1e-3, "bit0": 0xE0, "bit1": 0xF8}
    ours, theirs = Bus(), AdafruitsBus()
    for kind, bus in ((neopixel.NeoPixel_SPI, ours), (neopixel_spi.NeoPixel_SPI, theirs)):
        kind(bus, 3, brightness=0.5, **keywords).fill(0x80FF01)
    assert ours.writes[-1].strip(b"\0") == theirs.writes[-1].strip(b"\0")
    assert ours.writes[-1].endswith(bytes(844))  # 1 ms


def test_adafruits_frequency_for_400_khz_still_means_that():
    assert neopixel.NeoPixel_SPI(Bus(), 1, frequency=3200000).timing[:3] == (625, 1250, 2500)


def test_a_clock_that_suits_no_symbol_is_refused():
    with pytest.raises(ValueError, match=r"nearest are 1000 and 1000.*change frequency"):
        neopixel.NeoPixel_SPI(Bus(), 1, frequency=1000000)


def test_a_bus_that_stays_locked_is_an_error_not_a_hang(monkeypatch):
    pixels = neopixel.NeoPixel_SPI(bus := Bus(), 1)
    monkeypatch.setattr("adafruit_stm32_ws2812.bus.sleep", lambda seconds: None)
    bus.try_lock()
    with pytest.raises(RuntimeError, match="unlock"):
        pixels.show()


@pytest.fixture
def linux_bus(monkeypatch, tmp_path):
    """Blinka's own Linux port and PureIO, over a file instead of spidev. Notes each transfer."""
    from adafruit_blinka.microcontroller.generic_linux.spi import SPI

    transfers = []

    def ioctl(handle, request, argument, *rest):
        if not isinstance(argument, array.array) and len(argument) == 32:
            transfers.append(int.from_bytes(argument[16:20], "little"))
        return argument

    class LinuxBus(Bus):
        def __init__(self):
            super().__init__()
            self._spi = SPI(0)
            self.transfers = transfers

        def write(self, data):
            self._spi.write(data)

    (device := tmp_path / "spidev").touch()
    real = pure_io.SPI
    monkeypatch.setattr(pure_io, "ioctl", ioctl)
    monkeypatch.setattr(
        "adafruit_blinka.microcontroller.generic_linux.spi.spi",
        SimpleNamespace(SPI=lambda **_: real(str(device))),
    )
    monkeypatch.setattr(spi_bus, "SPIDEV_LIMIT", tmp_path / "bufsiz")
    monkeypatch.delenv("SPI_BUFSIZE", raising=False)
    return LinuxBus


def test_300_leds_go_out_in_one_transfer_on_linux(linux_bus):
    pixels = neopixel.NeoPixel_SPI(bus := linux_bus(), 300)
    bus.transfers.clear()
    pixels.show()
    assert len(bus.transfers) == 1
    assert 3600 < bus.transfers[0] <= 4096


def test_a_longer_strip_names_each_linux_limit_until_both_are_raised(linux_bus, monkeypatch):
    with pytest.raises(ValueError, match=r"spidev\.bufsiz=4916 .* and set SPI_BUFSIZE=4916"):
        neopixel.NeoPixel_SPI(linux_bus(), 400)
    spi_bus.SPIDEV_LIMIT.write_text("65536\n")
    with pytest.raises(ValueError, match="one piece; set SPI_BUFSIZE"):
        neopixel.NeoPixel_SPI(linux_bus(), 400)
    monkeypatch.setenv("SPI_BUFSIZE", "4916")
    neopixel.NeoPixel_SPI(bus := linux_bus(), 400).show()
    assert bus.transfers[-1] == 4916


def test_a_frame_that_an_ft232h_would_split_is_refused():
    from pyftdi.spi import SpiController

    bus = Bus()
    bus._spi = SimpleNamespace(_spi=SpiController())
    with pytest.raises(ValueError, match="lower n"):
        neopixel.NeoPixel_SPI(bus, 6000)


def test_u2if_gets_only_frames_whose_colours_fit_one_usb_report(monkeypatch):
    monkeypatch.setitem(sys.modules, "hid", SimpleNamespace())
    u2if = import_module("adafruit_blinka.microcontroller.rp2040_u2if.spi")
    reports = []
    monkeypatch.setattr(
        u2if.rp2040_u2if, "_hid_xfer", lambda report, *_: reports.append(report) or b"\0\1"
    )
    monkeypatch.setattr(u2if.rp2040_u2if, "_spi_index", None)
    bus = Bus()
    bus._spi = u2if.SPI_Pico(SimpleNamespace(id=18))
    with pytest.raises(ValueError, match="one piece; it pauses after every 61"):
        neopixel.NeoPixel_SPI(bus, 5)
    pixels = neopixel.NeoPixel_SPI(bus, 4)
    bus.write = bus._spi.write
    reports.clear()
    pixels.fill(0xFFFFFF)
    assert [any(report[2:]) for report in reports] == [True] + [False] * (len(reports) - 1)


@pytest.mark.parametrize(
    ("chip", "details", "limit"),
    [
        ("nova", {"_novaCMDVer": "0"}, 64),
        ("nova", {"_novaCMDVer": "1"}, 1024),
        ("nxp_lpc4330", {"buffer_size": 255}, 255),
    ],
)
def test_a_frame_that_a_nova_or_a_greatfet_would_split_is_refused(chip, details, limit):
    module = f"adafruit_blinka.microcontroller.{chip}.spi"
    bus = Bus()
    bus._spi = type("SPI", (), {"__module__": module, **details})()
    with pytest.raises(ValueError, match=f"pauses after every {limit}"):
        neopixel.NeoPixel_SPI(bus, 100)
