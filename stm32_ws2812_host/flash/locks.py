# SPDX-License-Identifier: MIT
"""Write protection, as each family's option bytes hold it (RM0008, RM0090, RM0091, RM0444)."""

from collections.abc import Callable
from typing import NamedTuple

OPTIONS_SIZE = 16
F4_OPTIONS = 0x1FFF_C000
F4_NOT_READ_PROTECTED = 0xAA
F4_SPRMOD = 0x80  # the bits then stand for protection from reading, and a set one protects


class Locks(NamedTuple):
    address: int
    #: Whether the bytes from that address protect any of the flash's first so many KB.
    protect: Callable[[bytes, int], bool]


def _any_cleared(bits: bytes, kb: int, kb_per_bit: int) -> bool:
    return bool(~int.from_bytes(bits, "little") & (1 << -(-kb // kb_per_bit)) - 1)


def _f1_protects(options: bytes, kb: int) -> bool:
    return _any_cleared(options[8::2], kb, kb_per_bit=4)  # each byte has its complement behind it


def _f4_protects(options: bytes, kb: int) -> bool:
    return not options[9] & F4_SPRMOD and _any_cleared(options[8:9], kb, kb_per_bit=16)


def _g0_protects(options: bytes, kb: int) -> bool:
    """Two areas, each from a first to a last page of 2 KB."""
    areas = [(options[at] & 0x7F, options[at + 2] & 0x7F) for at in (0, 8)]
    return any(first <= last and 2 * first < kb for first, last in areas)


LOCKS = {
    "f0": Locks(0x1FFF_F800, _f1_protects),
    "f1": Locks(0x1FFF_F800, _f1_protects),
    "f4": Locks(F4_OPTIONS, _f4_protects),
    "g0": Locks(0x1FFF_7818, _g0_protects),
}


def f4_unlocked(options: bytes) -> bytes | None:
    """The same options, with sectors 0 to 7 open to writing.

    None unless they say what a readable chip's must: another value could lock it for good.
    """
    if options[1] != F4_NOT_READ_PROTECTED:
        return None
    locks = bytes([0xFF, options[9], 0x00, options[11]])  # a half-word, and its complement
    return options[:8] + 2 * locks
