"""Orderings for the MLE's Wald and likelihood intervals, whose shapes vary with the sample.

A sample's score is the normal deviate at which its bound would reach the truth.
"""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np
from scipy.special import ndtr, ndtri

from benchmarks.coverage.cells import TRUTH
from benchmarks.coverage.counting import Ordering
from benchmarks.coverage.trial import LEVEL, Trial
from hlestim._typing import Array, PerSample
from hlestim.censoring.rows import scheme_rows
from hlestim.families.registry import get_law
from hlestim.inference.wald import _LEAST_SCALE
from hlestim.likelihood.function import Likelihood
from hlestim.likelihood.profile import best_loc, best_scale

CUTS = list(ndtri([(1 - LEVEL) / 2, (1 + LEVEL) / 2]))


class Deviates(ABC):
    """Times are measured from each sample's first failure."""

    def __init__(self, trial: Trial) -> None:
        self.trial, self.law = trial, get_law(trial.cell.family)
        self.loc, self.scale = trial.loc - trial.x[0], trial.scale
        self.known = trial.cell.known
        self.pinned = self.known != "loc" and not self.loc.any()

    @abstractmethod
    def of_scale(self, scale: PerSample) -> Array:
        """The deviate of a scale."""

    @abstractmethod
    def of_loc(self, loc: Array) -> Array:
        """The deviate of a loc, with the scale known."""

    @abstractmethod
    def of_quantile(self, x: Array, z: float) -> Array:
        """The deviate of loc + scale · z = x, with both free."""

    def ordering(self, quantity: str) -> Ordering:
        if quantity == "scale":
            return Ordering(self.of_scale(TRUTH["scale"]), CUTS)
        x, z = self.trial.truth(quantity) - self.trial.x[0], self.trial.z(quantity)
        if self.known == "loc":
            return Ordering(np.sign(z) * self.of_scale(TRUTH["scale"]), CUTS)
        if self.pinned and self.known == "scale":
            return Ordering(x)
        if self.pinned:
            return Ordering(self._confidence_below(x, z), rough=True)
        if self.known == "scale":
            return Ordering(self.of_loc(x - z * self.scale), CUTS)
        return Ordering(self.of_quantile(x, z), CUTS)

    def _confidence_below(self, x: Array, z: float) -> Array:
        """When loc is the first failure: its exact law, averaged over the bounds on the scale.

        hlestim takes that average by simulation, so this quadrature orders the samples roughly.
        """
        total, n = np.zeros_like(x), self.trial.scheme.n
        for ratio, weight in zip(*self._scale_law, strict=True):
            total += weight * np.exp(n * self.law.logsf(z - x / (ratio * self.scale)))
        return total

    @cached_property
    def _scale_law(self) -> tuple[Array, Array]:
        """Multiples of the estimated scale, and each sample's confidence in each."""
        edges = np.linspace(-5, 11, 161) / np.sqrt(self.trial.scheme.m)
        below = ndtr([self.of_scale(self.scale * np.exp(edge)) for edge in edges])
        return np.exp((edges[1:] + edges[:-1]) / 2), np.diff(below, axis=0)


class WaldDeviates(Deviates):
    def __init__(self, trial: Trial) -> None:
        super().__init__(trial)
        covariance = trial.batch.covariance_
        self.var_loc, self.cross, self.var_scale = covariance[:, [0, 0, 1], [0, 1, 1]].T

    def of_scale(self, scale: PerSample) -> Array:
        return np.log(scale / self.scale) * self.scale / np.sqrt(self.var_scale)

    def of_loc(self, loc: Array) -> Array:
        return (loc - self.loc) / np.sqrt(self.var_loc)

    def of_quantile(self, x: Array, z: float) -> Array:
        """The Mahalanobis distance to the line, leaving out scales that are too near 0."""
        error = x - self.loc - z * self.scale
        variance = self.var_loc + 2 * z * self.cross + z * z * self.var_scale
        rise = error * (self.cross + z * self.var_scale) / variance
        rise = np.maximum(rise, (_LEAST_SCALE - 1) * self.scale)
        shift = error - z * rise
        square = self.var_scale * shift**2 - 2 * self.cross * shift * rise + self.var_loc * rise**2
        return np.sign(error) * np.sqrt(square / (self.var_loc * self.var_scale - self.cross**2))


class LikelihoodDeviates(Deviates):
    """The signed root of the likelihood ratio statistic."""

    def __init__(self, trial: Trial) -> None:
        super().__init__(trial)
        self.likelihood = Likelihood(self.law, scheme_rows(trial.scheme, trial.x - trial.x[0]))
        self.top = self.likelihood.value(self.loc, self.scale)

    def _root(self, sign: Array, loc: Array, scale: Array) -> Array:
        fall = self.top - self.likelihood.value(loc, scale)
        return np.sign(sign) * np.sqrt(2 * np.maximum(fall, 0))

    def of_scale(self, scale: PerSample) -> Array:
        scales, loc = scale + 0 * self.scale, self.loc
        if self.known != "loc" and not self.pinned:
            loc = best_loc(self.likelihood, loc * scales / self.scale, scales)
        return self._root(scales - self.scale, loc, scales)

    def of_loc(self, loc: Array) -> Array:
        return self._root(loc - self.loc, loc, self.scale)

    def of_quantile(self, x: Array, z: float) -> Array:
        scale = best_scale(self.likelihood, self.scale, x, np.full_like(x, z), reach=80)
        return self._root(x - self.loc - z * self.scale, x - z * scale, scale)
