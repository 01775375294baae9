# SPDX-License-Identifier: MIT
"""From packets to the LEDs of virtual boards."""

import threading
from contextlib import contextmanager

import pytest

from stm32_ws2812_host.bridge.errors import BridgeError
from stm32_ws2812_host.serve import output as output_module
from stm32_ws2812_host.serve.output import Output
from stm32_ws2812_host.serve.patch import Patch
from stm32_ws2812_host.serve.receiver import Receiver
from stm32_ws2812_host.serve.stage import Stage
from stm32_ws2812_host.wall.layout import Lane, Layout, Panel, WallBoard
from stm32_ws2812_host.wall.targets import over_link
from stm32_ws2812_host.wall.virtual import virtual_wall
from stm32_ws2812_host.wall.wall import Shading

from ..support import PS_PER_US, sent
from .packets import ddp
from .rig import DDP, LOOPBACK, PATIENCE_S, strips


class Serving:
    def __init__(self, wall, **options):
        self.boards, self.told = wall.boards, []
        self.receiver = Receiver(Stage(Patch(wall.layout, **options)))
        self.output = Output(wall, self.receiver.stage, self.told.append)

    def send(self, data, **options):
        self.receiver.receive(DDP, ddp(bytes(data), **options), LOOPBACK, 0)
        self.output.step(0)

    def show(self, data, **options):
        self.send(data, **options)
        self.output.finish(clear=False)


@contextmanager
def serving(layout, shading=None, **options):
    with virtual_wall(layout, shading or Shading()) as wall:
        yield Serving(wall, **options)


def greys(count):
    return [level for level in range(1, count + 1) for _ in range(3)]


@pytest.mark.parametrize(
    ("as_picture", "left", "right"),
    [(False, [1, 2, 3, 4], [5, 6]), (True, [1, 2, 6, 5], [8, 4])],
)
def test_pixels_follow_the_wires_or_the_picture_on_boards_that_start_together(
    as_picture, left, right
):
    lanes = [Lane("PA7", (Panel(2, 2),)), Lane("PA7", (Panel(1, 2, x=3, rotate=180),))]
    layout = Layout(tuple(WallBoard((lane,)) for lane in lanes))
    with serving(layout, as_picture=as_picture) as server:
        server.show(greys(8 if as_picture else 6))
    leds = [board.leds("PA7") for board in server.boards]
    assert [[red for red, _, _ in strip.pixels] for strip in leds] == [left, right]
    assert abs(leds[0].frames[0].start_ps - leds[1].frames[0].start_ps) < 10 * PS_PER_US


@pytest.mark.parametrize(
    ("as_picture", "pixels", "reds"), [(False, 4, [1, 0, 3, 4]), (True, 6, [6, 0, 1, 1])]
)
def test_points_that_coincide_share_a_pixel_only_in_a_picture(as_picture, pixels, reds):
    lane = Lane("PA7", (), points=((1.2, 0), None, (-1, -1), (-1, -1)))
    with serving(Layout((WallBoard((lane,)),)), as_picture=as_picture) as server:
        server.show(greys(pixels))
    assert [red for red, _, _ in server.boards[0].leds("PA7").pixels] == reds


@pytest.mark.parametrize(
    ("order", "kind", "pixel", "wire"),
    [
        ("GRBW", 0x1B, [10, 20, 30, 40], [20, 10, 30, 40]),
        ("GRBW", 0x0B, [10, 20, 30], [10, 0, 20, 10]),
        ("GRB", 0x1B, [10, 20, 250, 40], [60, 50, 255]),
    ],
)
def test_white_is_passed_on_or_mixed_to_suit_the_leds(order, kind, pixel, wire):
    with serving(strips(1, order=order)) as server:
        server.show(pixel, kind=kind)
    assert sent(server.boards[0].leds("PB0")) == [bytes(wire)]


@pytest.mark.parametrize(
    ("order", "kind", "pixel", "light"),
    [
        ("RGBW", 0x0B, [255, 51, 51], [0.96, 0, 0, 0.04]),
        ("RGB", 0x1B, [153, 0, 0, 204], [1, 0.64, 0.64]),
        ("RGB", 0x1B, [51, 0, 0, 51], [0.08, 0.04, 0.04]),
    ],
)
def test_16_bit_leds_mix_white_as_light_after_gamma(order, kind, pixel, light):
    board = WallBoard((Lane("PA7", (Panel(1, 1),)),), chip="ucs8903", pixel_order=order)
    with serving(Layout((board,)), Shading(gamma=2)) as server:
        server.show(pixel, kind=kind)
    assert server.boards[0].leds("PA7").channels[0] / 65535 == pytest.approx(light, abs=0.004)


def test_gamma_and_the_current_limit_apply():
    with serving(strips(2), Shading(gamma=2, max_current_ma=62)) as server:
        server.show([128] * 6)
        server.show([255] * 6)
    assert sent(server.boards[0].leds("PB0")) == [bytes([64] * 6), bytes([127] * 6)]


def test_a_fast_sender_leaves_no_queue_on_the_way_to_the_leds():
    with serving(over_link(strips(100), "usb")) as server:
        for level in range(1, 13):
            server.send([level] * 300)
            assert server.boards[0].leds("PB0").frame_count >= level - 2


def test_an_unplugged_bridge_comes_back_with_the_newest_frame(monkeypatch):
    monkeypatch.setattr(output_module, "RETRY_S", 0)
    monkeypatch.setattr("stm32_ws2812_host.bridge.absence.RETURN_TIMEOUT_S", 0.2)
    with serving(over_link(strips(1), "usb")) as server:
        (board,) = server.boards
        server.show([1, 1, 1])
        board.usb.unplug()
        for level in (2, 3, 4):
            server.send([level] * 3)
        assert len(server.told) == 1
        assert "plug it in again" in server.output.trouble
        board.usb.plug()
        for _ in range(50):
            board.adapter.pause(0.02)
            server.output.step(0)
        assert server.told[1:] == ["The wall is back."]
        assert board.leds("PB0").pixels == [(4, 4, 4)]


def test_a_bridge_that_is_found_missing_only_at_the_end_is_a_warning(monkeypatch):
    monkeypatch.setattr("stm32_ws2812_host.bridge.absence.RETURN_TIMEOUT_S", 0.2)
    with serving(over_link(strips(1), "usb")) as server:
        server.boards[0].usb.unplug()
        server.output.finish(clear=False)
        assert "plug it in again" in server.told[0]


@pytest.mark.parametrize(("sync", "missing"), [(True, 0), (True, 1), (False, 0)])
def test_the_other_boards_go_on_while_one_is_unplugged(monkeypatch, sync, missing):
    monkeypatch.setattr(output_module, "RETRY_S", 0)
    monkeypatch.setattr("stm32_ws2812_host.bridge.absence.RETURN_TIMEOUT_S", 0.02)
    boards = tuple(WallBoard((Lane("PA7", (Panel(1, 1, x=x),)),), link="usb") for x in (0, 1))
    with serving(Layout(boards, sync)) as server:
        away, other = server.boards[missing], server.boards[1 - missing]
        server.show([1] * 6)
        away.usb.unplug()
        for level in (2, 3):
            server.send([level] * 6)
            other.wait()
            assert other.leds("PA7").pixels == [(level,) * 3]
        away.usb.plug()
        for _ in range(50):
            if server.output.trouble:
                away.adapter.pause(0.02)
                server.output.step(0)
        assert server.told[1:] == ["The wall is back."]
        assert away.leds("PA7").pixels == other.leds("PA7").pixels == [(3, 3, 3)]


def test_the_other_boards_go_on_while_a_silent_one_is_called_again(monkeypatch):
    monkeypatch.setattr(output_module, "RETRY_S", 0)
    boards = tuple(WallBoard((Lane("PA7", (Panel(1, 1, x=x),)),)) for x in (0, 1))
    with serving(Layout(boards, sync=False)) as server:
        away, other = server.boards
        may_answer, reconnect = threading.Event(), away.reconnect
        monkeypatch.setattr(away, "reconnect", lambda: may_answer.wait(PATIENCE_S) and reconnect())
        away.session._lose(BridgeError("it is silent"), expected_back=False)
        for level in (1, 2, 3):
            server.send([level] * 6)
        other.wait()
        assert (away.leds("PA7").frame_count, other.leds("PA7").frame_count) == (0, 3)
        may_answer.set()
        server.output.finish(clear=False)
        assert away.leds("PA7").pixels == [(3, 3, 3)]


def test_lanes_on_one_port_take_an_engine_each_if_gpio_cannot_drive_their_leds():
    lanes = tuple(Lane(pin, (Panel(1, 1, x=x),)) for x, pin in enumerate(("PA7", "PA8")))
    with serving(Layout((WallBoard(lanes, type="nucleo_f072", chip="tm1814"),))) as server:
        server.show(range(1, 9), kind=0x1B)
        shown = [server.boards[0].leds(lane.pin).pixels for lane in lanes]
    assert shown == [[(1, 2, 3, 4)], [(5, 6, 7, 8)]]
