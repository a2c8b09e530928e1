"""The progressive schemes for n units and m failures: all of them, or a walk among them."""

from collections.abc import Callable
from itertools import chain, combinations

import numpy as np

from hlestim._typing import Array

Removals = tuple[int, ...]


def all_removals(n: int, m: int) -> Array:
    """Every scheme, a row each, in lexical order: so neighbours share their first failures."""
    later = np.fromiter(chain.from_iterable(combinations(range(n - 1, 0, -1), m - 1)), np.int64)
    at_risk = later.reshape(-1, m - 1) if m > 1 else np.empty((1, 0), np.int64)
    return -np.diff(at_risk, axis=1, prepend=n, append=0) - 1


def one_step(n: int, m: int, at: int) -> Removals:
    """All withdrawals at one failure; at the last, that is plain Type-II."""
    return tuple(n - m if i == at else 0 for i in range(m))


def _moves(removals: Removals) -> set[Removals]:
    """Move all, half, a quarter, ... or one of the units withdrawn at one failure to another."""
    found = set()
    for source, units in enumerate(removals):
        for moved in {units >> halvings for halvings in range(units.bit_length())}:
            for target in range(len(removals)):
                changed = list(removals)
                changed[source] -= moved
                changed[target] += moved
                found.add(tuple(changed))
    return found


def _double_moves(removals: Removals) -> set[Removals]:
    """Withdraw one unit later and another earlier, which slides along a limit on the duration."""
    found = set()
    sources = [i for i, units in enumerate(removals) if units]
    for first in sources:
        for later in {min(first + 1, len(removals) - 1), len(removals) - 1}:
            changed = list(removals)
            changed[first] -= 1
            changed[later] += 1
            for second in (i for i in sources if changed[i]):
                for earlier in range(second):
                    again = changed.copy()
                    again[second] -= 1
                    again[earlier] += 1
                    found.add(tuple(again))
    return found


def local_search(
    n: int,
    m: int,
    assess: Callable[[list[Removals]], list[tuple[float, float]]],
    restarts: int,
    rng: np.random.Generator,
) -> None:
    """Descend from the two extreme schemes and from random ones.

    ``assess`` gives each scheme's excess duration and criterion, and keeps the record.
    """
    starts = [one_step(n, m, m - 1), one_step(n, m, 0)]
    for _ in range(restarts):
        # Good schemes withdraw at few failures, so the starts do too.
        places = rng.choice(m, min(m, 3), replace=False)
        start = np.zeros(m, np.int64)
        start[places] = rng.multinomial(n - m, rng.dirichlet(np.ones(len(places))))
        starts.append(tuple(start.tolist()))
    for current in starts:
        previous = None
        while current != previous:
            previous = current
            for moves in (_moves, _double_moves):
                near = sorted(moves(current) | {current})
                current = min(zip(assess(near), near, strict=True))[1]
                if current != previous:
                    break
