# SPDX-License-Identifier: MIT
"""A computer has more kinds of number than a board: NumPy's, fractions and decimals."""

import operator
from contextlib import suppress
from decimal import Decimal
from numbers import Real
from typing import Any


def built_in(value: Any) -> Any:
    """An index becomes an ``int``, another real number a ``float``, and an array a list."""
    if type(value) in (int, float, bool):
        return value
    if hasattr(value, "tolist"):  # NumPy's scalars have it too
        return value.tolist()
    with suppress(TypeError):
        return operator.index(value)
    return float(value) if isinstance(value, Real | Decimal) else value
