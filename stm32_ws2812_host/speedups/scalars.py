# SPDX-License-Identifier: MIT
"""A computer has more kinds of number than a board: NumPy's, fractions and decimals."""

import operator
from contextlib import suppress
from decimal import Decimal
from numbers import Real
from typing import Any


def built_in(value: Any) -> Any:
    """Returns an index as an ``int``, another real number as a ``float``, and the rest as it is."""
    if type(value) in (int, float, bool):
        return value
    with suppress(TypeError):
        return operator.index(value)
    if getattr(value, "shape", None) == ():  # an array of no dimensions
        value = value.item()
    return float(value) if isinstance(value, Real | Decimal) else value
