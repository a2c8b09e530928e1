"""The half-normal law: F(z) = erf(z/√2) for z ≥ 0."""

from typing import Any

import numpy as np
from scipy.special import erf, erfcinv, erfinv

from hlestim._typing import Array, Pair, PerSample
from hlestim.families.base import LOG_2, Family, log1mexp
from hlestim.families.normal import Normal

_WHOLE = Normal()
_ROOT_2 = 2**0.5


class HalfNormal(Family):
    name = "half-normal"
    support = (0.0, np.inf)

    def logpdf(self, z: Array) -> Array:
        return LOG_2 + _WHOLE.logpdf(z)

    def logpdf_derivatives(self, z: Array) -> Pair:
        return _WHOLE.logpdf_derivatives(z)

    def logcdf(self, z: Array) -> Array:
        return log1mexp(self.logsf(z))

    def logsf(self, z: Array) -> Array:
        return np.where(z < 1, np.log1p(-erf(z / _ROOT_2)), LOG_2 + _WHOLE.logsf(z))

    def logsf_derivatives(self, z: Array) -> Pair:
        return _WHOLE.logsf_derivatives(z)

    def ppf(self, p: Array) -> Array:
        return _ROOT_2 * erfinv(p)

    def isf(self, q: Array) -> Array:
        return _ROOT_2 * erfcinv(q)

    def _frozen(self, stats: Any, loc: PerSample, scale: PerSample) -> Any:
        return stats.halfnorm(loc, scale)
