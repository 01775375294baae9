# SPDX-License-Identifier: MIT
"""What the LEDs show when a script ends, is interrupted or reloaded, or loses its strip."""

import pytest

from stm32_ws2812_host.virtual.leds import LedStrip

from .rig import BOARDS, CTRL_C, CTRL_D, SPI_PIN, Rig, pattern, sent

pytestmark = pytest.mark.circuitpython
on_both_boards = pytest.mark.parametrize("board", BOARDS)
LONG = 1000  # LEDs: a frame takes 30 ms


def long_strip(board, engine="spi"):
    return f"""
        pixels = neopixel.NeoPixel(pin("{SPI_PIN[board]}"), {LONG}, pixel_order="RGB",
                                   auto_write=False, engine="{engine}")
        pixels[:] = pattern({3 * LONG})
    """


@on_both_boards
@pytest.mark.parametrize("engine", ["spi", "pwm", "gpio"])
def test_the_last_frame_of_a_script_is_finished_and_stays_lit(board, engine):
    strip = LedStrip(LONG, "RGB")
    script = long_strip(board, engine) + "    pixels.show(); print('ending')"
    rig = Rig(board, script, {SPI_PIN[board]: strip})
    rig.expect("ending")
    ended_ps = rig.machine.now_ps
    rig.finish()
    rig.run_ms(500)
    assert sent(strip) == [pattern(3 * LONG)]
    assert ended_ps < strip.frames[0].end_ps
    assert rig.machine.pins[SPI_PIN[board]].level == 0


@on_both_boards
def test_a_reload_mid_frame_finishes_it_and_the_next_run_has_the_pin(board):
    strip = LedStrip(LONG, "RGB")
    script = f"""{long_strip(board)}
        import supervisor
        pixels.show()
        time.sleep(0.005)
        print("reloading")
        supervisor.reload()
    """
    rig = Rig(board, script, {SPI_PIN[board]: strip})
    rig.expect("reloading")
    reloaded_ps = rig.machine.now_ps
    rig.run_until(lambda: strip.frame_count == 2)
    assert sent(strip) == [pattern(3 * LONG)] * 2
    assert strip.frames[0].start_ps < reloaded_ps < strip.frames[0].end_ps


@on_both_boards
def test_ctrl_c_is_heard_while_show_waits_and_no_frame_is_cut(board):
    strip = LedStrip(LONG, "RGB")
    script = f"""{long_strip(board)}
        print("showing")
        while True:
            pixels.show()
    """
    rig = Rig(board, script, {SPI_PIN[board]: strip})
    rig.expect("showing")
    rig.run_ms(5)
    rig.board.type(CTRL_C)
    rig.expect("KeyboardInterrupt")
    assert strip.frame_count == 0
    rig.expect("Code done running")
    rig.run_ms(50)
    assert sent(strip) == [pattern(3 * LONG)]
    rig.board.type(CTRL_D)
    rig.run_until(lambda: strip.frame_count == 3)
    assert sent(strip) == [pattern(3 * LONG)] * 3


def test_ctrl_c_in_a_with_block_leaves_the_strip_dark():
    strip = LedStrip(LONG, "RGB")
    script = f"""{long_strip("blackpill")}
        with pixels:
            print("showing")
            while True:
                pixels.show()
    """
    rig = Rig("blackpill", script, {"PA7": strip})
    rig.expect("showing")
    rig.run_ms(5)
    rig.board.type(CTRL_C)
    rig.expect("Code done running")
    assert sent(strip) == [pattern(3 * LONG), bytes(3 * LONG)]


def test_saving_a_file_restarts_an_animation_without_a_broken_frame():
    strip = LedStrip(LONG, "RGB")
    script = f"""{long_strip("blackpill")}
        print("showing")
        while True:
            pixels.show()
    """
    rig = Rig("blackpill", script, {"PA7": strip})
    rig.expect("showing")
    rig.run_ms(5)
    rig.save_a_file()
    rig.run_until(lambda: rig.text.count("showing") == 2)
    before = strip.frame_count
    rig.run_ms(70)
    assert "auto-reload" in rig.text
    assert strip.frame_count > before
    assert set(sent(strip)) == {pattern(3 * LONG)}


def test_a_strip_collected_mid_frame_finishes_before_its_memory_is_reused():
    strip = LedStrip(LONG, "RGB")
    script = f"""
        def show_and_forget():
            pixels = neopixel.NeoPixel(board.A7, {LONG}, pixel_order="RGB")
            pixels[:] = pattern({3 * LONG})
        def scrub_the_stack(depth):
            return sorted([depth, 1.5], key=lambda _: depth and scrub_the_stack(depth - 1)[0])
        show_and_forget()
        scrub_the_stack(2)
        print("collecting")
        gc.collect()
        overwrite_free_memory()
        neopixel.NeoPixel(board.A7, 1).fill(0x070707)
    """
    rig = Rig("blackpill", script, {"PA7": strip})
    rig.expect("collecting")
    collected_ps = rig.machine.now_ps
    rig.finish()
    assert sent(strip) == [pattern(3 * LONG), b"\x07\x07\x07"]
    assert collected_ps < strip.frames[0].end_ps


def test_collections_do_not_disturb_a_strip_that_is_kept():
    strip = LedStrip(LONG, "RGB")
    script = f"""{long_strip("blackpill")}
        for _ in range(3):
            pixels.show()
            gc.collect()
            overwrite_free_memory()
    """
    Rig("blackpill", script, {"PA7": strip}).finish()
    assert sent(strip) == [pattern(3 * LONG)] * 3


def test_writing_the_internal_flash_lets_the_frame_finish_first():
    strip = LedStrip(LONG, "RGB")
    script = f"""{long_strip("blackpill")}
        import os, storage
        storage.remount("/", readonly=False, disable_concurrent_write_protection=True)
        pixels.show()
        with open("/log", "w") as log:
            log.write("kept")
        os.sync()
        report(open("/log").read(), tuple(pixels.stats))
    """
    assert Rig("blackpill", script, {"PA7": strip}).finish() == ["kept", (1, 0)]
    assert sent(strip) == [pattern(3 * LONG)]


def test_a_strip_whose_dma_was_stopped_times_out_and_can_be_made_again():
    strip = LedStrip(LONG, "RGB")
    script = f"""{long_strip("blackpill")}
        pixels.show()
        print("showing")
        report(refusal(pixels.wait), refusal(pixels.deinit))
        neopixel.NeoPixel(board.A7, 1).fill(0x070707)
    """
    rig = Rig("blackpill", script, {"PA7": strip})
    rig.expect("showing")
    rig.machine.write32(0x4001_3004, 0)  # SPI1 stops asking for DMA
    rig.expect("TimeoutError: something has stopped")
    rig.finish()
    assert strip.frames[-1].data == b"\x07\x07\x07"


@on_both_boards
@pytest.mark.parametrize("build", ["stock", "loader", "module"])
@pytest.mark.parametrize("options", ["", "gamma=2, chip='sk6812', power_pin=pin('PB13')"])
def test_the_reload_after_an_exception_lights_the_strip_again(board, build, options):
    strip = LedStrip(2, "RGB")
    script = f"""
        pixels = neopixel.NeoPixel(pin("PB15"), 2, pixel_order="RGB", {options})
        time.sleep(0.002)
        pixels.fill(0xFF00FF)
        neopixel.NeoPixel_SPI(None, 1)
    """
    rig = Rig(board, script, {"PB15": strip}, build=build)
    for _ in range(3):
        rig.expect("is not a bus")
        rig.expect("Code done running")
        rig.run_ms(50)
        rig.board.type(CTRL_D)
    lit = [frame.data for frame in strip.frames if frame.data]  # stock firmware lets the pin float
    assert lit == [b"\xff\0\xff" * 2] * 3
    assert (rig.machine.resets, "safe mode" in rig.text) == (0, False)
