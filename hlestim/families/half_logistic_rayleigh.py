"""The half-logistic-Rayleigh law: F(z) = tanh(z²/2) for z ≥ 0, so Z² is half-logistic."""

import numpy as np

from hlestim._typing import Array, Pair
from hlestim.families.base import Derived, Family
from hlestim.families.half_logistic import HalfLogistic

_SQUARE = HalfLogistic()


def _chain(z: Array, of_square: Pair) -> Pair:
    """Derivatives in z from derivatives in z²."""
    first, second = of_square
    return 2 * z * first, 2 * first + 4 * z * z * second


class HalfLogisticRayleigh(Family):
    name = "half-logistic-rayleigh"
    support = (0.0, np.inf)
    _derived = (
        Derived("theta", "loc", np.positive, np.positive, positive=False),
        Derived("lambda", "scale", lambda scale: np.power(scale, -2.0), lambda rate: rate**-0.5),
    )

    def logpdf(self, z: Array) -> Array:
        return np.log(2 * z) + _SQUARE.logpdf(z * z)

    def logpdf_derivatives(self, z: Array) -> Pair:
        first, second = _chain(z, _SQUARE.logpdf_derivatives(z * z))
        inverse = 1 / z
        return first + inverse, second - inverse * inverse

    def logcdf(self, z: Array) -> Array:
        return _SQUARE.logcdf(z * z)

    def logsf(self, z: Array) -> Array:
        return _SQUARE.logsf(z * z)

    def logsf_derivatives(self, z: Array) -> Pair:
        return _chain(z, _SQUARE.logsf_derivatives(z * z))

    def ppf(self, p: Array) -> Array:
        return np.sqrt(_SQUARE.ppf(p))

    def isf(self, q: Array) -> Array:
        return np.sqrt(_SQUARE.isf(q))

    def _from_hazard(self, e: Array) -> Array:
        return np.sqrt(_SQUARE._from_hazard(e))
