# SPDX-License-Identifier: MIT
"""Strips beside busio, pwmio, audio and digitalio, whichever comes first."""

import pytest

from stm32_ws2812_host.virtual.leds import LedStrip
from stm32_ws2812_host.virtual.pins import FLOATING

from ..support import Levels
from .rig import BOARDS, Rig, pattern, sent

pytestmark = pytest.mark.circuitpython
on_both_boards = pytest.mark.parametrize("board", BOARDS)
DAC_LEFT_AND_RIGHT = (0x4000_7408, 0x4000_7414)
SAMPLES = 10_000


@on_both_boards
def test_a_strip_and_digitalio_refuse_each_other_the_pin_until_deinit(board):
    strip = LedStrip(1)
    script = """
        from digitalio import DigitalInOut
        with DigitalInOut(pin("PB15")):
            report(refusal(neopixel.NeoPixel, pin("PB15"), 1))
        with neopixel.NeoPixel(pin("PB15"), 1) as pixels:
            report(refusal(DigitalInOut, pin("PB15")))
            pixels.fill(0x070707)
        report(refusal(DigitalInOut, pin("PB15")))
    """
    rig = Rig(board, script, {"PB15": strip})
    strip_refused, digitalio_refused, after_deinit = rig.finish()
    assert "PB15 is in use" in strip_refused
    assert "in use" in digitalio_refused
    assert after_deinit is None
    assert [frame.data for frame in strip.frames] == [b"\x07\x07\x07", bytes(3)]
    assert rig.machine.pins["PB15"].level == FLOATING


@on_both_boards
def test_a_strip_avoids_the_spi_that_busio_has(board):
    strip = LedStrip(50, "RGB")
    script = """
        import busio
        bus = busio.SPI(pin("PB13"), MISO=pin("PB14"))
        report(refusal(neopixel.NeoPixel, pin("PB15"), 50, engine="spi"))
        with neopixel.NeoPixel(pin("PB15"), 50, pixel_order="RGB") as pixels:
            pixels[:] = pattern(150)
            report(pixels.engine)
        bus.deinit()
        report(neopixel.NeoPixel(pin("PB15"), 50).engine)
    """
    refusal, beside_busio, afterwards = Rig(board, script, {"PB15": strip}).finish()
    assert "SPI2 is in use by busio" in refusal
    assert (beside_busio, afterwards) == ("pwm", "spi")
    assert sent(strip)[0] == pattern(150)


@on_both_boards
def test_busio_is_refused_the_spi_of_a_strip_which_goes_on_shining(board):
    strip = LedStrip(300, "RGB")
    script = """
        import busio
        with neopixel.NeoPixel(pin("PB15"), 300, pixel_order="RGB") as pixels:
            pixels[:] = pattern(900)
            report(refusal(busio.SPI, pin("PB13"), MISO=pin("PB14")))
            gc.collect()
        report(refusal(busio.SPI, pin("PB13"), MISO=pin("PB14")))
    """
    refusal, after_deinit = Rig(board, script, {"PB15": strip}).finish()
    assert "SPI2 is in use by an LED strip" in refusal
    assert after_deinit is None
    assert sent(strip) == [pattern(900), bytes(900)]


def test_a_strip_on_the_feather_keeps_off_the_spi_of_the_flash_chip():
    strip = LedStrip(50, "RGB")
    script = """
        pixels = neopixel.NeoPixel(board.A3, 50, pixel_order="RGB")
        pixels[:] = pattern(150)
        report(pixels.engine, open("/code.py").read(6))
    """
    assert Rig("feather_f405", script, {"PA7": strip}).finish() == ["pwm", "import"]
    assert sent(strip) == [pattern(150)]


@on_both_boards
def test_a_strip_avoids_the_timer_of_pwmio_whose_wave_is_unharmed(board):
    strip, wave = LedStrip(50, "RGB"), Levels()
    script = """
        import pwmio
        pwm = pwmio.PWMOut(pin("PB7"), frequency=1000, duty_cycle=0x8000)
        report(refusal(neopixel.NeoPixel, pin("PB6"), 50, engine="pwm"))
        pixels = neopixel.NeoPixel(pin("PB6"), 50, pixel_order="RGB")
        pixels[:] = pattern(150)
        time.sleep(0.01)
        report(pixels.engine)
    """
    refusal, engine = Rig(board, script, {"PB6": strip, "PB7": wave}).finish()
    assert "TIM4 is in use by pwmio" in refusal
    assert engine == "gpio"
    assert sent(strip) == [pattern(150)]
    rises = [time_ps for time_ps, level in wave.changes if level == 1][1:]
    assert len(rises) > 10
    assert (rises[-1] - rises[0]) / (len(rises) - 1) == pytest.approx(1e9, rel=0.001)


@on_both_boards
def test_pwmio_is_refused_the_timer_of_a_strip_which_goes_on_shining(board):
    strip = LedStrip(300, "RGB")
    script = """
        import pwmio
        with neopixel.NeoPixel(pin("PB6"), 300, pixel_order="RGB", engine="pwm") as pixels:
            pixels[:] = pattern(900)
            report(refusal(pwmio.PWMOut, pin("PB7")), refusal(pwmio.PWMOut, pin("PA1")))
            gc.collect()
        report(refusal(pwmio.PWMOut, pin("PB7")))
    """
    refusal, other_timer, after_deinit = Rig(board, script, {"PB6": strip}).finish()
    assert "TIM4 is in use by an LED strip" in refusal
    assert other_timer is after_deinit is None
    assert sent(strip) == [pattern(900), bytes(900)]


# Audio prefers the first timer that has no free pin, so these scripts take all of TIM1's.
TAKE_THE_PINS_OF_TIM1 = """
        import array, audiocore, audiopwmio, digitalio
        taken = []
        for name in ("PA7", "PA8", "PA9", "PA10", "PB0", "PB1", "PB13", "PB14", "PB15"):
            refusal(lambda: taken.append(digitalio.DigitalInOut(pin(name))))
        audio = audiopwmio.PWMAudioOut(pin("PC4"))
        tone = audiocore.RawSample(array.array("H", [10000, 50000] * 8), sample_rate=8000)
"""


def test_audio_takes_another_timer_than_that_of_a_strip():
    strip = LedStrip(300, "RGB")
    script = f"""{TAKE_THE_PINS_OF_TIM1}
        pixels = neopixel.NeoPixel(pin("PC5"), 300, pixel_order="RGB", engine="gpio")
        audio.play(tone, loop=True)
        pixels[:] = pattern(900)
        pixels.wait()
        audio.stop()
    """
    Rig("feather_f405", script, {"PC5": strip}).finish()
    assert sent(strip) == [pattern(900)]


def test_a_strip_takes_another_timer_than_that_of_audio():
    strip = LedStrip(300, "RGB")
    script = f"""{TAKE_THE_PINS_OF_TIM1}
        audio.play(tone, loop=True)
        pixels = neopixel.NeoPixel(pin("PC5"), 300, pixel_order="RGB", engine="gpio")
        pixels[:] = pattern(900)
        report(refusal(neopixel.NeoPixel, pin("PC2"), 1, engine="gpio"))
        audio.stop()
    """
    (refusal,) = Rig("feather_f405", script, {"PC5": strip}).finish()
    assert "TIM1 is in use by pwmio, pulseio or audio" in refusal
    assert sent(strip) == [pattern(900)]


def test_the_built_in_neopixel_write_lets_a_dma_frame_finish_first():
    strip, other = LedStrip(600, "RGB"), LedStrip(200, "RGB")
    script = """
        import digitalio, neopixel_write
        line = digitalio.DigitalInOut(board.B0)
        line.switch_to_output()
        pixels = neopixel.NeoPixel(board.A7, 600, pixel_order="RGB")
        frame = pattern(600, 1)
        pixels[:] = pattern(1800)
        neopixel_write.neopixel_write(line, frame)
        time.sleep(0.002)
    """
    Rig("blackpill", script, {"PA7": strip, "PB0": other}).finish()
    assert sent(strip) == [pattern(1800)]
    assert other.shown == pattern(600, 1)


@pytest.mark.parametrize(
    ("build", "channels", "audio_first"),
    [("module", 2, True), ("module", 2, False), ("loader", 1, False)],  # each takes 16 KB
)
def test_audioio_plays_while_strips_are_sent(build, channels, audio_first):
    """With the module, each of these pins has a route through one of the streams of audioio."""
    strips = {name: LedStrip(30, "RGB") for name in ("PC12", "PC7", "PB9", "PA1")}
    script = f"""
        import array, audiocore, audioio
        audio = audioio.AudioOut(board.A0, right_channel=board.A1 if {channels} == 2 else None)
        tone = audiocore.RawSample(array.array("H", [0x4000, 0xC000] * 8), sample_rate=8000)
        if {audio_first}:
            audio.play(tone, loop=True)
        strips = [neopixel.NeoPixel(pin(name), 30, pixel_order="RGB") for name in {list(strips)}]
        if not audio.playing:
            audio.play(tone, loop=True)
        frame = pattern(90)
        report(*[pixels.engine for pixels in strips])
        print("playing")
        while audio.playing:
            for pixels in strips:
                pixels[:] = frame
    """
    rig = Rig("feather_f405", script, strips, build=build)
    if "common_hal_audioio_audioout_play" not in rig.machine.symbols:
        pytest.skip("audioio came to the F4 with CircuitPython 10.3")
    rig.expect("playing")
    # The DAC has no model, so this makes its requests, for longer than audioio's buffer lasts.
    streams, samples = rig.machine.peripherals["DMA1"].streams[5 : 5 + channels], []
    for _ in range(SAMPLES):
        for stream in streams:
            stream.move()
        samples.append([rig.machine.read32(at) & 0xFFF for at in DAC_LEFT_AND_RIGHT[:channels]])
        rig.run_ms(1 / 96)
    assert samples == [[0x400] * channels, [0xC00] * channels] * (SAMPLES // 2)
    assert "bitbang" not in rig.reports
    assert all(leds.frame_count > 2 for leds in strips.values())
    assert {frame for leds in strips.values() for frame in sent(leds)} == {pattern(90)}
