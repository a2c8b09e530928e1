"""Timing rivals against each other on a machine that may be busy."""

import time
import tracemalloc
from collections.abc import Callable, Mapping, Sequence
from typing import Any

#: A function to time, and one that makes the new inputs for each of its rounds.
Entrant = tuple[Callable[[Any], object], Callable[[], Sequence[Any]]]


def race(entrants: Mapping[str, Entrant], rounds: int) -> dict[str, float]:
    """Seconds per call: each entrant's best round, with the rounds interleaved.

    Making the inputs is not timed, and no input is used twice.
    """
    best = dict.fromkeys(entrants, float("inf"))
    for _ in range(rounds):
        for name, (function, make) in entrants.items():
            inputs = make()
            start = time.perf_counter()
            for item in inputs:
                function(item)
            best[name] = min(best[name], (time.perf_counter() - start) / len(inputs))
    return best


def peak_bytes(function: Callable[[], object]) -> int:
    """The most memory that the call holds at once."""
    tracemalloc.start()
    try:
        function()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
