# SPDX-License-Identifier: MIT
"""Records the output pins of one or more machines as a Value Change Dump."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Iterator, Mapping
from typing import IO, Self

import numpy as np

from .clock import PS_PER_NS
from .machine import Machine
from .pins import Levels, Pin, Times

_CHUNK_EDGES = 1 << 14
_LEVEL_BITS = 2  # a spooled edge is its time in ns, shifted over its level


class _Track:
    """One pin's edges: the latest in memory, the rest in a temporary file."""

    def __init__(self, name: str, pin: Pin) -> None:
        self.name = name
        self.pin = pin
        self._recent = bytearray()
        self._spool: IO[bytes] | None = None

    def edges(self, times_ps: Times, levels: Levels) -> None:
        self._recent += (_to_ns(times_ps) << _LEVEL_BITS | levels).tobytes()
        if len(self._recent) >= 8 * _CHUNK_EDGES:
            if self._spool is None:
                self._spool = tempfile.TemporaryFile()  # noqa: SIM115 - closed by discard()
            self._spool.write(self._recent)
            self._recent.clear()

    def advance(self, now_ps: int) -> None:
        """A dump holds only changes."""

    def chunks(self) -> Iterator[Times]:
        if self._spool is not None:
            self._spool.seek(0)
            while data := self._spool.read(8 * _CHUNK_EDGES):
                yield np.frombuffer(data, np.int64)
        if self._recent:
            yield np.frombuffer(self._recent, np.int64)

    def discard(self) -> None:
        if self._spool is not None:
            self._spool.close()


class VcdRecorder:
    """Writes, on close(), one wire for each pin that was a GPIO, SPI or timer output.

    :param machine: a machine, or ``{prefix: machine}``. A wire is named prefix + pin name.
    """

    def __init__(
        self, machine: Machine | Mapping[str, Machine], path: str | os.PathLike[str]
    ) -> None:
        self._machines = {"": machine} if isinstance(machine, Machine) else dict(machine)
        # Opened now, so that a bad path is reported before a long run and not after it.
        self._file = open(path, "w", encoding="ascii", newline="\n")  # noqa: SIM115
        self._tracks = [
            _Track(prefix + name, pin)
            for prefix, each in self._machines.items()
            for name, pin in each.pins.items()
        ]
        for track in self._tracks:
            track.pin.listen(track)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        if self._file.closed:
            return
        for track in self._tracks:
            track.pin.unlisten(track)
        try:
            with self._file:
                self._write([track for track in self._tracks if track.pin.was_driven])
        finally:
            for track in self._tracks:
                track.discard()

    def _write(self, tracks: list[_Track]) -> None:
        write = self._file.write
        codes = [_identifier(index) for index in range(len(tracks))]
        write("$timescale 1 ns $end\n$scope module board $end\n")
        for code, track in zip(codes, tracks, strict=True):
            write(f"$var wire 1 {code} {track.name} $end\n")
        write("$upscope $end\n$enddefinitions $end\n")
        changes = [f"{level}{code}\n" for code in codes for level in "01z"]
        written_ns = -1
        for times, kinds in _merged(tracks):
            lines = []
            for time_ns, kind in zip(times.tolist(), kinds.tolist(), strict=True):
                if time_ns != written_ns:
                    written_ns = time_ns
                    lines.append(f"#{time_ns}\n")
                lines.append(changes[kind])
            write("".join(lines))
        end_ps = max((machine.now_ps for machine in self._machines.values()), default=0)
        write(f"#{max(end_ps // PS_PER_NS, written_ns + 1)}\n")


def _to_ns(times_ps: Times) -> Times:
    return (times_ps + PS_PER_NS // 2) // PS_PER_NS


def _identifier(index: int) -> str:
    letter = chr(ord("A") + index % 26)
    return letter if index < 26 else _identifier(index // 26 - 1) + letter


def _merged(tracks: list[_Track]) -> Iterator[tuple[Times, Times]]:
    """All edges in time order, a window at a time, as (ns, 3 * track + level)."""
    sources = [track.chunks() for track in tracks]
    heads = {index: next(source) for index, source in enumerate(sources)}
    while heads:
        horizon_ns = min(int(head[-1]) >> _LEVEL_BITS for head in heads.values())
        times, kinds = [], []
        for index, head in list(heads.items()):
            count = int(np.searchsorted(head >> _LEVEL_BITS, horizon_ns, "right"))
            times.append(head[:count] >> _LEVEL_BITS)
            kinds.append(3 * index + (head[:count] & (1 << _LEVEL_BITS) - 1))
            rest = head[count:] if count < len(head) else next(sources[index], None)
            if rest is None:
                del heads[index]
            else:
                heads[index] = rest
        all_times = np.concatenate(times)
        order = np.argsort(all_times, kind="stable")
        yield all_times[order], np.concatenate(kinds)[order]
