"""Doing long work piece by piece."""

from collections.abc import Callable, Iterator

import numpy as np

from hlestim._typing import Array

#: Rows whose temporaries fit the processor's cache.
ROWS = 12_000


def pieces(length: int, size: int = ROWS) -> Iterator[slice]:
    """Cut so many rows into runs of ``size``. The last stops at ``length``."""
    for start in range(0, length, size):
        yield slice(start, min(start + size, length))


def piecewise(formula: Callable[..., Array], *arrays: Array, overwrite: bool = False) -> Array:
    """An elementwise ``formula(*arrays)``, without temporaries as long as the arrays.

    For a million rows those would each be fresh memory, and cost more than the arithmetic.
    With ``overwrite`` the result may take the place of the first array.
    """
    if len(arrays[0]) <= ROWS:
        return formula(*arrays)
    result = arrays[0] if overwrite else np.empty(arrays[0].shape)
    for rows in pieces(len(result)):
        result[rows] = formula(*(array[rows] for array in arrays))
    return result
