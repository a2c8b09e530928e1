"""A root finder that cannot be led astray, for many falling functions at once."""

from collections.abc import Callable

import numpy as np

from hlestim._typing import Array, Pair, PerSample

# Doubling out to the largest float and halving back to the smallest take about 4,200 steps.
_ENOUGH = 4400


def falling_root(
    function: Callable[[Array], Pair],
    start: Array,
    unit: PerSample = 1.0,
    lower: PerSample = -np.inf,
    upper: PerSample = np.inf,
    reach: float = np.inf,
    jumps: Array | None = None,
) -> Array:
    """Where each function turns from positive to negative.

    ``function`` returns its values and its rates of fall per ``unit``. Newton steps are taken
    while they make progress, and otherwise the search doubles outwards or halves its bracket.
    So the rates need not be right, nor the function finite or continuous: a jump across zero is
    found too. The search stays strictly between ``lower`` and ``upper``. The result is infinite
    where no root lies within ``reach`` units of the start, and NaN where the function is NaN.

    ``jumps``, of shape (j, 1) or (j, k), are where the functions may jump. Trying both sides of
    one settles in two steps what halving settles in fifty.

    SciPy's elementwise solvers need a finite bracket first, and cannot use the derivative.
    """
    x = start = np.array(start, dtype=float)
    root = np.full_like(x, np.nan)
    done = np.zeros(x.shape, dtype=bool)
    stride = np.ones_like(x)
    last = before_last = np.full_like(x, np.inf)
    tolerance, probes = 1e-15, None
    if jumps is not None and len(jumps):
        side = 2e-14 * np.maximum(unit, np.abs(jumps))
        tolerance, probes = 1e-13, np.vstack([jumps - side, jumps + side]) + np.zeros_like(x)
    for _ in range(_ENOUGH):
        value, fall = function(x)
        lower, upper = np.where(value > 0, x, lower), np.where(value < 0, x, upper)
        step = np.where((fall > 0) & (fall < np.inf), value / fall, np.nan)
        size, newton = np.abs(step), x + step * unit
        inside = (newton > lower) & (newton < upper)
        # Beside a barrier the steps are tiny too, but the value is not.
        settled = ((size < 1e-8) & (size * np.abs(value) < 1e-15)) | (newton == x) | (value == 0)
        width = upper - lower
        bracketed = np.isfinite(width)
        settled |= width <= tolerance * np.maximum(unit, np.abs(x))
        escaped = ~bracketed & (np.abs(x - start) > reach * unit)
        finished = ~done & (settled | escaped | np.isnan(value))
        found = np.where(inside & (size < 1e-8), newton, x)
        root = np.where(finished, np.where(settled, found, np.sign(value) * np.inf), root)
        done |= finished
        if done.all():
            break
        trusted = inside & (size <= 0.5 * before_last) & (bracketed | (size <= stride))
        fallback = np.where(bracketed, lower + 0.5 * width, x + np.sign(value) * stride * unit)
        if probes is not None:
            within = bracketed & (probes > lower) & (probes < upper)
            nearest = np.where(within, np.abs(probes - fallback), np.inf).argmin(axis=0)
            fallback = np.where(within.any(axis=0), probes[nearest, np.arange(len(x))], fallback)
        stride = np.where(trusted | bracketed, stride, 2 * stride)
        following = np.where(done, x, np.where(trusted, newton, fallback))
        before_last, last, x = last, np.abs(following - x) / unit, following
    return root
