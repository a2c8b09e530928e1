"""Damped Newton steps: the fast route to a smooth maximum.

They never evaluate the likelihood itself. By concavity a point where they converge is the
maximum; a sample on which they do not comes back as NaN, for the bracketing solver to finish.
The rows have their first event, or else their known loc, at 0.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from hlestim._typing import Array, Pair, PerSample
from hlestim.likelihood.function import Likelihood

_PATIENCE = 16


def _step(
    likelihood: Likelihood,
    slopes: tuple[PerSample, ...],
    loc: PerSample,
    scale: PerSample,
    free: tuple[bool, bool],
    larger: Callable[[Any, Any], Any],
) -> tuple[PerSample, PerSample, PerSample]:
    """The next loc and scale, and whether they are final. It serves floats and arrays alike."""
    by_shift, by_stretch, shift_shift, shift_stretch, stretch_stretch = slopes
    if not free[0]:
        shift, stretch = 0.0, by_stretch / stretch_stretch
        gain, concave = stretch * by_stretch, stretch_stretch > 0
    elif not free[1]:
        shift, stretch = by_shift / shift_shift, 0.0
        gain, concave = shift * by_shift, shift_shift > 0
    else:
        determinant = shift_shift * stretch_stretch - shift_stretch * shift_stretch
        shift = (stretch_stretch * by_shift - shift_stretch * by_stretch) / determinant
        stretch = (shift_shift * by_stretch - shift_stretch * by_shift) / determinant
        gain, concave = (
            shift * by_shift + stretch * by_stretch,
            (determinant > 0) & (shift_shift > 0),
        )
    # The gain per event is about the squared length of the step, and the error that the step
    # leaves is about the same. The second test tells a maximum from a flat tail.
    events = likelihood.events
    final = concave & (gain < 1e-12 * min(events, 1e4)) & (abs(shift) + abs(stretch) < 1e-5)
    brake = larger(larger(abs(gain / events) ** 0.5, -1.5 * stretch), 1.0)
    if free[0] and likelihood.law.threshold:
        # The first event, at z = −loc/scale, may go at most three quarters of the way to 0.
        brake = larger(brake, (-shift * scale / loc - stretch) / 0.75)
    scale = scale / (1 + stretch / brake)
    return loc + shift / brake * scale, scale, final


def _float_slopes(likelihood: Likelihood) -> Callable[[float, float], tuple[float, ...]]:
    """`Likelihood.slopes` for one sample; for a short one, in half the calls to NumPy.

    The sums are taken against fixed powers of the times and then moved to z, which is accurate
    as long as loc lies within a modest number of scales of 0.
    """
    failures, plain = likelihood.failures, not (likelihood.rows.spans or likelihood.long)
    terms = []
    for derivatives, _, (times, counts) in likelihood.terms if plain else ():
        weighted = counts * times
        terms.append((derivatives, times, np.array([counts, weighted, weighted * times]).dot))

    def slopes(loc: float, scale: float) -> tuple[float, ...]:
        if not (plain and abs(loc) < 100 * scale and 1e-100 < scale < 1e100):
            return tuple(map(float, likelihood.slopes(loc, scale)))
        u = xu = g = xg = xxg = 0.0
        for derivatives, times, moments in terms:
            first, second = derivatives((times - loc) / scale)
            a, b = moments(first).tolist(), moments(second).tolist()
            u, xu, g, xg, xxg = u + a[0], xu + a[1], g + b[0], xg + b[1], xxg + b[2]
        zu, zg = (xu - loc * u) / scale, (xg - loc * g) / scale
        zzg = (xxg - loc * (2 * xg - loc * g)) / (scale * scale)
        return -u, failures + zu, -g, zg, failures - zzg

    return slopes


def newton_one(
    likelihood: Likelihood, loc: float, scale: float, free: tuple[bool, bool]
) -> tuple[float, float]:
    """Maximise for one sample, in Python floats, which are faster than arrays of one element."""
    slopes = _float_slopes(likelihood)
    try:
        for _ in range(_PATIENCE):
            loc, scale, final = _step(likelihood, slopes(loc, scale), loc, scale, free, max)
            if final:
                return loc, scale
    except (ZeroDivisionError, OverflowError):
        pass
    return np.nan, np.nan


def newton_many(likelihood: Likelihood, loc: Array, scale: Array, free: tuple[bool, bool]) -> Pair:
    """Maximise for every column of a batch, dropping columns as they converge."""
    result = np.full((2, len(scale)), np.nan)
    active = np.arange(len(scale))
    for _ in range(_PATIENCE):
        slopes = likelihood.slopes(loc, scale, shifts=free[0])
        loc, scale, final = _step(likelihood, slopes, loc, scale, free, np.maximum)
        finished = np.count_nonzero(final)
        if 4 * finished > len(final):  # copying the rest only pays once many have finished
            result[0, active], result[1, active] = loc, scale
            if finished == len(final):
                return result[0], result[1]
            going = np.flatnonzero(~final)
            active, loc, scale, final = active[going], loc[going], scale[going], final[going]
            likelihood = Likelihood(likelihood.law, likelihood.rows.select(going))
    result[:, active] = np.where(final, [loc, scale], np.nan)
    return result[0], result[1]
