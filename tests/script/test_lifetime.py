# SPDX-License-Identifier: MIT
"""A script's time and its end are as under Python, with asyncio, threads, signals and children."""

import json
import signal
import subprocess
import sys
from textwrap import dedent

import pytest

from stm32_ws2812_host.script.runner import Script

from ..bridge.rig import virtual_bridge
from ..support import ROOT, cli, command, frames_in_vcd, sent
from .rig import launched

START = """\
import asyncio, atexit, board, multiprocessing, neopixel, queue, signal, sys, threading, time
pixels = neopixel.NeoPixel(board.A7, 1)
"""
CHILD = """
    pixels.fill(1)
    child = multiprocessing.get_context("fork").Process(target=pixels.fill, args=(2,))
    child.start()
    child.join()
    pixels.fill(3)
"""


def blues(vcd):
    return [frame[2] for frame in frames_in_vcd(vcd, "PA7")]


@pytest.fixture
def script(tmp_path):
    def script(source):
        (path := tmp_path / "code.py").write_text(START + dedent(source))
        return path

    return script


@pytest.fixture
def run(script, tmp_path):
    """The result also has `blues`, one for each frame, and the virtual `seconds`."""

    def run(source, *options):
        vcd, stats = tmp_path / "pins.vcd", tmp_path / "stats.json"
        recording = ("--no-display", "--vcd", vcd, "--stats", stats)
        result = launched(script(source), "--virtual", *recording, *options)
        result.blues = blues(vcd)
        result.seconds = json.loads(stats.read_text())["virtual_ns"] / 1e9
        return result

    return run


def test_asyncio_tasks_keep_virtual_time(run):
    result = run("""
        async def count():
            for level in range(100):
                pixels.fill(level)
                await asyncio.sleep(0.02)

        async def flash():
            await asyncio.to_thread(time.sleep, 0.05)
            pixels.fill(200)
            try:
                await asyncio.wait_for(asyncio.Event().wait(), 0.04)
            except TimeoutError:
                pixels.fill(201)

        async def main():
            await asyncio.gather(count(), flash())

        asyncio.run(main())
    """)
    assert (result.returncode, result.stderr) == (0, "")
    assert result.blues == [0, 1, 2, 200, 3, 4, 201, *range(5, 100)]
    assert result.seconds == pytest.approx(2, abs=0.02)


def test_a_thread_finishes_its_fade_but_a_daemon_is_not_waited_for(run):
    result = run("""
        def fade():
            for level in range(20):
                pixels.fill(level)
                time.sleep(0.01)

        threading.Thread(target=fade).start()
        threading.Thread(target=time.sleep, args=(100,), daemon=True).start()
    """)
    assert (result.returncode, result.blues) == (0, list(range(20)))
    assert result.seconds == pytest.approx(0.2, abs=0.02)


def test_timers_queues_events_and_pools_wait_in_virtual_time(run):
    result = run("""
        from concurrent.futures import ThreadPoolExecutor

        colours = queue.Queue()
        threading.Timer(3, colours.put, [2]).start()
        threading.Timer(1, colours.put, [1]).start()
        try:
            while True:
                pixels.fill(colours.get(timeout=4))
        except queue.Empty:
            threading.Event().wait(1)
        ThreadPoolExecutor().submit(lambda: (time.sleep(2), pixels.fill(3)))
    """)
    assert (result.returncode, result.blues) == (0, [1, 2, 3])
    assert result.seconds == pytest.approx(10, abs=0.02)


def test_exit_handlers_reach_the_leds_after_the_threads_and_last_registered_first(run):
    result = run("""
        atexit.register(pixels.fill, 0)
        atexit.register(pixels.fill, 3)
        atexit.unregister(atexit.register(lambda: pixels.fill(9)))
        threading.Timer(0.1, pixels.fill, [2]).start()
        pixels.fill(1)
        sys.exit(7)
    """)
    assert (result.returncode, result.blues) == (7, [1, 2, 3, 0])


@pytest.mark.parametrize(
    "start", ["threading.Thread(target={}).start()", "atexit.register({})"], ids=["thread", "exit"]
)
def test_an_error_in_a_thread_or_an_exit_handler_fails_the_run_and_the_rest_goes_on(run, start):
    result = run("atexit.register(pixels.fill, 5)\n" + start.format("lambda: 1 / 0"))
    assert (result.returncode, result.blues) == (1, [5])
    assert 'code.py", line 4' in result.stderr
    assert "ZeroDivisionError" in result.stderr


def test_seconds_ends_all_threads_whatever_the_signal_handlers(run):
    source = """
        for number in signal.valid_signals() - {signal.SIGKILL, signal.SIGSTOP}:
            signal.signal(number, signal.SIG_IGN)

        def glow():
            try:
                time.sleep(100)
            finally:
                pixels.fill(2)

        threading.Thread(target=glow).start()
        atexit.register(pixels.fill, 0)
        try:
            asyncio.run(asyncio.sleep(100))
        finally:
            pixels.fill(1)
    """
    result = run(source, "--seconds", 0.5)
    assert (result.returncode, result.stderr, result.blues) == (0, "", [1, 2, 0])
    assert result.seconds == pytest.approx(0.5, abs=0.02)


def test_a_thread_and_an_exit_handler_that_will_not_end_are_left_behind(run):
    source = """
        def stubborn():
            while True:
                try:
                    time.sleep(100)
                except BaseException:
                    pass

        threading.Thread(target=stubborn).start()
        atexit.register(pixels.fill, 1)
        atexit.register(time.sleep, 100)
    """
    result = run(source, "--seconds", 0.1)
    assert (result.returncode, result.stderr, result.blues) == (0, "", [1])


def test_files_that_were_left_open_are_complete_after_ctrl_c(run, tmp_path):
    result = run(
        f"log = open({str(tmp_path / 'log')!r}, 'w'); log.write('a'); signal.raise_signal(2)"
    )
    assert (result.returncode, result.stderr, (tmp_path / "log").read_text()) == (130, "", "a")


@pytest.mark.parametrize(("end", "seconds"), [("sys.exit()", 2), ("sys.exit(2)", 0), ("1 / 0", 0)])
def test_the_board_runs_on_until_the_time_limit_unless_the_script_fails(run, end, seconds):
    assert run(end, "--seconds", 2).seconds == pytest.approx(seconds, abs=0.02)


def test_a_script_inside_another_program_ends_in_the_same_order(script, board):
    path = script("""
        atexit.register(pixels.fill, 3)
        threading.Timer(1, pixels.fill, [2]).start()
        pixels.fill(1)
        sys.exit(7)
    """)
    assert Script(path).run(board, None) == 7
    assert [frame[2] for frame in sent(board.leds("PA7"))] == [1, 2, 3]


def test_a_script_that_catches_everything_is_cut_off_with_its_files_complete(run):
    source = """
        atexit.register(pixels.fill, 0)
        pixels.fill(1)
        while True:
            try:
                time.sleep(100)
            except BaseException:
                pass
    """
    result = run(source, "--seconds", 0.1)
    assert (result.returncode, result.blues) == (0, [1, 0])
    assert "was cut off" in result.stderr


@pytest.mark.parametrize(("number", "status"), [(signal.SIGINT, 130), (signal.SIGTERM, 143)])
def test_sigterm_cleans_up_as_ctrl_c_does(script, tmp_path, number, status):
    path = script("""
        atexit.register(pixels.fill, 0)
        atexit.register(lambda: (time.sleep(6), pixels.fill(3)))
        threading.Thread(target=threading.Event().wait).start()
        try:
            pixels.fill(1)
            print("lit", flush=True)
            asyncio.run(asyncio.Event().wait())
        finally:
            pixels.fill(2)
    """)
    arguments = command("run", path, "--virtual", "--no-display", "--vcd", tmp_path / "pins.vcd")
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, cwd=ROOT) as process:
        try:
            assert process.stdout.readline() == b"lit\n"
            process.send_signal(number)
            assert process.wait(60) == status
        finally:
            process.kill()
    assert blues(tmp_path / "pins.vcd") == [1, 2, 3, 0]


@pytest.mark.parametrize("link", ["uart", "usb"])
def test_a_forked_child_is_told_that_the_bridge_is_its_parents(run, link):
    result = run(CHILD, "--link", link)
    assert result.blues == [1, 3]
    assert "belongs to the parent process" in result.stderr


def test_the_script_is_the_main_program_so_a_pool_can_compute_its_colours(run):
    result = run("""
        def double(level):
            return 2 * level

        with multiprocessing.get_context("fork").Pool(1) as pool:
            for level in pool.map(double, [len(sys.argv), 2]):
                pixels.fill(level)
    """)
    assert (result.returncode, result.stderr, result.blues) == (0, "", [2, 4])


def test_on_a_port_too_every_frame_arrives_or_its_sender_is_told(script, tmp_path):
    endless = """
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    atexit.register(pixels.fill, 4)
    threading.Thread(target=time.sleep, args=(1000,)).start()
    threading.Event().wait()
    """
    handler_before_bridge = """
        import atexit, sys, adafruit_stm32_ws2812 as neopixel, stm32_ws2812_host as host
        atexit.register(lambda: pixels.fill(6))
        pixels = neopixel.NeoPixel(host.Bridge(sys.argv[1]).pins.PA7, 1)
        pixels.fill(5)
    """
    with virtual_bridge("--vcd", tmp_path / "pins.vcd") as server:
        result = cli("run", script(CHILD + endless), "--port", server.port, "--seconds", 3)
        plain_python = [sys.executable, "-c", dedent(handler_before_bridge), server.port]
        subprocess.run(plain_python, check=True, timeout=60, cwd=ROOT)
    assert (result.returncode, "belongs to the parent process" in result.stderr) == (0, True)
    assert blues(tmp_path / "pins.vcd") == [1, 3, 4, 5, 6]
