"""The half-logistic law: F(z) = tanh(z/2) for z ≥ 0."""

from typing import Any

import numpy as np

from hlestim._typing import Array, Pair, PerSample
from hlestim.families.base import LOG_2, Family
from hlestim.families.logistic import Logistic

# Folding doubles the density and the survival function, so their log derivatives are unchanged.
_WHOLE = Logistic()


class HalfLogistic(Family):
    name = "half-logistic"
    support = (0.0, np.inf)

    def logpdf(self, z: Array) -> Array:
        return LOG_2 + _WHOLE.logpdf(z)

    def logpdf_derivatives(self, z: Array) -> Pair:
        return _WHOLE.logpdf_derivatives(z)

    def logcdf(self, z: Array) -> Array:
        return -np.log1p(2 / np.expm1(z))

    def logsf(self, z: Array) -> Array:
        return -z - np.log1p(np.expm1(-z) / 2)

    def logsf_derivatives(self, z: Array) -> Pair:
        return _WHOLE.logsf_derivatives(z)

    def logcdf_derivatives(self, z: Array) -> Pair:
        slope = 1 / np.sinh(z)
        return slope, -slope / np.tanh(z)

    def ppf(self, p: Array) -> Array:
        return 2 * np.arctanh(p)

    def isf(self, q: Array) -> Array:
        return np.log1p(1 - q) - np.log(q)

    def _from_hazard(self, e: Array) -> Array:
        return e + np.log1p(-np.expm1(-e))

    def _frozen(self, stats: Any, loc: PerSample, scale: PerSample) -> Any:
        return stats.halflogistic(loc, scale)
