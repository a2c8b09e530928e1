"""One cell's samples, fitted as a batch, and what the public methods say of any one of them."""

import math

import numpy as np

from benchmarks.coverage.cells import QUANTILES, TRUTH, Cell, run_tests
from hlestim import LifetimeEstimator, parse_scheme
from hlestim._typing import Array, PerSample

LEVEL = 0.95
#: The true fraction failed at the B10 life, and at the time t of R(t).
FAILED = {"B10": 0.1, "R(t)": 0.75}


class Trial:
    """Only the samples that ``fit`` accepts are kept; ``refused`` counts the others."""

    def __init__(self, cell: Cell, samples: int) -> None:
        self.cell, self.scheme = cell, parse_scheme(cell.scheme)
        times, future = run_tests(cell, samples)
        kept = _accepted(cell.unfitted(), times)
        self.refused = samples - int(kept.sum())
        self.times = times[:, kept]
        self.future = {name: lives[kept] for name, lives in future.items()}
        self.batch = cell.unfitted().fit(self.times)
        self.x = cell.working(self.times)
        self.loc, self.scale = np.asarray(self.batch.loc_), np.asarray(self.batch.scale_)

    def fit(self, sample: int) -> LifetimeEstimator:
        return self.cell.unfitted().fit(self.times[:, sample])

    def z(self, quantity: str) -> float:
        """Where loc, B10 or the time of R(t) lies in the standard law."""
        return 0.0 if quantity == "loc" else float(QUANTILES[self.cell.family](FAILED[quantity]))

    def truth(self, quantity: str) -> PerSample:
        """The true value, in working time. For R(t) it is t."""
        if quantity in TRUTH:
            return TRUTH[quantity]
        if quantity == "mean":
            return TRUTH["loc"] + math.lgamma(1 + TRUTH["scale"])
        if quantity in FAILED:
            return TRUTH["loc"] + TRUTH["scale"] * self.z(quantity)
        return self.cell.working(self.future[quantity])

    def bounds(self, sample: int, quantity: str, method: str) -> Array:
        """The public interval, in working time. For R(t) it is the inverse one, for t."""
        fit = self.fit(sample)
        if quantity in FAILED:
            table = fit.quantile_interval(FAILED[quantity], LEVEL, method=method)
        elif quantity in self.future:
            rank = self.scheme.n if quantity == "last failure" else None
            table = fit.prediction_interval(rank, level=LEVEL, method=method)
        else:
            table = fit.confidence_intervals(LEVEL, method=method)
        row = table.loc[quantity] if quantity in table.index else table.iloc[0]
        ends = np.array([row["lower"], row["upper"]])
        return ends if quantity in TRUTH else self.cell.working(ends)

    def verdict(self, sample: int, quantity: str, method: str) -> int:
        """By a public call: −1 if the truth is below the interval, 1 if above, and else 0.

        For the goodness of fit it is 1 if the test rejects.
        """
        if quantity == "goodness of fit":
            return int(self.fit(sample).goodness_of_fit().pvalue <= 1 - LEVEL)
        if quantity == "R(t)":
            time, truth = self.cell.life(FAILED[quantity]), 1 - FAILED[quantity]
            row = self.fit(sample).reliability_interval(time, LEVEL, method=method).iloc[0]
            lower, upper = row["lower"], row["upper"]
        else:
            truth = np.broadcast_to(self.truth(quantity), self.loc.shape)[sample]
            lower, upper = self.bounds(sample, quantity, method)
        return int(truth > upper) - int(truth < lower)


def _accepted(estimator: LifetimeEstimator, times: Array) -> Array:
    """Which columns can be fitted. One bad column spoils a batch, so a refused one is halved."""
    columns = times.shape[1]
    try:
        estimator.fit(times)
    except ValueError as reason:
        if "its scale would be" not in str(reason):
            raise
        if columns == 1:
            return np.zeros(1, dtype=bool)
        return np.concatenate([_accepted(estimator, half) for half in np.array_split(times, 2, 1)])
    return np.ones(columns, dtype=bool)
