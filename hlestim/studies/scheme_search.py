"""Finding the censoring scheme under which an estimator is most precise."""

import math
from collections.abc import Callable, Sequence
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator

from hlestim._arguments import whole
from hlestim._threads import one_thread
from hlestim._typing import Array, Seed
from hlestim.censoring.life_data import shorten
from hlestim.censoring.schemes import Scheme, TypeII, removals_text
from hlestim.censoring.text import as_scheme, parse_scheme
from hlestim.estimators.base import LifetimeEstimator
from hlestim.studies.parallel import progress_bar
from hlestim.studies.scheme_judge import Judge
from hlestim.studies.scheme_space import Removals, all_removals, local_search, one_step


class SchemeSearch(BaseEstimator):
    """Search the progressive schemes for n units and m failures, or a list of candidates.

    The criterion is a function of the standardised error matrix of (loc, scale): the mean
    products of their errors, bias included, for a true scale of 1. It is exact for a linear
    method, and otherwise simulated on the same random numbers for every scheme.

    Parameters
    ----------
    estimator : hlestim estimator
        The method, family and known parameters that the test's data will be fitted with.
    n, m : int, optional
        Units on test and failures to observe. They are needed unless ``candidates`` is given.
    criterion : {"scale", "loc", "trace", "det", "quantile"} or callable, default="scale"
        What to minimise. A callable takes the 2×2 matrix and returns a number.
    p : float, optional
        For ``"quantile"``, the fraction failed: 0.1 for the B10 life.
    candidates : list of Scheme or str, optional
        The only schemes to consider. They may be of any kind and size.
    max_duration : float, optional
        The longest acceptable expected time to the last failure.
    loc, scale : float, optional
        Planning values, which put durations in your unit. The defaults are the estimator's known
        values, or else 0 and 1.
    n_samples : int, default=5000
        Simulated tests per scheme, for a method that is not linear.
    max_exhaustive : int, default=200000
        With more schemes than this, a local search replaces enumeration.
    n_restarts : int, default=8
        Random starts of the local search, besides withdrawing all units first or last.
    random_state : int, Generator or RandomState, default=0
    n_jobs, progress
        As in `monte_carlo`.

    Attributes
    ----------
    best_scheme_ : Scheme
    best_value_ : float
    exhaustive_ : bool
        Whether every scheme was evaluated.
    results_ : DataFrame
        Every scheme evaluated, feasible and best first: ``scheme`` (its text), ``value``,
        ``std_error`` (0 if exact), ``efficiency`` (the value of plain Type-II with the same n and
        m over this one's), expected ``duration``, and whether that is ``feasible``.

    Examples
    --------
    >>> from hlestim import BLUE, SchemeSearch
    >>> search = SchemeSearch(BLUE(), n=10, m=5).fit()
    >>> print(search.best_scheme_, round(search.best_value_, 8))
    (4,3*0,1) 0.18363178
    """

    def __init__(
        self,
        estimator: LifetimeEstimator,
        *,
        n: int | None = None,
        m: int | None = None,
        criterion: str | Callable[[Array], float] = "scale",
        p: float | None = None,
        candidates: Sequence[Scheme | str] | None = None,
        max_duration: float | None = None,
        loc: float | None = None,
        scale: float | None = None,
        n_samples: int = 5000,
        max_exhaustive: int = 200_000,
        n_restarts: int = 8,
        random_state: Seed = 0,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> None:
        self.estimator = estimator
        self.n = n
        self.m = m
        self.criterion = criterion
        self.p = p
        self.candidates = candidates
        self.max_duration = max_duration
        self.loc = loc
        self.scale = scale
        self.n_samples = n_samples
        self.max_exhaustive = max_exhaustive
        self.n_restarts = n_restarts
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.progress = progress

    def fit(self, X: None = None, y: None = None) -> Self:
        """Run the search. It takes no data: for a search from pilot data see `LifeTest`."""
        if X is not None or y is not None:
            raise ValueError(
                "SchemeSearch takes no data; call fit(), or see LifeTest for pilot data"
            )
        with progress_bar(self.progress, None, "scheme") as bar, one_thread():
            judge = Judge(self, bar)
            search = self._generated if self.candidates is None else self._listed
            names, figures, plain, self.exhaustive_ = search(judge)
        value, error, duration = figures.T
        with np.errstate(all="ignore"):
            columns = {
                "scheme": names,
                "value": value,
                "std_error": error,
                "efficiency": np.where(plain == value, 1.0, plain / value),
                "duration": duration,
                "feasible": duration <= judge.limit,
            }
        # Values that differ from the best only by rounding are a tie, which the quickest wins.
        best = value[columns["feasible"]].min()
        tied = np.where(value - best <= 1e-9 * abs(best), best, value)
        order = np.lexsort((duration, tied, ~columns["feasible"]))
        self.results_ = pd.DataFrame(columns).iloc[order].reset_index(drop=True)
        self.best_scheme_ = parse_scheme(names[order[0]])
        self.best_value_ = float(value[order[0]])
        return self

    def _listed(self, judge: Judge) -> tuple[list[str], Array, Any, bool]:
        candidates: Any = self.candidates
        if isinstance(candidates, str | Scheme):
            raise TypeError("candidates must be a list of schemes; put this one in brackets")
        schemes = [as_scheme(scheme) for scheme in candidates]
        if not schemes:
            raise ValueError("candidates is empty; list a scheme, or leave it out and give n and m")
        for scheme in schemes:
            if self.n not in (None, scheme.n) or self.m not in (None, scheme.m):
                raise ValueError(
                    f"the candidate '{shorten(scheme)}' has n={scheme.n} and m={scheme.m}, unlike "
                    "the search; leave n and m out to compare schemes of different sizes"
                )
        judge.require_feasible(schemes)
        references = [TypeII(scheme.n, right=scheme.n - scheme.m) for scheme in schemes]
        distinct = list(dict.fromkeys([*schemes, *references]))
        judge.bar.total = len(distinct)
        found = dict(zip(distinct, judge.schemes(distinct), strict=True))
        plain = np.array([found[scheme][0] for scheme in references])
        return list(map(str, schemes)), np.array([found[scheme] for scheme in schemes]), plain, True

    def _generated(self, judge: Judge) -> tuple[list[str], Array, Any, bool]:
        if self.n is None or self.m is None:
            raise ValueError("give n (units on test) and m (failures), or a list of candidates")
        n, m = whole("n", self.n, 1), whole("m", self.m, 1)
        if m > n:
            raise ValueError(f"m={m} failures cannot be observed among n={n} units; lower m")
        judge.require_feasible([TypeII(n, right=n - m)])  # no scheme ends sooner
        count = math.comb(n - 1, m - 1)
        exhaustive = count <= whole("max_exhaustive", self.max_exhaustive, 1)
        if exhaustive:
            judge.bar.total, removals = count, all_removals(n, m)
            figures = judge.removals(removals)
        else:
            seen: dict[Removals, Array] = {}

            def assess(batch: list[Removals]) -> list[tuple[float, float]]:
                new = [scheme for scheme in batch if scheme not in seen]
                if new:
                    seen.update(zip(new, judge.removals(np.array(new)), strict=True))
                return [(max(seen[s][2], judge.limit), seen[s][0]) for s in batch]

            assess([one_step(n, m, m - 1)])
            restarts = whole("n_restarts", self.n_restarts)
            local_search(n, m, assess, restarts, np.random.default_rng(judge.seed))
            removals, figures = np.array(list(seen)), np.array(list(seen.values()))
        # Either way the first scheme is plain Type-II.
        return list(map(removals_text, removals.tolist())), figures, figures[0, 0], exhaustive
