"""Slow, obvious references that share no code with the package."""

import warnings
from contextlib import contextmanager

import numpy as np
from scipy import special, stats

import hlestim
from hlestim import Family, ThresholdWarning

METHODS = [
    getattr(hlestim, name)
    for name in ("MLE", "AMLE", "LAMLE", "BLUE", "SelectedBLUE", "Blom", "LeastSquares")
]
INSULATION = [12.3, 21.8, 24.4, 28.6, 43.2, 46.9, 70.7, 75.3, 95.5, 98.1, 138.6, 151.9]


class _SquareRootOfHalfLogistic:
    def logpdf(self, z):
        z = np.maximum(z, 0)
        return np.log(2 * z) + stats.halflogistic.logpdf(z * z)

    def cdf(self, z):
        return stats.halflogistic.cdf(np.maximum(z, 0) ** 2)

    def sf(self, z):
        return stats.halflogistic.sf(np.maximum(z, 0) ** 2)

    def logcdf(self, z):
        return np.log(self.cdf(z))

    def logsf(self, z):
        square = np.maximum(z, 0) ** 2
        return np.where(square < 500, stats.halflogistic.logsf(square), np.log(2) - square)

    def ppf(self, p):
        return np.sqrt(stats.halflogistic.ppf(p))

    def isf(self, q):
        return np.sqrt(stats.halflogistic.isf(q))


STANDARD = {
    "half-logistic": stats.halflogistic,
    "logistic": stats.logistic,
    "half-logistic-rayleigh": _SquareRootOfHalfLogistic(),
    "normal": stats.norm,
    "smallest-extreme-value": stats.gumbel_l,
    "largest-extreme-value": stats.gumbel_r,
    "exponential": stats.expon,
    "half-normal": stats.halfnorm,
    "rayleigh": stats.rayleigh,
}
PLAIN = list(STANDARD)
BASE = {"weibull": "smallest-extreme-value", "lognormal": "normal", "log-logistic": "logistic"}
STANDARD |= {name: STANDARD[base] for name, base in BASE.items()}
FAMILIES = list(STANDARD)
THRESHOLD = ["half-logistic", "half-logistic-rayleigh", "exponential", "half-normal", "rayleigh"]


class Gamma(Family):
    """A user's family with a threshold and a setting of its own."""

    support = (0, np.inf)

    def __init__(self, shape):
        self.shape = shape

    def logpdf(self, z):
        return special.xlogy(self.shape - 1, z) - z - special.gammaln(self.shape)

    def logpdf_derivatives(self, z):
        return (self.shape - 1) / z - 1, (1 - self.shape) / z**2

    def logcdf(self, z):
        return np.log(special.gammainc(self.shape, z))

    def logsf(self, z):
        return np.log(special.gammaincc(self.shape, z))

    def ppf(self, p):
        return special.gammaincinv(self.shape, p)

    def isf(self, q):
        return special.gammainccinv(self.shape, q)


@contextmanager
def high_thresholds_allowed():
    with warnings.catch_warnings(action="ignore", category=ThresholdWarning):
        yield


def log_likelihood(law, data, loc, scale):
    """Of a LifeData in working time, at arrays of (loc, scale)."""
    table = data.to_frame().to_numpy().T
    start, end, count = (column[:, None] for column in table)
    a, b = (start - loc) / scale, (end - loc) / scale
    with np.errstate(all="ignore"):
        late = law.logsf(a) + np.log(-np.expm1(law.logsf(b) - law.logsf(a)))
        early = law.logcdf(b) + np.log(-np.expm1(law.logcdf(a) - law.logcdf(b)))
        terms = np.where(law.cdf(a) > 0.5, late, early)
        terms = np.where(end == np.inf, law.logsf(a), terms)
        terms = np.where(start == -np.inf, law.logcdf(b), terms)
        terms = np.where(start == end, law.logpdf(a) - np.log(scale), terms)
    return (count * terms).sum(axis=0)
