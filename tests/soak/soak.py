# SPDX-License-Identifier: MIT
"""A random script on one virtual board, with mishaps, and all that must hold meanwhile."""

import random
from collections import Counter, defaultdict, deque
from contextlib import ExitStack, suppress

from stm32_ws2812_host import BridgeError, SyncGroup, VirtualBoard
from stm32_ws2812_host.bridge.packets import ENGINES
from stm32_ws2812_host.bridge.session import HEARTBEAT_S
from stm32_ws2812_host.firmware.boards import BOARDS
from stm32_ws2812_host.virtual import parts
from stm32_ws2812_host.virtual.clock import PS_PER_US
from stm32_ws2812_host.virtual.pins import Drive

from . import intruders
from .memory import bytes_held_by
from .mishaps import ENUMERATION_S, Mishaps
from .pins import Button, Knob, Lamp
from .strips import JudgedStrip, random_options, spread

MOST_STRIPS, MOST_PINS = 4, 3
LONGEST_STEP_S = 30
RECOVERY_S = HEARTBEAT_S + ENUMERATION_S + 1  # the last is for the longest frames
DITHERING_S = 0.1  # how long a dithered strip lives: it keeps the emulator busy
USB_D_PLUS = "PA12"  # a starting board drives it low, which an inverted strip takes for a pulse
MOST_SKEW_PS = 10 * PS_PER_US
AUDITS = 4
MOST_GROWTH_BYTES = 32768  # each DMA stream of the emulator remembers its last transfer


def boards_with(link):
    return [name for name, board in BOARDS.items() if link != "usb" or board.usb]


class Soak:
    """Whatever goes wrong raises. The same arguments give the same run."""

    def __init__(self, name, link, seed, **board_options):
        self._rng = rng = random.Random(f"{name} {link} {seed}")
        self.board = board = VirtualBoard(name, link=link, **board_options)
        self.counts = Counter()
        self.history = deque(maxlen=12)
        #: The computer's memory that the board held at each audit.
        self.held_bytes = []
        self._strips, self._pins = [], []
        self._wired = (USB_D_PLUS, parts.BOARDS[name].vbus_pin)
        self._mishaps = Mishaps(board, rng, self._shake)
        self._routes = {engine: pins for engine in ENGINES if (pins := board.free_pins(engine))}
        self._free_ram = board.health().free_ram
        self._step_began = self._dithering_since = 0
        self._shaken = False
        board.adapter.on_advance.append(self._watch)

    def steps(self, seconds):
        """Yields after each step."""
        weights = {
            self._animate: 22,
            self._intrude: 8,
            self._show_together: 5,
            self._settle: 10,
            self._open_strip: 16,
            self._make_strip_again: 4,
            self._close_strip: 9,
            self._open_pin: 3,
            self._change_pin: 20,
            self._close_pin: 5,
            self._plan_mishap: 16,
            self._doze: 3,
            self._hang: 0.1,
        }
        for audit in range(1, AUDITS + 1):
            while self.board.now < seconds * audit / AUDITS:
                self._take(*self._rng.choices(list(weights), list(weights.values())))
                if self._dithering and self.board.now - self._dithering_since > DITHERING_S:
                    self._take(self._stop_dithering)
                yield
            self._take(self._outlast_mishap)
            self._take(self._audit)

    def _take(self, step):
        self._step_began = self.board.now
        self._note(step.__name__.strip("_"))
        try:
            step()
        except BridgeError as error:
            if not self._mishaps.excuse_errors:
                raise
            self._note(f"excused: {error}")
            self.counts["errors in long outages"] += 1
            self._recover()

    def _note(self, text):
        self.history.append(f"{self.board.now:.6f} s: {text}")

    def _watch(self):
        for strip in self._strips:
            for lane in strip.lanes:
                self.counts["frames"] += lane.judge(self._mishaps.resets_ps)
        self._mishaps.advance()
        self._enumerate_again_after_bit_banging()
        assert self.board.now - self._step_began < LONGEST_STEP_S, "a call hangs"

    def _enumerate_again_after_bit_banging(self):
        """A long frame deafens USB. Real systems try again, but the virtual host does not."""
        usb = self.board.session.link.usb and self.board.usb
        if usb and usb.failure and any(s.options["engine"] == "bitbang" for s in self._strips):
            self.counts["enumerations tried again"] += 1
            usb.reset()

    def _shake(self):
        self._shaken = True
        for strip in self._strips:
            strip.shake()

    def _recover(self):
        """As the manual says: USB comes back by itself, and a serial adapter with reconnect()."""
        while self._mishaps.pending:
            self.board.adapter.bench.run_until(self.board.machine.now_ps + 10**10)
            self._watch()
        if self.board.session.link.usb:
            self.board.sleep(2 * ENUMERATION_S)
        else:
            self.board.reconnect()
        self.board.wait()

    def _outlast_mishap(self):
        while self._mishaps.pending:
            self.board.sleep(0.01)
        self.board.health()

    def _unused(self, pins):
        used = {pin for user in self._strips + self._pins for pin in user.pins}
        return [pin for pin in pins if pin not in used and pin.name not in self._wired]

    def _release(self, pins):
        for pin in pins:
            self.board.drive(pin, None)
            self.board.machine.pins[pin.name].apply(Drive(), self.board.machine.now_ps)

    def _open_strip(self):
        engine = self._rng.choice(list(self._routes))
        free = self._unused(self._routes[engine])
        if len(self._strips) == MOST_STRIPS or not free:
            return
        pins, options = random_options(self._rng, engine, free)
        self._note(f"{pins} {options}")
        try:
            strip = JudgedStrip(self.board, pins, options)
        except ValueError as error:
            self._note(f"refused: {error}")
            self.counts["strips refused"] += 1
            return
        self._strips.append(strip)
        if self._shaken:
            strip.shake()
        if options["dither"]:
            self._dithering_since = self.board.now
        self.counts.update(["strips", f"engine {engine}", f"chip {options['chip']}"])
        self.counts.update(
            f"with {key}" for key in ("invert", "dither", "power_pin") if options.get(key)
        )
        self.counts["with several lanes"] += len(pins) > 1
        strip.show_random(self._rng)

    def _make_strip_again(self):
        if self._strips:
            strip = self._rng.choice(self._strips)
            strip.make_pixels()
            self.counts["second strips on a pin"] += 1
            strip.show_random(self._rng)

    def _close_strip(self, strip=None):
        if not self._strips:
            return
        strip = strip or self._rng.choice(self._strips)
        try:
            strip.close()
            strip.require_settled()
        finally:
            self._strips.remove(strip)

    @property
    def _dithering(self):
        return [strip for strip in self._strips if strip.options["dither"]]

    def _stop_dithering(self):
        for strip in self._dithering:
            self._close_strip(strip)

    def _animate(self):
        pause_s = self._rng.choice([0, 0, spread(self._rng, 0.0001, 0.03)])
        for _ in range(self._rng.randint(1, 8) if self._strips else 0):
            self._rng.choice(self._strips).show_random(self._rng)
            self.board.sleep(pause_s)

    def _intrude(self):
        """A handler or a thread shows a frame while a strip is showing one, or is being closed."""
        if not self._strips:
            return
        strip, other = self._rng.choice(self._strips), self._rng.choice(self._strips)
        if other is strip and strip.is_switched:  # two show()s at once have no order to judge
            return
        kind = self._rng.choice([intruders.signal_handler, intruders.thread])
        closes = self._rng.random() < 0.3
        rng = random.Random(self._rng.random())
        self._note(f"{kind.__name__} on {other.pins}, {'closing' if closes else 'on'} {strip.pins}")

        def intrusion():
            (other.show_while_closing if other.closing else other.show_random)(rng)

        with kind(self.board, intrusion) as begun:
            if closes:
                self._close_strip(strip)
            for _ in range(0 if closes else 3):
                strip.show_random(self._rng)
        self.counts[f"intrusions by a {kind.__name__.replace('_', ' ')}"] += len(begun)

    def _show_together(self):
        able = [s for s in self._strips if s.options["engine"] != "bitbang"]
        able = [strip for strip in able if not strip.options["dither"]]
        free = self._unused(self._routes["bitbang"])
        if not able or not free:
            return
        strips, pin = (
            self._rng.sample(able, self._rng.randint(1, len(able))),
            self._rng.choice(free),
        )
        self._note(f"{[strip.pins for strip in strips]} by {pin}")
        self._release([pin])
        with SyncGroup([strip.pixels for strip in strips], [pin]) as group:
            for _ in range(self._rng.randint(1, 3)):
                with ExitStack() as showing:
                    for strip in strips:
                        strip.pixels[:] = showing.enter_context(strip.showing_random(self._rng))
                    group.show()
                self.counts["shows of a SyncGroup"] += 1
            group.wait()
        self._require_together(strips)

    def _require_together(self, strips):
        """The manual promises it of strips that are alike, and that do not take turns."""
        if self._shaken or any(each.takes_turns for each in self.board.outputs):
            return
        starts = defaultdict(list)
        for strip in strips:
            if not (strip.repeats or strip.is_switched):  # whose last frames may be other ones
                kind = strip.options["engine"] == "uart", strip.pixels.timing.period_ns > 2000
                starts[kind] += [lane.started_ps for lane in strip.lanes]
        for times in starts.values():
            assert max(times) - min(times) <= MOST_SKEW_PS, "the strips of a group started apart"

    def _settle(self):
        began = self.board.now
        self.board.health()  # which finds out about a restart, even with no strip
        self.board.wait()
        self._require_settled(began)

    def _doze(self):
        """The last frames must arrive without another call."""
        self._stop_dithering()
        while self._mishaps.pending:
            self.board.sleep(0.01)
        began = self.board.now
        self.board.sleep(RECOVERY_S)
        self._require_settled(began + 1e-9)

    def _require_settled(self, calm_since):
        if self._mishaps.pending or self._mishaps.last_at >= calm_since:
            return
        for strip in self._strips:
            strip.require_settled()
            strip.require_supply()
        self._shaken = self._mishaps.excuse_errors = False

    def _open_pin(self):
        kind = self._rng.choice([Button, Knob, Lamp])
        free = self._unused(self._routes["bitbang"])
        if len(self._pins) < MOST_PINS and free:
            with suppress(ValueError, MemoryError):  # no ADC channel, or the strips have the RAM
                self._pins.append(kind(self.board, self._rng.choice(free)))

    def _change_pin(self):
        if not self._pins:
            return
        user, began = self._rng.choice(self._pins), self.board.now
        with suppress(MemoryError):
            user.change(self._rng)
        while not user.has_followed():
            self.board.sleep(0.002)
            waited_s = self.board.now - max(began, self._mishaps.last_at)
            assert waited_s < RECOVERY_S, f"the {type(user).__name__} on {user.pins[0]} is stuck"
        self.counts[f"changes of a {type(user).__name__.lower()}"] += 1

    def _close_pin(self):
        if self._pins:
            user = self._pins.pop(self._rng.randrange(len(self._pins)))
            try:
                user.line.deinit()
            finally:
                self._release(user.pins)

    def _plan_mishap(self):
        if self._mishaps.pending:
            return
        kind = self._rng.choice(self._mishaps.kinds)
        if kind in (self._mishaps.unplug, self._mishaps.suspend):
            self._stop_dithering()
        if self._mishaps.excuse_errors or self._shaken:
            self._settle()  # or the last mishap would excuse what this one does
        self._note(kind.__name__)
        self.counts[f"mishap {kind.__name__.replace('_', ' ')}"] += 1
        self._mishaps.start(kind, spread(self._rng, 0.0001, 0.03))

    def _hang(self):
        self._outlast_mishap()
        for strip in [strip for strip in self._strips if strip.repeats]:
            self._close_strip(strip)
        self.board.wait()
        self.counts["mishap hang"] += 1
        self._mishaps.start(self._mishaps.hang)
        self._mishaps.advance()

    def _audit(self):
        """With everything closed, neither end may hold more than it did."""
        self._settle()
        while self._strips:
            self._close_strip()
        while self._pins:
            self._close_pin()
        board = self.board
        assert not board.session.resources, f"{board.session.resources} stayed open"
        lost = self._free_ram - board.health().free_ram
        assert not lost, f"the board has lost {lost} bytes of RAM"
        for engine, pins in self._routes.items():
            assert board.free_pins(engine) == pins, f"{engine} has lost some of its pins"
        assert not board.machine.warnings, board.machine.warnings[0]
        self.counts["late refills"] = board.late_refills
        # Each pin keeps the LEDs that it had last.
        self.held_bytes.append(bytes_held_by(board, but=[self, *board.strips.values()]))
        growth = self.held_bytes[-1] - self.held_bytes[0]
        assert growth <= MOST_GROWTH_BYTES, f"the computer holds {growth} bytes more than before"
