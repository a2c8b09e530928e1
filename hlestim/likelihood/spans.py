"""The log probability of an interval and its derivatives, accurate when narrow or far out."""

from typing import NamedTuple

import numpy as np

from hlestim._typing import Array, Pair
from hlestim.families.base import log1mexp
from hlestim.families.law import Law

_NODES = 0.5 + 0.5 * np.sqrt(0.6) * np.array([[-1.0], [0.0], [1.0]])
_WEIGHTS = np.array([[5.0], [8.0], [5.0]]) / 18


class _Tail(NamedTuple):
    """An interval seen from one tail: P = T(near) − T(far), for T either S or F."""

    near: Array
    far: Array
    log_near: Array
    log_ratio: Array
    from_left: Array
    narrow: Array


def _tail(law: Law, lower: Array, upper: Array, width: Array) -> _Tail:
    near, far = lower, upper
    log_near, log_far = law.logsf(lower), law.logsf(upper)
    from_left = log_far > -1e-5
    if from_left.any():
        near, far = np.where(from_left, upper, lower), np.where(from_left, lower, upper)
        log_near[from_left] = law.logcdf(near[from_left])
        log_far[from_left] = law.logcdf(far[from_left])
    log_ratio = np.where(log_far == -np.inf, -np.inf, np.minimum(log_far - log_near, 0))
    # Where neither tail changes by 5% the difference cancels, but the density is nearly flat.
    narrow = (log_ratio > -0.05 * np.minimum(1, -log_near)) | (width == 0)
    return _Tail(near, far, log_near, log_ratio, from_left, narrow)


def _quadrature(law: Law, lower: Array, width: Array) -> tuple[Array, Array, Array]:
    """Gauss nodes in each interval, the share of its probability at each, its log mean density."""
    z = lower + width * _NODES
    log_density = law.logpdf(z)
    mass = _WEIGHTS * np.exp(log_density - log_density[1])
    total = mass.sum(axis=0)
    middle = log_density[1]
    return z, mass / total, np.where(middle > -np.inf, middle + np.log(total), -np.inf)


def span_log_probability(law: Law, lower: Array, upper: Array, width: Array) -> Array:
    """log P(lower < Z ≤ upper); for a width of 0, the log density."""
    tail = _tail(law, lower, upper, width)
    result = tail.log_near + log1mexp(tail.log_ratio)
    if tail.narrow.any():
        sizes = np.broadcast_to(width, lower.shape)[tail.narrow]
        mean_density = _quadrature(law, lower[tail.narrow], sizes)[2]
        result[tail.narrow] = mean_density + np.log(np.where(sizes > 0, sizes, 1))
    return result


def span_derivatives(law: Law, lower: Array, upper: Array, width: Array) -> Array:
    """1ᵀu, zᵀu, 1ᵀG1, 1ᵀGz and zᵀGz for each interval, on a new first axis.

    z holds the two ends, and u and G are the gradient and Hessian of the log probability in z.
    Unlike u and G themselves, these five have limits as an interval closes.
    """
    tail = _tail(law, lower, upper, width)
    near_first, near_second = _tail_derivatives(law, tail.near, tail.from_left)
    far_first, far_second = _tail_derivatives(law, tail.far, tail.from_left)
    # log P = log T(near) + log(1 − exp(d)), and the second term's slope in d is −odds.
    odds = 1 / np.expm1(-tail.log_ratio)
    counts = odds > 0
    far = np.where(counts, tail.far, 0.0)
    far_first, far_second = np.where(counts, far_first, 0.0), np.where(counts, far_second, 0.0)
    near, more = tail.near, 1 + odds
    u_near, u_far = more * near_first, -odds * far_first
    g_near, g_far = more * near_second, -odds * far_second
    root = np.sqrt(odds * more)
    shift, stretch = root * (near_first - far_first), root * (near * near_first - far * far_first)
    result = np.array(
        [
            u_near + u_far,
            near * u_near + far * u_far,
            g_near + g_far - shift * shift,
            near * g_near + far * g_far - shift * stretch,
            near * near * g_near + far * far * g_far - stretch * stretch,
        ]
    )
    if tail.narrow.any():
        sizes = np.broadcast_to(width, lower.shape)[tail.narrow]
        result[:, tail.narrow] = _narrow_derivatives(law, lower[tail.narrow], sizes)
    return result


def _tail_derivatives(law: Law, z: Array, from_left: Array) -> Pair:
    first, second = law.logsf_derivatives(z)
    if from_left.any():
        first, second = first.copy(), second.copy()
        first[from_left], second[from_left] = law.logcdf_derivatives(z[from_left])
    return first, second


def _narrow_derivatives(law: Law, lower: Array, width: Array) -> list[Array]:
    """The same five, as moments of the density's own derivatives over the interval."""
    z, share, _ = _quadrature(law, lower, width)

    def mean(values: Array) -> Array:
        return (share * values).sum(axis=0)

    first, second = law.family.logpdf_derivatives(z)
    shift, stretch = mean(first), mean(z * first)
    off_shift, off_stretch = first - shift, z * first - stretch
    return [
        shift,
        stretch + 1,
        mean(second + off_shift * off_shift),
        mean(z * second + off_shift * off_stretch),
        mean(z * z * second + off_stretch * off_stretch) - 1,
    ]
