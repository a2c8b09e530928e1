"""The Rayleigh law: F(z) = 1 − exp(−z²/2) for z ≥ 0."""

from typing import Any

import numpy as np

from hlestim._typing import Array, Pair, PerSample
from hlestim.families.base import Family, log1mexp


class Rayleigh(Family):
    name = "rayleigh"
    support = (0.0, np.inf)

    def logpdf(self, z: Array) -> Array:
        return np.log(z) - 0.5 * z * z

    def logpdf_derivatives(self, z: Array) -> Pair:
        inverse = 1 / z
        return inverse - z, -1 - inverse * inverse

    def logcdf(self, z: Array) -> Array:
        return log1mexp(self.logsf(z))

    def logsf(self, z: Array) -> Array:
        return -0.5 * z * z

    def logsf_derivatives(self, z: Array) -> Pair:
        return -z, np.full_like(z, -1.0)

    def ppf(self, p: Array) -> Array:
        return self._from_hazard(-np.log1p(-p))

    def isf(self, q: Array) -> Array:
        return self._from_hazard(-np.log(q))

    def _from_hazard(self, e: Array) -> Array:
        return np.sqrt(2 * e)

    def _frozen(self, stats: Any, loc: PerSample, scale: PerSample) -> Any:
        return stats.rayleigh(loc, scale)
