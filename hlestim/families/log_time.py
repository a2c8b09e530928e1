"""The three families that are another family on the logarithm of time."""

from typing import Any

import numpy as np
from scipy.special import gammaln

from hlestim._typing import Array, PerSample
from hlestim.families.base import Derived
from hlestim.families.logistic import Logistic
from hlestim.families.normal import Normal
from hlestim.families.smallest_extreme_value import SmallestExtremeValue

_MEDIAN = (Derived("median", "loc", np.exp, np.log),)


class Weibull(SmallestExtremeValue):
    name = "weibull"
    log_time = True
    _derived = (
        Derived("shape", "scale", np.reciprocal, np.reciprocal),
        Derived("characteristic_life", "loc", np.exp, np.log),
    )

    def _log_mgf(self, s: Array) -> Array:
        return gammaln(1 + s)

    def _frozen(self, stats: Any, loc: PerSample, scale: PerSample) -> Any:
        return stats.weibull_min(1 / scale, scale=np.exp(loc))


class Lognormal(Normal):
    name = "lognormal"
    log_time = True
    _derived = _MEDIAN

    def _log_mgf(self, s: Array) -> Array:
        return 0.5 * s * s

    def _frozen(self, stats: Any, loc: PerSample, scale: PerSample) -> Any:
        return stats.lognorm(scale, scale=np.exp(loc))


class LogLogistic(Logistic):
    name = "log-logistic"
    log_time = True
    _derived = _MEDIAN

    def _log_mgf(self, s: Array) -> Array:
        return np.where(s < 1, -np.log(np.sinc(s)), np.inf)

    def _frozen(self, stats: Any, loc: PerSample, scale: PerSample) -> Any:
        return stats.fisk(1 / scale, scale=np.exp(loc))
