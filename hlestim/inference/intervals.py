"""Tables of intervals, in the user's units."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import betaincinv, ndtri

from hlestim._arguments import choice, probability, whole
from hlestim._typing import Array, PerSample
from hlestim.inference.bounds import Bounds
from hlestim.inference.draws import Draws, pivotal_draws
from hlestim.inference.evidence import Evidence
from hlestim.inference.profile import likelihood_bounds
from hlestim.inference.wald import wald_bounds

N_SIMULATIONS = 40_000
MAX_SIMULATIONS = 10_000_000
#: The most observed failures for which "auto" simulates.
AUTO_EXACT = 500

_METHODS = ("auto", "exact", "likelihood", "wald", "wald-symmetric")
_SIDES = ("both", "lower", "upper")


class Intervals:
    """One request: a level, a side and a method, for one fit."""

    def __init__(
        self, evidence: Evidence, level: float, side: str, method: str, n_simulations: int
    ) -> None:
        self.evidence, self.law = evidence, evidence.law
        level = probability("level", level)
        self.side = choice("side", side, _SIDES)
        self.deviate = -float(ndtri((1 - level) / (2 if side == "both" else 1)))
        self.size = whole("n_simulations", n_simulations, 1, MAX_SIMULATIONS)
        self.asked = self.method = choice("method", method, _METHODS)
        if method == "auto":
            exact = evidence.kernel is not None and evidence.kernel.scheme.m <= AUTO_EXACT
            self.method = "exact" if exact else "likelihood" if evidence.maximal else "wald"

    def _bounds(self) -> Bounds:
        if self.method == "exact":
            return pivotal_draws(self.evidence, self.size)
        if self.method == "likelihood":
            return likelihood_bounds(self.evidence, self.size)
        return wald_bounds(self.evidence, self.size, symmetric=self.method != "wald")

    def _ends(
        self, bound: Callable[[float], PerSample], lowest: float = -np.inf, falling: bool = False
    ) -> list[PerSample]:
        """The bounds on a quantity at the lower and the upper end of a function of it."""
        sign, limits = (-1, (np.inf, lowest)) if falling else (1, (lowest, np.inf))
        return [
            limits[0] if self.side == "upper" else bound(-sign * self.deviate),
            limits[1] if self.side == "lower" else bound(sign * self.deviate),
        ]

    def _table(
        self, index: Any, estimate: Any, lower: Any, upper: Any, method: Any
    ) -> pd.DataFrame:
        lower, upper = (np.broadcast_to(end, len(index)).astype(float) for end in (lower, upper))
        if np.isnan(lower).any() or np.isnan(upper).any():
            raise ValueError(
                f"the {self.method} bounds cannot be computed for these data, whose likelihood is "
                "too flat or whose unit is too extreme; try another method, or a known parameter"
            )
        columns = {"estimate": estimate, "lower": lower, "upper": upper, "method": method}
        return pd.DataFrame(columns, index=index)

    @property
    def _lowest_time(self) -> float:
        known_threshold = self.law.threshold and not self.evidence.fits_loc
        return self.evidence.loc if known_threshold else -np.inf

    @np.errstate(all="ignore")
    def parameters(self) -> pd.DataFrame:
        e, law, bounds = self.evidence, self.law, self._bounds()

        @cache
        def bound(of: str, c: float) -> float:
            return float(bounds.quantile(np.zeros(1), c)[0] if of == "loc" else bounds.scale(c))

        def row(of: str, forward: Callable[[PerSample], PerSample] = np.positive) -> Array:
            value, fitted = (e.loc, e.fits_loc) if of == "loc" else (e.scale, e.fits_scale)
            falling = bool(forward(2.0) < forward(1.0))
            ends = [value, value]
            if fitted:
                ends = self._ends(partial(bound, of), -np.inf if of == "loc" else 0, falling)
            if of == "loc" and law.threshold and self.method == "wald":
                # A threshold cannot lie above a failure, whatever the normal law says. An interval
                # that lies wholly above it is left alone: cut, it would claim a single point.
                first = e.rows.first_event()
                if ends[0] < first < ends[1] < np.inf:
                    ends[1] = first
            return forward(np.array([value, *ends], dtype=float))

        def mean(c: float) -> float:
            return (
                bounds.log_mean(c) if law.log_time else bounds.quantile(np.array([law.mean]), c)[0]
            )

        rows = {"loc": row("loc"), "scale": row("scale")}
        means = [e.loc + law.mean_shift(e.scale), *self._ends(mean, self._lowest_time)]
        rows["mean"] = law.to_time(np.array(means))
        rows |= {own.name: row(own.of, own.forward) for own in law.derived}
        # On log time the mean is not loc plus a multiple of the scale, so it has no pivot.
        no_pivot = self.method == "exact" and law.log_time and e.fits_scale
        methods = ["generalized" if no_pivot and name == "mean" else self.method for name in rows]
        estimate, lower, upper = np.array(list(rows.values())).T
        return self._table(pd.Index(list(rows), name="parameter"), estimate, lower, upper, methods)

    def _pointwise(
        self, bound: Callable[[Array, float], Array], at: Array
    ) -> Callable[[float], Array]:
        """A bound at every point, where an infinite point is its own bound."""
        finite = np.isfinite(at)

        def everywhere(c: float) -> Array:
            result = at.copy()
            if finite.any():
                result[finite] = bound(at[finite], c)
            return result

        return everywhere

    @np.errstate(all="ignore")
    def reliability(self, times: Array) -> pd.DataFrame:
        x = self.law.to_working(times)
        ends = self._ends(self._pointwise(self._bounds().standardised, x), falling=True)
        points = (x - self.evidence.loc) / self.evidence.scale, *ends
        estimate, lower, upper = (np.exp(self.law.logsf(z + np.zeros(len(x)))) for z in points)
        if not np.isfinite(x).all():
            lower, upper = (np.where(np.isfinite(x), end, estimate) for end in (lower, upper))
        return self._table(pd.Index(times, name="t"), estimate, lower, upper, self.method)

    @np.errstate(all="ignore")
    def quantiles(self, p: Array) -> pd.DataFrame:
        z = self.law.quantile(p)
        ends = self._ends(self._pointwise(self._bounds().quantile, z), self._lowest_time)
        estimate, lower, upper = map(
            self.law.to_time, (self.evidence.loc + self.evidence.scale * z, *ends)
        )
        return self._table(pd.Index(p, name="p"), estimate, lower, upper, self.method)

    @np.errstate(all="ignore")
    def new_life(self) -> pd.DataFrame:
        median = self.evidence.loc + self.evidence.scale * self.law.median
        ends = self._ends(self._bounds().new_life, self._lowest_time)
        estimate, lower, upper = map(self.law.to_time, (median, *ends))
        return self._table(pd.Index(["new unit"]), estimate, lower, upper, self.method)

    @np.errstate(all="ignore")
    def later_failures(self, ranks: list[int]) -> pd.DataFrame:
        e, law = self.evidence, self.law
        scheme = e.require_kernel("predicting a rank", "predict a new unit instead").scheme
        if scheme._runs is None:
            raise ValueError(
                "units were withdrawn during this progressive test, so its later failures have no "
                "rank among all units; predict a new unit instead"
            )
        seen = scheme._runs[-1][1]
        for rank in ranks:
            if not seen < rank <= scheme.n:
                cure = (
                    f"give a rank from {seen + 1} to {scheme.n}"
                    if seen < scheme.n
                    else "none is left"
                )
                raise ValueError(
                    f"rank {rank} is not still to come: {seen} of {scheme.n} units have failed; "
                    + cure
                )
        draws = self._rank_draws()
        time, running = float(e.rows.last_survival()), scheme.n - seen
        hazard = -law.logsf(np.array([(time - e.loc) / e.scale]))
        rows = []
        for ahead in (rank - seen for rank in ranks):
            rise = -np.log1p(-betaincinv(ahead, running - ahead + 1, 0.5))
            median = e.loc + e.scale * law.from_hazard(hazard + rise)[0]
            ends = self._ends(partial(draws.later_failure, time, ahead, running), time)
            rows.append([median, *ends])
        estimate, lower, upper = law.to_time(np.array(rows).T)
        return self._table(pd.Index(ranks, name="rank"), estimate, lower, upper, self.method)

    def _rank_draws(self) -> Draws:
        if self.asked not in ("auto", "exact", "wald"):
            raise ValueError(f"a rank cannot be predicted by {self.asked!r}; use 'exact' or 'wald'")
        if self.method == "exact":
            return pivotal_draws(self.evidence, self.size)
        self.method = "wald"
        draws = wald_bounds(self.evidence, self.size, as_draws=True)
        assert isinstance(draws, Draws)
        return draws
