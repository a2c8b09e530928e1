"""Monte Carlo standard errors of the gap between a paper's simulation and ours."""

import warnings

import numpy as np
from numpy.typing import NDArray

from hlestim import LifetimeEstimator, Scheme, ThresholdWarning, simulate

SEED = 0


def gap_error(spread: float, ours: float, theirs: int) -> float:
    """The standard error of the gap between two means of terms with this standard deviation.

    ``ours`` and ``theirs`` are the numbers of samples; an exact value has infinitely many.
    """
    return float(spread * np.sqrt(1 / ours + 1 / theirs))


def squared_deviations(values: NDArray[np.float64]) -> NDArray[np.float64]:
    """The terms whose mean is the variance."""
    return (values - values.mean()) ** 2


def fit_simulated(
    estimator: LifetimeEstimator, scheme: Scheme, samples: int, loc: float = 0, scale: float = 1
) -> LifetimeEstimator:
    """Fit simulated tests, the same for every estimator.

    `monte_carlo` has standard errors for a bias and a mean squared error. Those of a variance,
    or of a ratio of two, need the estimates themselves.
    """
    lives = simulate(estimator.family, scheme, samples, loc, scale, random_state=SEED)
    with warnings.catch_warnings(action="ignore", category=ThresholdWarning):
        return estimator.fit(lives, censoring=scheme)
