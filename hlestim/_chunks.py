"""Applying a formula to long arrays piece by piece."""

from collections.abc import Callable

import numpy as np

from hlestim._typing import Array

#: Rows whose temporaries fit the processor's cache.
ROWS = 12_000


def piecewise(formula: Callable[..., Array], *arrays: Array) -> Array:
    """An elementwise ``formula(*arrays)``, without temporaries as long as the arrays.

    For a million rows those would each be fresh memory, and cost more than the arithmetic.
    """
    if len(arrays[0]) <= ROWS:
        return formula(*arrays)
    result = np.empty(arrays[0].shape)
    for start in range(0, len(result), ROWS):
        rows = slice(start, start + ROWS)
        result[rows] = formula(*(array[rows] for array in arrays))
    return result
