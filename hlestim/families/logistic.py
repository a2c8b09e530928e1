"""The logistic law: F(z) = 1 / (1 + e⁻ᶻ)."""

from typing import Any

import numpy as np
from scipy.special import log_expit, logit

from hlestim._typing import Array, Pair, PerSample
from hlestim.families.base import Derived, Family

_SD = float(np.pi / np.sqrt(3))
# NumPy combines a short array with a 0-d array faster than with a Python float.
_MINUS_ONE, _HALF, _ONE, _TWO = map(np.array, (-1.0, 0.5, 1.0, 2.0))


class Logistic(Family):
    name = "logistic"
    _derived: tuple[Derived, ...] = (
        Derived("mean", "loc", np.positive, np.positive, positive=False),
        Derived("sd", "scale", lambda scale: scale * _SD, lambda sd: sd / _SD),
    )

    def logpdf(self, z: Array) -> Array:
        tail = -np.abs(z)
        return tail - 2 * np.log1p(np.exp(tail))

    def logpdf_derivatives(self, z: Array) -> Pair:
        # −tanh(z/2) and its slope by way of exp, which takes half the time. Written in place,
        # since this is the inner loop of the papers' three families.
        slope = np.exp(z)
        slope += _ONE
        np.divide(_TWO, slope, out=slope)
        curvature = slope * _HALF
        curvature -= _ONE
        curvature *= slope
        slope -= _ONE
        return slope, curvature

    def logcdf(self, z: Array) -> Array:
        return log_expit(z)

    def logsf(self, z: Array) -> Array:
        return log_expit(-z)

    def logsf_derivatives(self, z: Array) -> Pair:
        slope = _MINUS_ONE / (_ONE + np.exp(-z))
        return slope, slope * (_ONE + slope)

    def logcdf_derivatives(self, z: Array) -> Pair:
        slope = 1.0 / (1.0 + np.exp(z))
        return slope, slope * (slope - 1.0)

    def ppf(self, p: Array) -> Array:
        return logit(p)

    def isf(self, q: Array) -> Array:
        return -logit(q)

    def _from_hazard(self, e: Array) -> Array:
        return e + np.log(-np.expm1(-e))

    def _frozen(self, stats: Any, loc: PerSample, scale: PerSample) -> Any:
        return stats.logistic(loc, scale)
