"""The exponential law: F(z) = 1 − e⁻ᶻ for z ≥ 0."""

from typing import Any

import numpy as np

from hlestim._typing import Array, Pair, PerSample
from hlestim.families.base import Family, log1mexp


class Exponential(Family):
    name = "exponential"
    support = (0.0, np.inf)

    def logpdf(self, z: Array) -> Array:
        return -z

    def logpdf_derivatives(self, z: Array) -> Pair:
        return np.full_like(z, -1.0), np.zeros_like(z)

    logsf = logpdf
    logsf_derivatives = logpdf_derivatives

    def logcdf(self, z: Array) -> Array:
        return log1mexp(-z)

    def ppf(self, p: Array) -> Array:
        return -np.log1p(-p)

    def isf(self, q: Array) -> Array:
        return -np.log(q)

    def _from_hazard(self, e: Array) -> Array:
        return e.copy()

    def _frozen(self, stats: Any, loc: PerSample, scale: PerSample) -> Any:
        return stats.expon(loc, scale)
