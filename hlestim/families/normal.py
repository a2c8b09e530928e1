"""The normal law: f(z) = exp(−z²/2) / √(2π)."""

from typing import Any

import numpy as np
from scipy.special import erfcx, log_ndtr, ndtri, ndtri_exp

from hlestim._typing import Array, Pair, PerSample
from hlestim.families.base import Family


class Normal(Family):
    name = "normal"

    def logpdf(self, z: Array) -> Array:
        return -0.5 * (z * z + np.log(2 * np.pi))

    def logpdf_derivatives(self, z: Array) -> Pair:
        return -z, np.full_like(z, -1.0)

    def logcdf(self, z: Array) -> Array:
        return log_ndtr(z)

    def logsf(self, z: Array) -> Array:
        return log_ndtr(-z)

    def logsf_derivatives(self, z: Array) -> Pair:
        hazard = (2 / np.pi) ** 0.5 / erfcx(z * 0.5**0.5)
        # hazard − z cancels far out, where the asymptotic series is exact to rounding.
        return -hazard, np.where(z < 1e3, hazard * (z - hazard), 1 / (z * z) - 1)

    def logcdf_derivatives(self, z: Array) -> Pair:
        first, second = self.logsf_derivatives(-z)
        return -first, second

    def ppf(self, p: Array) -> Array:
        return ndtri(p)

    def isf(self, q: Array) -> Array:
        return -ndtri(q)

    def _from_hazard(self, e: Array) -> Array:
        return -ndtri_exp(-e)

    def _frozen(self, stats: Any, loc: PerSample, scale: PerSample) -> Any:
        return stats.norm(loc, scale)
