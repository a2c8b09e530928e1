"""The nonparametric maximum likelihood estimate for inspection data (Turnbull 1976)."""

from typing import NamedTuple

import numpy as np

from hlestim._typing import Array
from hlestim.censoring.rows import Rows
from hlestim.plotting.thinning import thinned

# With more cells than this, neighbours are pooled: a plot could not tell them apart.
_MOST_CELLS = 400
_MOST_STEPS = 10_000
# The steps times the distinct observations, which bounds the time.
_MOST_WORK = 20_000_000


class Cells(NamedTuple):
    """The stretches (lower, upper] that can hold failures, in order; an exact one has no width.

    The estimate says how much falls in each, but not where inside it.
    """

    lower: Array
    upper: Array
    mass: Array


def turnbull(rows: Rows) -> Cells:
    """The estimate from one sample with any mixture of censoring."""
    exact, right, left, spans = rows
    kinds = (
        exact and (exact.times, exact.times, exact.counts),
        right and (right.times, np.full(len(right.times), np.inf), right.counts),
        left and (np.full(len(left.times), -np.inf), left.times, left.counts),
        spans and (spans.lower, spans.upper, spans.counts),
    )
    lower, upper, counts = map(np.concatenate, zip(*filter(None, kinds), strict=True))
    # Time i is place 2i, and what lies just after it is 2i + 1, so that open ends sort rightly.
    times, index = np.unique(np.concatenate([lower, upper]), return_inverse=True)
    starts, ends = 2 * index[: len(lower)] + (lower < upper), 2 * index[len(lower) :]
    # A cell runs from a start to an end with no other start or end between them.
    opening, closing = np.flatnonzero(np.bincount(starts)), np.flatnonzero(np.bincount(ends))
    latest, earliest = np.unique(np.searchsorted(opening, closing, "right") - 1, return_index=True)
    opening, closing = opening[latest], closing[earliest]
    places = np.arange(2 * len(times))  # looking these up beats searching in the rows' order
    first = np.searchsorted(opening, places)[starts]
    stop = np.searchsorted(closing, places, "right")[ends]
    edges = thinned(len(opening) + 1, _MOST_CELLS + 1)
    mass = _masses(*_pool(first, stop, counts, edges), len(edges) - 1)
    return Cells(times[opening[edges[:-1]] // 2], times[closing[edges[1:] - 1] // 2], mass)


def _pool(first: Array, stop: Array, counts: Array, edges: Array) -> tuple[Array, Array, Array]:
    """Move each observation's ends to the nearest edges, and add up those that are then alike."""
    nearest = np.searchsorted((edges[1:] + edges[:-1]) / 2, np.arange(edges[-1] + 1))
    home = np.searchsorted(edges, (first + stop - 1) // 2, "right") - 1
    first, stop = nearest[first], nearest[stop]
    first, stop = np.where(first < stop, first, home), np.where(first < stop, stop, home + 1)
    alike, group = np.unique(first * len(edges) + stop, return_inverse=True)
    return alike // len(edges), alike % len(edges), np.bincount(group, counts)


def _masses(first: Array, stop: Array, counts: Array, size: int) -> Array:
    """EM for observations that each cover the cells from ``first`` to just before ``stop``.

    Those that reach the last cell stay in a product-limit step instead of being shared out, or
    heavy censoring would make the iteration crawl.
    """
    running = stop == size
    leaving = np.bincount(first[running], counts[running], size)
    outlasting = np.cumsum(leaving[::-1])[::-1][1:]
    first, stop, counts = first[~running], stop[~running], counts[~running]
    mass = np.full(size, 1 / size)
    for _ in range(min(_MOST_STEPS, _MOST_WORK // (len(counts) + 1))):
        failed = np.append(0, np.cumsum(mass))
        share = counts / (failed[stop] - failed[first])
        cover = np.cumsum(np.bincount(first, share, size) - np.bincount(stop, share, size))
        deaths = (mass * np.maximum(cover, 0))[:-1]
        hazard = deaths / (np.cumsum(deaths[::-1])[::-1] + outlasting)
        mass = np.append(hazard, 1) * np.append(1, np.cumprod(1 - hazard))
        if (np.abs(np.cumsum(mass) - failed[1:]) <= 1e-10 * failed[1:]).all():
            break
    return mass
