# SPDX-License-Identifier: MIT
"""Stock firmware that loads native code. tests/loadable has the waveforms of that code."""

import random
import re

import pytest

from stm32_ws2812_host.virtual.leds import LedStrip

from ..support import ROOT, Levels
from .rig import BOARDS, CTRL_C, CTRL_D, Rig, installed, pattern, sent

pytestmark = pytest.mark.circuitpython
on_both_boards = pytest.mark.parametrize("board", BOARDS)
PINS = {"spi": "PB15", "gpio": "PB6"}
on_both_engines = pytest.mark.parametrize("engine", PINS)
LONG = 300  # LEDs: a frame takes 10 ms


def long_strip(engine):
    return f"""
        pixels = neopixel.NeoPixel(pin("{PINS[engine]}"), {LONG}, pixel_order="RGB",
                                   auto_write=False)
        pixels[:] = pattern({3 * LONG})
    """


def start(board, engine, script):
    strip = LedStrip(LONG, "RGB")
    return Rig(board, long_strip(engine) + script, {PINS[engine]: strip}, build="loader"), strip


def lit(strip):
    """Between scripts stock firmware lets the pin float, which is no frame and no fault of ours."""
    assert [fault for fault in strip.violations if " ns" in fault and "high" in fault] == []
    return [frame.data for frame in strip.frames if frame.data]


@pytest.mark.parametrize(("build", "engine"), [("loader", "spi"), ("stock", "bitbang")])
def test_the_manuals_example_prints_its_engine(build, engine):
    example = (ROOT / "examples/stm32_ws2812_board.py").read_bytes()
    strip = LedStrip(60)
    rig = Rig(
        "blackpill", "", {"PA7": strip}, build=build, files={**installed(), "code.py": example}
    )
    rig.expect(f"{engine}\n")
    rig.run_ms(5)
    assert strip.pixels == [(0, 0, 40)] * 60


@on_both_boards
@on_both_engines
def test_show_returns_at_once_and_allocates_nothing(board, engine):
    script = """
        def allocated():
            gc.collect()
            before = gc.mem_alloc()
            pixels.show()
            pixels.show()
            return gc.mem_alloc() - before
        report(pixels.engine, allocated(), pixels.busy)
        pixels.wait()
        report(pixels.busy, tuple(pixels.stats))
        print("done")
        time.sleep(1)
    """
    rig, strip = start(board, engine, script)
    rig.expect("done")
    assert rig.reports == [engine, 0, True, False, (2, 0)]
    assert sent(strip) == [pattern(3 * LONG)] * 2


@on_both_boards
@on_both_engines
@pytest.mark.parametrize("ending", ["pass", "1 / 0", "import supervisor; supervisor.reload()"])
def test_the_last_frame_goes_out_whole_however_the_script_ends(board, engine, ending):
    rig, strip = start(board, engine, f"    pixels.show(); print('ending'); {ending}")
    rig.expect("ending")
    ended_ps = rig.machine.now_ps
    rig.run_ms(60)
    assert lit(strip) == [pattern(3 * LONG)]
    assert ended_ps < strip.frames[0].end_ps


def test_a_frame_from_an_exit_handler_that_runs_after_ours_goes_out_whole():
    script = """
        import atexit
        atexit.register(lambda: pixels.fill(0x070707))
        pixels = neopixel.NeoPixel(board.A7, 300)
    """
    strip = LedStrip(300)
    Rig("blackpill", script, {"PA7": strip}, build="loader").finish()
    assert lit(strip) == [b"\7" * 900]


@on_both_engines
def test_ctrl_c_is_heard_while_show_waits_and_no_frame_is_cut(engine):
    script = "    print('showing')\n        while True: pixels.show()"
    rig, strip = start("blackpill", engine, script)
    rig.expect("showing")
    rig.run_ms(2)
    rig.board.type(CTRL_C)
    rig.expect("KeyboardInterrupt")
    assert strip.frame_count == 0
    rig.expect("Code done running")
    assert lit(strip) == [pattern(3 * LONG)]


def test_a_strip_collected_mid_frame_keeps_its_memory():
    script = """
        pixels.show()
        pixels = None
        gc.collect()
        print("collected")
        filler = [b"\\xff" * 200 for _ in range(40)]
    """
    rig, strip = start("blackpill", "spi", script)
    rig.expect("collected")
    collected_ps = rig.machine.now_ps
    rig.finish()
    assert lit(strip) == [pattern(3 * LONG)]
    assert collected_ps < strip.frames[0].end_ps


@on_both_engines
def test_a_frame_goes_on_while_the_internal_flash_is_erased(engine):
    script = """
        import os, storage
        storage.remount("/", readonly=False, disable_concurrent_write_protection=True)
        with open("/log", "w") as log:
            log.write("kept")
            pixels.show()
        os.sync()
        report(open("/log").read())
    """
    rig, strip = start("blackpill", engine, script)
    assert rig.finish() == ["kept"]
    assert lit(strip) == [pattern(3 * LONG)]


@on_both_boards
def test_busio_takes_the_spi_later_and_the_strip_moves(board):
    script = """
        import busio
        pixels.show()
        time.sleep(0.02)
        bus = busio.SPI(pin("PB13"), MISO=pin("PB14"))
        pixels[:] = pattern(900, 1)
        pixels.show()
        report(pixels.engine, pixels.busy)
    """
    rig, strip = start(board, "spi", script)
    assert rig.finish() == ["gpio", True]
    assert lit(strip)[-1] == pattern(3 * LONG, 1)


def test_what_busio_sends_after_taking_the_spi_is_unharmed():
    strip, mosi = LedStrip(10, "RGB"), Levels()
    script = """
        import busio
        pixels = neopixel.NeoPixel(board.A7, 10, pixel_order="RGB")
        pixels.fill(1)
        time.sleep(0.002)
        bus = busio.SPI(board.B3, MOSI=board.B5)
        bus.try_lock()
        pixels[:] = pattern(30)
        bus.write(b"\\xaa\\xaa")
        report(pixels.engine)
    """
    rig = Rig("blackpill", script, {"PA7": strip, "PB5": mosi}, build="loader")
    assert rig.finish() == ["gpio"]
    assert (lit(strip)[-1], mosi.levels.count(1)) == (pattern(30), 8)


@pytest.mark.parametrize(("board", "engine"), [("blackpill", "bitbang"), ("feather_f405", "gpio")])
@pytest.mark.parametrize("pause", [0, 0.02])
def test_pwmio_takes_the_timer_later_and_the_strip_moves(board, engine, pause):
    script = f"""
        import pwmio
        pixels.show()
        time.sleep({pause})
        pwm = pwmio.PWMOut(pin("PA8"), frequency=1000, duty_cycle=0x8000)
        pixels[:] = pattern(900, 1)
        pixels.show()
        time.sleep(0.02)
        report(pixels.engine)
    """
    rig, strip = start(board, "gpio", script)
    rig.machine.pins["PA8"].listen(wave := Levels())
    assert rig.finish() == [engine]
    assert [frame.data for frame in strip.frames if frame.data][-1] == pattern(3 * LONG, 1)
    rises = [time_ps for time_ps, level in wave.changes if level == 1][1:]
    assert (rises[-1] - rises[0]) / (len(rises) - 1) == pytest.approx(1e9, rel=0.001)


def test_a_strip_on_the_feather_keeps_off_the_spi_of_the_flash_chip():
    strip = LedStrip(50, "RGB")
    script = """
        pixels = neopixel.NeoPixel(board.A3, 50, pixel_order="RGB")
        pixels[:] = pattern(150)
        report(pixels.engine, open("/code.py").read(6))
    """
    assert Rig("feather_f405", script, {"PA7": strip}, build="loader").finish() == [
        "gpio",
        "import",
    ]
    assert lit(strip) == [pattern(150)]


@on_both_boards
def test_lanes_an_inverted_strip_and_one_too_long_for_ram(board):
    lanes = {name: LedStrip(8, "RGB") for name in ("PB12", "PB13")}
    inverted = LedStrip(8, "RGBW", invert=True)
    script = """
        both = neopixel.ParallelNeoPixel([pin("PB12"), pin("PB13")], 16, pixel_order="RGB")
        both[:] = pattern(48)
        neopixel.NeoPixel(pin("PB15"), 8, pixel_order="RGBW", invert=True)[:] = pattern(32)
        report(both.engine, neopixel.NeoPixel(pin("PB6"), 1500).engine)
        print("done")
        time.sleep(1)
    """
    rig = Rig(board, script, {**lanes, "PB15": inverted}, build="loader")
    rig.expect("done")
    assert rig.reports == ["gpio", "bitbang"]
    assert [sent(leds) for leds in lanes.values()] == [[pattern(48)[:24]], [pattern(48)[24:]]]
    assert lit(inverted) == [pattern(32)]


@pytest.mark.parametrize(
    ("n", "in_use", "engine"),
    [(700, 0, "spi"), (900, 0, "spi"), (1300, 0, "bitbang"), (300, 8, "spi"), (300, 13, "bitbang")],
)
def test_however_full_the_heap_is_opening_a_strip_never_grows_it_over_the_stack(n, in_use, engine):
    script = f"""
        kilobytes = [bytes(990) for _ in range({in_use})]
        report(neopixel.NeoPixel(board.A7, {n}).engine)
    """
    assert Rig("blackpill", script, build="loader").finish() == [engine]


@on_both_boards
@pytest.mark.parametrize("build", ["loader", "stock"])
@pytest.mark.timeout(3600)
def test_reloads_at_random_moments_cut_no_frame_and_never_end_in_safe_mode(board, build):
    """The four cases make 100 reloads between them."""
    strips = {name: LedStrip(100, "RGB") for name in PINS.values()}
    # Not through pin(): once Ctrl-C is pending, CircuitPython formats "%s" as nothing.
    script = """
        pins = (microcontroller.pin.PB15, microcontroller.pin.PB06)
        strips = [neopixel.NeoPixel(each, 100, pixel_order="RGB") for each in pins]
        frame = pattern(300)
        print("showing")
        while True:
            for pixels in strips:
                pixels[:] = frame
    """
    rig, chance = Rig(board, script, strips, build=build), random.Random(f"{board} {build}")
    for reload in range(25):
        if chance.random() < 0.2:  # while it imports or opens
            rig.run_ms(chance.uniform(100, 600))
        else:
            rig.run_until(lambda: "showing" in rig.text.rpartition("code.py output")[2])
            rig.run_ms(chance.uniform(0, 30))
        if board == "blackpill" and chance.random() < 0.3:
            rig.save_a_file()
        else:
            rig.board.type(CTRL_C)
            rig.run_until(lambda: "Use CTRL-D" in rig.text.rpartition("code.py output")[2])
            rig.board.type(CTRL_D)
        rig.run_until(lambda count=reload + 2: rig.text.count("code.py output") == count)
    assert (rig.machine.resets, "safe mode" in rig.text) == (0, False)
    assert re.findall(r"(?:.*\n){3}\w*Error.*", rig.text) == []
    for strip in strips.values():
        frames = [frame.data for frame in strip.frames if frame.data]
        assert (len(frames) > 10, set(frames)) == (True, {pattern(300)})
