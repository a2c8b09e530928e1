"""The cells of the study, and their life tests, which are simulated without hlestim's help."""

from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.special import logit

import hlestim
from hlestim._typing import Array, PerSample

METHODS = ("MLE", "AMLE", "LAMLE", "BLUE", "SelectedBLUE", "Blom", "LeastSquares")
#: The quantile function of each standard law. The Weibull's is that of log time.
QUANTILES = {
    "half-logistic": lambda p: 2 * np.arctanh(p),
    "logistic": logit,
    "half-logistic-rayleigh": lambda p: np.sqrt(2 * np.arctanh(p)),
    "weibull": lambda p: np.log(-np.log1p(-p)),
}
#: Each scheme, with the parameter that is known.
DESIGNS = (
    ("5 of 5", "none"),
    ("30 of 30", "none"),
    ("3 of 5", "none"),
    ("5 of 10", "none"),
    ("3-12 of 15", "none"),
    ("3-9,12-18 of 20", "none"),
    ("1-3,6-8 of 12", "none"),
    ("(2,0,1,0,2)", "none"),
    ("(10,8*0,5)", "none"),
    ("3 of 5", "loc"),
    ("(2,0,1,0,2)", "loc"),
    ("2-6 of 10", "scale"),
    ("5 of 10", "scale"),
)
TRUTH = {"loc": 4.0, "scale": 0.7}


class Cell(NamedTuple):
    seed: int
    estimator: str
    family: str
    scheme: str
    known: str

    def unfitted(self) -> hlestim.LifetimeEstimator:
        fixed = {self.known: TRUTH[self.known]} if self.known in TRUTH else None
        kind = getattr(hlestim, self.estimator)
        return kind(family=self.family, fixed=fixed, censoring=hlestim.parse_scheme(self.scheme))

    def working(self, times: PerSample) -> PerSample:
        """The times on the scale where loc and scale act."""
        return np.log(times) if self.family == "weibull" else times

    def life(self, p: PerSample) -> PerSample:
        """The true quantiles of a life."""
        working = TRUTH["loc"] + TRUTH["scale"] * QUANTILES[self.family](p)
        return np.exp(working) if self.family == "weibull" else working


def all_cells() -> list[Cell]:
    return [
        Cell(seed, estimator, family, *design)
        for seed, (design, family, estimator) in enumerate(product(DESIGNS, QUANTILES, METHODS))
    ]


def run_tests(cell: Cell, samples: int) -> tuple[Array, dict[str, Array]]:
    """The observed failures, with one test to a column, and the lives that are to be predicted."""
    scheme, rng = hlestim.parse_scheme(cell.scheme), np.random.default_rng(cell.seed)
    lives = cell.life(rng.random((scheme.n, samples)))
    future = {"new unit": cell.life(rng.random(samples))}
    if isinstance(scheme, hlestim.Progressive):
        return _withdrawing(lives, scheme.removals), future
    lives.sort(axis=0)
    seen = np.array(observed_ranks(cell.scheme))
    if seen[-1] < scheme.n:
        future["last failure"] = lives[-1]
    return lives[seen - 1], future


def observed_ranks(scheme: str) -> list[int]:
    """The ranks, from 1, that a scheme such as '5 of 10' or '1-3,6-8 of 12' observes."""
    runs = scheme.split(" of ")[0]
    if runs.isdigit():
        runs = f"1-{runs}"
    ends = [[int(end) for end in run.split("-")] for run in runs.split(",")]
    return [rank for first, last in ends for rank in range(first, last + 1)]


def _withdrawing(lives: Array, removals: tuple[int, ...]) -> Array:
    """A progressive test. The units are exchangeable, so the first survivors are random ones."""
    failures = []
    for count in removals:
        failures.append(lives.min(axis=0))
        running = np.isfinite(lives) & (lives > failures[-1])
        lives = np.where(running & (running.cumsum(axis=0) > count), lives, np.inf)
    return np.array(failures)
