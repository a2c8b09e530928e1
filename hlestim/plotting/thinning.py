"""Choosing which of very many points to draw."""

import numpy as np

from hlestim._typing import Array

MOST_POINTS = 2000


def thinned(size: int, most: int = MOST_POINTS) -> Array:
    """At most ``most`` indices below ``size``, denser at the ends, which paper stretches."""
    if size <= most:
        return np.arange(size)
    tail = np.geomspace(1, size / 2, most // 4) - 1
    chosen = np.concatenate([tail, np.linspace(0, size - 1, most // 2), size - 1 - tail])
    return np.unique(chosen.round().astype(np.int64))


def one_per_cell(x: Array, y: Array, cells: int = 200) -> Array:
    """The index of one point in each occupied cell of a grid, which keeps a cloud's outline."""
    if len(x) <= MOST_POINTS:
        return np.arange(len(x))
    column, row = (np.round(cells * (v - v.min()) / (np.ptp(v) or 1)) for v in (x, y))
    return np.unique(column * (cells + 1) + row, return_index=True)[1]
