"""The maximum of the likelihood along one line of the parameter plane.

The rows are a batch whose first events are at 0, so a threshold must stay below 0.
"""

import numpy as np

from hlestim._typing import Array, Pair
from hlestim.censoring.rows import Rows
from hlestim.likelihood.function import Likelihood
from hlestim.likelihood.roots import falling_root


def kinks(rows: Rows) -> Array:
    """Where the likelihood has corners in loc, if the density jumps at loc."""
    exact, right, _, spans = rows
    first = exact and exact.times.min(axis=0, keepdims=True)
    ends = (first, right and right.times, spans and spans.lower)
    return np.concatenate([times for times in ends if times is not None])


def _corners(likelihood: Likelihood) -> Array | None:
    """The kinks that a threshold can reach."""
    if not likelihood.law.edge:
        return None
    corners = kinks(likelihood.rows)
    return corners[(corners <= 0).any(axis=1)]


def best_loc(likelihood: Likelihood, start: Array, scale: Array) -> Array:
    """The best loc for each scale. It may be a kink, or as high as a threshold can go."""
    upper = np.inf
    if likelihood.law.threshold:
        upper, start = 0.0, np.minimum(start, -1e-6 * scale)

    def slope(loc: Array) -> Pair:
        slopes = likelihood.slopes(loc, scale)
        return slopes.shift, slopes.shift_shift

    return falling_root(slope, start, scale, upper=upper, jumps=_corners(likelihood))


def best_scale(likelihood: Likelihood, start: Array, x: Array, z: Array, reach: float) -> Array:
    """The best scale with loc + scale · z held at x, within a factor exp(reach) of the start."""
    lower, upper, log_start = np.array(-np.inf), np.array(np.inf), np.log(start)
    if likelihood.law.threshold:
        limit = np.log(x / z)
        lower = np.where((x > 0) & (z > 0), limit + 1e-15, -np.inf)
        upper = np.where((x < 0) & (z < 0), limit - 1e-15, np.inf)
        log_start = np.clip(log_start, lower + 0.1, upper - 0.1)

    def slope(log_scale: Array) -> Pair:
        scale = np.exp(log_scale)
        s = likelihood.slopes(x - z * scale, scale)
        if not z.any():  # the derivatives in loc may be infinite, and are not needed
            return -s.stretch, s.stretch_stretch
        fall = s.stretch_stretch + z * (2 * s.shift_stretch + z * s.shift_shift)
        # Where both terms overflow, the times are so far to one side that loc's term decides.
        value = s.stretch + z * s.shift
        return -np.where(np.isnan(value), z * s.shift, value), fall

    corners = _corners(likelihood)
    jumps = np.log((x - corners) / z) if corners is not None and z.any() else None
    root = falling_root(slope, log_start, lower=lower, upper=upper, reach=reach, jumps=jumps)
    return np.exp(np.clip(root, log_start - 2 * reach, log_start + 2 * reach))


def best_pair(likelihood: Likelihood, loc: Array, scale: Array) -> Pair:
    """The overall maximum: the best scale, with the best loc found anew for each.

    The slope in scale at a fixed loc is the slope of that profile, even where the best loc is a
    kink, so kinks and barriers need no special treatment.
    """
    ratio = loc / scale

    def slope(log_scale: Array) -> Pair:
        nonlocal ratio
        scale = np.exp(log_scale)
        ratio = best_loc(likelihood, ratio * scale, scale) / scale
        s = likelihood.slopes(ratio * scale, scale)
        smooth = s.shift**2 < 1e-10 * s.shift_shift
        return -s.stretch, s.stretch_stretch - np.where(
            smooth, s.shift_stretch**2 / s.shift_shift, 0
        )

    scale = np.exp(falling_root(slope, np.log(scale)))
    return best_loc(likelihood, ratio * scale, scale), scale
