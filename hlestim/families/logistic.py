"""The logistic law: F(z) = 1 / (1 + e⁻ᶻ)."""

from typing import Any

import numpy as np
from scipy.special import log_expit, logit

from hlestim._typing import Array, Pair, PerSample
from hlestim.families.base import Derived, Family

_SD = float(np.pi / np.sqrt(3))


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
        slope = np.tanh(-0.5 * z)
        curvature = slope * slope
        curvature -= 1.0
        curvature *= 0.5
        return slope, curvature

    def logcdf(self, z: Array) -> Array:
        return log_expit(z)

    def logsf(self, z: Array) -> Array:
        return log_expit(-z)

    def logsf_derivatives(self, z: Array) -> Pair:
        slope = -1.0 / (1.0 + np.exp(-z))
        return slope, slope * (1.0 + slope)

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
