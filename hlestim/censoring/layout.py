"""The one numerical form of every scheme."""

from typing import NamedTuple

import numpy as np

from hlestim._cache import cached
from hlestim._typing import Array
from hlestim.censoring.schemes import Progressive, Scheme


class Layout(NamedTuple):
    """A scheme as floats, one row per observed failure.

    A stack of progressive schemes with the same m has a second axis, one column per scheme.
    """

    #: Units at risk just before the failure (γ in the literature).
    at_risk: Array
    #: Failures not seen since the previous observed one, or since the start.
    unseen: Array
    #: Units withdrawn at the failure.
    removed: Array

    @property
    def n(self) -> Array:
        return self.at_risk[0] + self.unseen[0]

    @property
    def ranks(self) -> Array:
        """The number of each observed failure among all failures, from 1."""
        return np.cumsum(self.unseen + 1, axis=0).astype(np.int64)

    @property
    def gaps(self) -> Array:
        """The rows that follow unseen failures, other than the first row."""
        return np.flatnonzero(self.unseen[1:].any(axis=tuple(range(1, self.unseen.ndim)))) + 1


def progressive_layout(removed: Array) -> Layout:
    """The layout of the removals in each column."""
    removed = np.asarray(removed, dtype=float)
    return Layout(np.cumsum(removed[::-1] + 1, axis=0)[::-1], np.zeros_like(removed), removed)


@cached
def layout_of(scheme: Scheme) -> Layout:
    if isinstance(scheme, Progressive):
        return progressive_layout(np.array(scheme.removals))
    runs = scheme._runs or ()
    at_risk, unseen, removed = np.empty(scheme.m), np.zeros(scheme.m), np.zeros(scheme.m)
    row = before = 0
    for first, last in runs:
        end = row + last - first + 1
        at_risk[row:end] = np.arange(scheme.n + 1.0 - first, scheme.n - last, -1)
        unseen[row], row, before = first - before - 1, end, last
    removed[-1] = scheme.n - before
    return Layout(at_risk, unseen, removed)
