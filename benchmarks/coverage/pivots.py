"""Orderings that follow from equivariance."""

import numpy as np
from scipy.interpolate import PchipInterpolator

from benchmarks.coverage.cells import observed_ranks
from benchmarks.coverage.counting import Ordering
from benchmarks.coverage.trial import Trial
from hlestim import Progressive
from hlestim._typing import Array


def carried(trial: Trial, quantity: str, method: str) -> Ordering:
    """For an interval that is the same for every sample, in units of the estimated scale."""
    origin = {"scale": 0 * trial.loc, "last failure": trial.x[-1]}.get(quantity, trial.loc)
    # Wald bounds on a threshold stop at the first failure, which hinders this sample least.
    model = int(np.argmax((trial.x[0] - trial.loc) / trial.scale))
    cuts = (trial.bounds(model, quantity, method) - origin[model]) / trial.scale[model]
    return Ordering((trial.truth(quantity) - origin) / trial.scale, list(cuts))


def weibull_mean(trial: Trial) -> Ordering:
    """The bounds on log mean − loc depend on the estimated scale alone, so they interpolate."""
    grid = np.linspace(trial.scale.min() ** 0.5, trial.scale.max() ** 0.5, 20) ** 2
    order = np.argsort(trial.scale)
    knots = order[np.unique(np.searchsorted(trial.scale[order][:-1], grid))]
    ends = np.array([trial.bounds(knot, "mean", "exact") for knot in knots]).T
    standard = (ends - trial.loc[knots]) / trial.scale[knots]
    lower, upper = PchipInterpolator(trial.scale[knots], standard, axis=1)(trial.scale)
    pivot = (trial.truth("mean") - trial.loc) / trial.scale
    return Ordering((pivot - lower) / (upper - lower), rough=True)


def goodness(trial: Trial) -> Ordering:
    """The test's statistic, from the exact moments of uniform order statistics."""
    mean, square = (_survival_moment(trial, power)[:, None] for power in (1, 2))
    z = (trial.x - trial.loc) / trial.scale
    family = trial.batch.family_
    survival = np.exp(family.logsf(np.maximum(z, family.support[0])))
    return Ordering(((survival - mean) ** 2 / (square - mean**2)).mean(axis=0))


def _survival_moment(trial: Trial, power: int) -> Array:
    """The mean of this power of the true R at each observed failure."""
    scheme = trial.scheme
    if isinstance(scheme, Progressive):
        at_risk = np.cumsum(1 + np.array(scheme.removals)[::-1])[::-1]
        return np.cumprod(at_risk / (at_risk + power))
    at_risk = np.arange(scheme.n, 0, -1)
    return np.cumprod(at_risk / (at_risk + power))[np.array(observed_ranks(trial.cell.scheme)) - 1]
