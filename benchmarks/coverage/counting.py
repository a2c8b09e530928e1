"""Counting the misses of 20,000 public calls from a few of them."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from hlestim._typing import Array

#: The share of the samples, on each side of a cut, that a rough ordering may misplace.
BLUR = 0.002


class ShortcutError(RuntimeError):
    """A public call contradicts the ordering that stands in for it."""


class Ordering(NamedTuple):
    """Scores that sort the samples: truth below the interval, then inside it, then above it."""

    scores: Array
    #: The scores at the interval's ends. If they are not known, public calls find them.
    cuts: Sequence[float] | None = None
    #: Whether samples with nearly equal scores may be in the wrong order.
    rough: bool = False


def count_misses(ordering: Ordering, verdict: Callable[[int], int]) -> tuple[int, int]:
    """How many samples have the verdict −1, and how many have 1.

    The count is checked against ``verdict`` where a wrong ordering would show first: for the
    samples on both sides of each cut, and further out, up to the two most extreme.
    """
    if np.isnan(ordering.scores).any():
        raise ShortcutError("some samples have no score")
    order = np.argsort(ordering.scores)
    size = len(order)

    @cache
    def public(place: int) -> int:
        return verdict(int(order[place]))

    if ordering.cuts is None:
        first, last = (bisect_left(range(size), value, key=public) for value in (0, 1))
    else:
        first, last = map(int, np.searchsorted(ordering.scores[order], ordering.cuts))
    near = int(np.ceil(BLUR * size)) if ordering.rough else 0
    gaps = (near, near + 1, near + 2, near + 8) if ordering.cuts is None else (near,)
    places = {
        place for cut in (first, last) for gap in gaps for place in (cut - 1 - gap, cut + gap)
    }
    for place in sorted(places | {0, size // 2, size - 1}):
        expected = (place >= last) - (place < first)
        if 0 <= place < size and public(place) != expected:
            raise ShortcutError(
                f"for sample {order[place]} the public call gives the verdict {public(place)}, "
                f"and the shortcut {expected}"
            )
    return first, size - last
