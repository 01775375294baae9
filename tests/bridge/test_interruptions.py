# SPDX-License-Identifier: MIT
"""Signal handlers, finalizers and other threads that use a bridge in the middle of a call."""

import signal
import threading
from contextlib import ExitStack

import pytest

import adafruit_stm32_ws2812 as neopixel
from stm32_ws2812_host.bridge.gpio import DigitalPin

from ..support import Edges, noise, sent
from .rig import show_noise, strip

LEDS = 700  # a frame is more than a Blue Pill's window, so show() waits in the middle of it


@pytest.fixture
def board(boards):
    return boards("bluepill")


@pytest.fixture
def on_signal():
    with ExitStack() as undo:
        yield lambda number, action: undo.callback(
            signal.signal, number, signal.signal(number, lambda *_: action())
        )


def in_the_next_wait(board, *actions):
    def act():
        board.adapter.on_advance.remove(act)
        for action in actions:
            action()

    board.adapter.on_advance.append(act)


def raising(number):
    return lambda: signal.raise_signal(number)


def test_a_handler_shows_and_waits_after_the_frame_that_it_interrupted(board, on_signal):
    pixels, seen = strip(board, LEDS), []

    def handler():
        show_noise(pixels, 2)
        pixels.wait()
        seen.extend(sent(board.leds("PA7")))

    on_signal(signal.SIGTERM, handler)
    installed = signal.getsignal(signal.SIGTERM)
    in_the_next_wait(board, raising(signal.SIGTERM))
    show_noise(pixels, 1)
    assert seen == [noise(3 * LEDS, 1), noise(3 * LEDS, 2)]
    assert signal.getsignal(signal.SIGTERM) is installed


def test_a_handler_that_raises_cuts_no_frame_and_loses_no_other_signal(board, on_signal):
    pixels = strip(board, LEDS)
    on_signal(signal.SIGTERM, pixels.deinit)
    in_the_next_wait(board, raising(signal.SIGINT), raising(signal.SIGTERM))
    with pytest.raises(KeyboardInterrupt):
        show_noise(pixels, 1)
    assert sent(board.leds("PA7")) == [noise(3 * LEDS, 1), bytes(3 * LEDS)]


def test_a_second_ctrl_c_does_not_wait_and_the_link_survives_it(board):
    pixels = strip(board, LEDS)
    in_the_next_wait(board, raising(signal.SIGINT), raising(signal.SIGINT))
    with pytest.raises(KeyboardInterrupt):
        show_noise(pixels, 1)
    frame = show_noise(pixels, 2)
    pixels.wait()
    assert sent(board.leds("PA7")) == [frame]


def test_a_finalizer_closes_a_strip_after_the_frame_that_it_interrupted(board):
    pixels, other = strip(board, LEDS), strip(board, 1, "PB15", power_pin=board.pins.PB0)
    other.fill(1)
    in_the_next_wait(board, other.deinit)
    frame = show_noise(pixels, 1)
    pixels.wait()
    assert sent(board.leds("PA7")) == [frame]
    assert (sent(board.leds("PB15")), board.level("PB0")) == ([b"\0\0\1", bytes(3)], False)


def test_on_change_may_read_and_show_in_the_middle_of_a_frame(board):
    pixels, status = strip(board, LEDS), strip(board, 1, "PB15")
    button = DigitalPin(board.pins.PA0)
    button.switch_to_input("down", on_change=lambda level: status.fill(button.value))
    assert not button.value
    board.drive("PA0", 1)
    frames = [show_noise(pixels, seed) for seed in range(2)]
    board.wait()
    assert (sent(board.leds("PA7")), sent(board.leds("PB15"))) == (frames, [b"\0\0\1"])


def test_on_change_may_set_an_output_in_the_middle_of_a_frame(board):
    pixels, button, lamp = (
        strip(board, LEDS),
        DigitalPin(board.pins.PA0),
        DigitalPin(board.pins.PB8),
    )
    button.switch_to_input("down", on_change=lamp.switch_to_output)
    assert not button.value
    board.drive("PA0", 1)
    frame = show_noise(pixels, 0)
    pixels.wait()
    assert (sent(board.leds("PA7")), board.level("PB8")) == ([frame], True)


def test_on_change_may_read_a_pin_for_the_first_time(board):
    button, switch, seen = DigitalPin(board.pins.PA0), DigitalPin(board.pins.PA1), []
    button.switch_to_input("down", on_change=lambda level: seen.append(switch.value))
    assert not button.value
    board.drive("PA1", 1)
    board.drive("PA0", 1)
    board.sleep(0.02)
    assert seen == [True]


class Stalled(threading.Thread):
    """Begins `action`, and stops just before its first call to the board until go_on()."""

    def __init__(self, board, action):
        super().__init__()
        self._action, self._stopped, self._go = action, threading.Event(), threading.Event()
        self._error = None
        board.session.guard.before_call = self._stop_here
        self.start()
        assert self._stopped.wait(60)

    def _stop_here(self):
        if threading.current_thread() is self:
            self._stopped.set()
            self._go.wait(60)

    def run(self):
        try:
            self._action()
        except Exception as error:
            self._error = error

    def go_on(self):
        self._go.set()
        self.join(60)
        return self._error


@pytest.mark.parametrize("use", [lambda p: p.fill(9), lambda p: p.stats, lambda p: p.busy])
def test_a_thread_that_is_overtaken_by_deinit_gets_the_error_and_harms_no_other_strip(board, use):
    pixels = strip(board, 1)
    thread = Stalled(board, lambda: use(pixels))
    pixels.deinit()
    heir = strip(board, 1, "PB15")  # the board knows it by the same number
    error = thread.go_on()
    assert (type(error), str(error)) == (ValueError, "used after deinit(); create a new strip")
    heir.fill(7)
    heir.wait()
    assert (sent(board.leds("PA7")), sent(board.leds("PB15"))) == ([bytes(3)], [b"\0\0\7"])


def test_nor_does_it_set_a_pin_that_has_a_new_owner(board):
    lamp = DigitalPin(board.pins.PB8)
    thread = Stalled(board, lambda: lamp.switch_to_output(True))
    lamp.deinit()
    DigitalPin(board.pins.PB8).switch_to_output(False)
    assert "PB8 has been deinitialized" in str(thread.go_on())
    assert board.level("PB8") is False


def light_in_the_middle_of_deinit(board, pixels):
    thread = Stalled(board, lambda: pixels.fill(0x090909))
    (output,) = board.outputs
    close = output.close
    output.close = lambda: (thread.go_on(), close())
    pixels.deinit()


@pytest.mark.parametrize("options", [{}, {"chip": "tm1814"}, {"dither": True}], ids=str)
def test_a_frame_that_slips_into_deinit_does_not_stay_lit(board, options):
    light_in_the_middle_of_deinit(board, neopixel.NeoPixel(board.pins.PA7, 2, **options))
    leds = board.leds("PA7")
    assert any(b"\x09" in frame for frame in sent(leds))
    assert not any(map(any, leds.pixels))


def test_nor_does_it_leave_the_supply_on(board):
    pixels = strip(board, power_pin=board.pins.PB0)
    supply = Edges(board, "PB0")
    light_in_the_middle_of_deinit(board, pixels)
    assert supply.levels[-2:] == [1, 0]


def test_nor_does_the_frame_of_a_handler_that_interrupts_deinit(board, on_signal):
    pixels = strip(board, LEDS)
    on_signal(signal.SIGTERM, lambda: show_noise(pixels, 1))
    in_the_next_wait(board, raising(signal.SIGTERM))
    pixels.deinit()
    assert sent(board.leds("PA7")) == [bytes(3 * LEDS), noise(3 * LEDS, 1), bytes(3 * LEDS)]


def test_a_supply_that_on_change_turns_on_has_its_time_to_settle(board):
    lamp = strip(board, 1, power_pin=board.pins.PB0, power_settle_ms=20)
    supply, button = Edges(board, "PB0"), DigitalPin(board.pins.PA0)
    button.switch_to_input("down", on_change=lambda level: lamp.fill(9))
    assert not button.value
    board.drive("PA0", 1)
    board.sleep(0.1)
    (frame,) = board.leds("PA7").frames
    assert frame.start_ps - supply.changes[-1][0] >= 20 * 10**9
