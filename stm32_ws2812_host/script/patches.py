# SPDX-License-Identifier: MIT
"""Replaces parts of the standard library while a script runs."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import update_wrapper
from inspect import isbuiltin
from types import BuiltinFunctionType
from typing import Any


class _Builtin:
    """Unlike a Python function, and like a built-in one, it is no method when put in a class."""

    __class__ = BuiltinFunctionType  # type: ignore[assignment]  # for isinstance()

    def __init__(self, original: Callable[..., Any], new: Callable[..., Any]) -> None:
        self._original, self._new = original, new

    def __call__(self, /, *args: Any, **keywords: Any) -> Any:
        return self._new(*args, **keywords)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._original, name)

    def __repr__(self) -> str:
        return repr(self._original)

    def __reduce_ex__(self, protocol: object) -> str:  # pickled and copied by name
        return self._original.__name__


def like(original: Callable[..., Any], new: Callable[..., Any]) -> Callable[..., Any]:
    """Calls `new`, and in every other way passes for `original`."""
    if isbuiltin(original):
        return update_wrapper(_Builtin(original, new), original)
    return update_wrapper(lambda *args, **keywords: new(*args, **keywords), original)


@contextmanager
def replacing(owner: object, **values: Any) -> Iterator[None]:
    """Sets attributes of a module, class or object for the length of a ``with`` block."""
    with ExitStack() as undo:
        for name, value in values.items():
            undo.callback(setattr, owner, name, getattr(owner, name))
            setattr(owner, name, value)
        yield


@contextmanager
def replacing_when(
    wanted: Callable[[], bool], owner: object, **functions: Callable[..., Any]
) -> Iterator[None]:
    """Each call goes to the new function if `wanted()`, and else to the original.

    So a name that was imported meanwhile stays right in every thread, and afterwards.
    """

    def switch(new: Callable[..., Any], original: Callable[..., Any]) -> Callable[..., Any]:
        return like(
            original, lambda *args, **keywords: (new if wanted() else original)(*args, **keywords)
        )

    switches = {name: switch(new, getattr(owner, name)) for name, new in functions.items()}
    with replacing(owner, **switches):
        yield
