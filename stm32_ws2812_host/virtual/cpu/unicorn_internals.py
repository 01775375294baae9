# SPDX-License-Identifier: MIT
"""The only code that goes behind Unicorn's public Python interface. Most of it is for speed.

emu_start(count=N) makes Unicorn count instructions in C, in two neighbouring fields of its
engine structure, emu_counter and emu_count. Reading the first gives the exact time of a
register access, and lowering the second ends a run cleanly after the present instruction.
The public way to either is a Python call for every instruction, about 100 times slower.
"""

from __future__ import annotations

import ctypes
from collections.abc import Sequence
from functools import cache

import unicorn
from unicorn.unicorn_py3.unicorn import uclib

_SEARCHED_WORDS = 256  # well inside the structure, which is over 10 KB
_BRANCH_TO_SELF = b"\xfe\xe7"


class InstructionCounter(ctypes.Structure):
    """The engine stops before an instruction that would make started exceed limit."""

    _fields_ = (("started", ctypes.c_size_t), ("limit", ctypes.c_size_t))
    started: int
    limit: int


def new_engine() -> unicorn.Uc:
    """Unicorn would free it in an exit handler, and a later one that used the board would crash."""
    engine = unicorn.Uc(unicorn.UC_ARCH_ARM, unicorn.UC_MODE_THUMB)
    vars(engine)["_Uc__finalizer"].atexit = False
    return engine


def instruction_counter(engine: unicorn.Uc) -> InstructionCounter:
    return InstructionCounter.from_address(_address_of(engine) + _counter_offset())


def _address_of(engine: unicorn.Uc) -> int:
    return engine._uch.value or 0


@cache
def _counter_offset() -> int:
    """Run a loop for two different counts, and see which pair of fields follows both."""
    engine = new_engine()
    engine.mem_map(0x1000, 0x1000)
    engine.mem_write(0x1000, _BRANCH_TO_SELF)
    words = (ctypes.c_size_t * _SEARCHED_WORDS).from_address(_address_of(engine))
    found = set(range(_SEARCHED_WORDS - 1))
    for count in (1234, 4321):
        engine.emu_start(0x1001, 0, count=count)
        found = {index for index in found if words[index : index + 2] == [count + 1, count]}
    if len(found) != 1:
        raise RuntimeError(
            f"cannot find the instruction counter in Unicorn {unicorn.__version__}; "
            "install a version that is known to work: pip install unicorn==2.1.4"
        )
    return found.pop() * ctypes.sizeof(ctypes.c_size_t)


class RegisterGroup:
    """32-bit registers moved in one C call, in order. Unicorn's own batches cost 3 us each."""

    def __init__(self, engine: unicorn.Uc, *registers: int) -> None:
        count = len(registers)
        self._values = (ctypes.c_uint32 * count)()
        first = ctypes.addressof(self._values)
        pointers = (ctypes.c_void_p * count)(*range(first, first + 4 * count, 4))
        self._arguments = (engine._uch, (ctypes.c_int * count)(*registers), pointers, count)

    def read(self) -> list[int]:
        uclib.uc_reg_read_batch(*self._arguments)
        return self._values[:]

    def write(self, values: Sequence[int]) -> None:
        self._values[:] = list(values)
        uclib.uc_reg_write_batch(*self._arguments)
