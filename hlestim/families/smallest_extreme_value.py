"""The smallest-extreme-value law: F(z) = 1 − exp(−eᶻ)."""

from typing import Any

import numpy as np

from hlestim._typing import Array, Pair, PerSample
from hlestim.families.base import Family, log1mexp


class SmallestExtremeValue(Family):
    name = "smallest-extreme-value"

    def logpdf(self, z: Array) -> Array:
        return z - np.exp(z)

    def logpdf_derivatives(self, z: Array) -> Pair:
        curvature = -np.exp(z)
        return 1.0 + curvature, curvature

    def logcdf(self, z: Array) -> Array:
        return np.where(z < -40, z, log1mexp(-np.exp(z)))

    def logsf(self, z: Array) -> Array:
        return -np.exp(z)

    def logsf_derivatives(self, z: Array) -> Pair:
        both = -np.exp(z)
        return both, both

    def logcdf_derivatives(self, z: Array) -> Pair:
        hazard = np.exp(np.clip(z, -700, 700))
        slope = hazard / np.expm1(hazard)
        return slope, slope * np.where(z < -18, -0.5 * hazard, 1 - hazard - slope)

    def ppf(self, p: Array) -> Array:
        return np.log(-np.log1p(-p))

    def isf(self, q: Array) -> Array:
        return np.log(-np.log(q))

    def _from_hazard(self, e: Array) -> Array:
        return np.log(e)

    def _frozen(self, stats: Any, loc: PerSample, scale: PerSample) -> Any:
        return stats.gumbel_l(loc, scale)
