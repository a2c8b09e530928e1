"""The estimators' methods for intervals, prediction, goodness of fit and the summary."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from hlestim._arguments import whole
from hlestim.censoring.columns import as_column
from hlestim.censoring.life_data import describe, shorten
from hlestim.estimators.attributes import FittedAttributes
from hlestim.estimators.predictions import as_fractions, as_points
from hlestim.inference.goodness import GoodnessOfFit, goodness_of_fit
from hlestim.inference.intervals import N_SIMULATIONS, Intervals
from hlestim.inference.summary import Summary, summarise


class Uncertainty(FittedAttributes):
    """Inference from one fitted sample."""

    def confidence_intervals(
        self,
        level: float = 0.95,
        *,
        side: str = "both",
        method: str = "auto",
        n_simulations: int = N_SIMULATIONS,
    ) -> pd.DataFrame:
        """Intervals for ``loc``, ``scale``, the mean life and the family's own parameters.

        Parameters
        ----------
        level : float, default=0.95
        side : {"both", "lower", "upper"}, default="both"
            With one bound, the other column holds the end of the quantity's range.
        method : {"auto", "exact", "likelihood", "wald", "wald-symmetric"}, default="auto"
            ``"exact"`` simulates the estimator's own pivots with a fixed seed, and needs a
            scheme. ``"likelihood"`` is the profile likelihood, and ``"wald"`` the delta method
            with the scale on a log scale. ``"auto"`` is exact under a scheme with up to 500
            failures, and otherwise likelihood for `MLE` and Wald for the rest.
            ``"wald-symmetric"`` is the papers' estimate ± z · standard error, for the scale too.
        n_simulations : int, default=40000
            At most 10,000,000. At least 10 of them must fall beyond each bound.

        Returns
        -------
        DataFrame
            ``estimate``, ``lower``, ``upper`` and the ``method`` used. Both bounds of a known
            parameter are its value. The mean of a family on log time has no pivot, and its
            simulated interval is labelled ``"generalized"``.

        Examples
        --------
        >>> from hlestim import BLUE, datasets
        >>> fit = BLUE(loc=0).fit(datasets.load("insulation"))
        >>> fit.confidence_intervals().round()
                   estimate  lower  upper method
        parameter
        loc             0.0    0.0    0.0  exact
        scale          48.0   31.0   83.0  exact
        mean           67.0   44.0  115.0  exact
        """
        return Intervals(self._fit.evidence, level, side, method, n_simulations).parameters()

    def reliability_interval(
        self,
        t: ArrayLike,
        level: float = 0.95,
        *,
        side: str = "both",
        method: str = "auto",
        n_simulations: int = N_SIMULATIONS,
    ) -> pd.DataFrame:
        """Pointwise intervals for R(t), with a row for each time.

        The options and columns are those of `confidence_intervals`. The bounds are the inverses
        of those of `quantile_interval`.

        Examples
        --------
        >>> from hlestim import MLE, datasets
        >>> fit = MLE(loc=0).fit(datasets.load("insulation"))
        >>> fit.reliability_interval(20, side="lower").round(2)
              estimate  lower  upper method
        t
        20.0      0.79   0.71    1.0  exact
        """
        request = Intervals(self._fit.evidence, level, side, method, n_simulations)
        return request.reliability(as_column("t", np.atleast_1d(as_points("t", t))))

    def quantile_interval(
        self,
        p: ArrayLike,
        level: float = 0.95,
        *,
        side: str = "both",
        method: str = "auto",
        n_simulations: int = N_SIMULATIONS,
    ) -> pd.DataFrame:
        """Intervals for the time by which each fraction ``p`` has failed (B10 life: 0.1).

        The options and columns are those of `confidence_intervals`.

        Examples
        --------
        >>> from hlestim import MLE, datasets
        >>> MLE(loc=0).fit(datasets.load("insulation")).quantile_interval(0.1).round()
             estimate  lower  upper method
        p
        0.1      10.0    6.0   17.0  exact
        """
        request = Intervals(self._fit.evidence, level, side, method, n_simulations)
        return request.quantiles(as_column("p", np.atleast_1d(as_fractions(p))))

    def prediction_interval(
        self,
        rank: int | Sequence[int] | None = None,
        *,
        level: float = 0.95,
        side: str = "both",
        method: str = "auto",
        n_simulations: int = N_SIMULATIONS,
    ) -> pd.DataFrame:
        """An interval for the life of a new unit, or for a later failure of the running test.

        Parameters
        ----------
        rank : int or sequence of int, optional
            A failure of this Type-II test that is still to come, counted from 1 among all its
            units; n is the last. It takes the ``"exact"`` or the ``"wald"`` method.
        level, side, method, n_simulations
            As in `confidence_intervals`.

        Returns
        -------
        DataFrame
            ``estimate`` (the median under the fitted law), ``lower``, ``upper``, ``method``.

        Examples
        --------
        >>> from hlestim import MLE
        >>> fit = MLE(family="weibull").fit([31, 58, 70, 94, 112], censoring="5 of 8")
        >>> last = fit.prediction_interval(rank=8)
        >>> bool(112 < last.loc[8, "lower"] < last.loc[8, "estimate"] < last.loc[8, "upper"])
        True
        """
        request = Intervals(self._fit.evidence, level, side, method, n_simulations)
        if rank is None:
            return request.new_life()
        if isinstance(rank, float) and 0 < rank < 1:
            raise ValueError(f"rank must be a whole number; for the level write level={rank}")
        ranks = [whole("rank", value, 1) for value in np.ravel(rank).tolist()]
        if not ranks:
            raise ValueError("rank is empty; give a rank, or None for the life of a new unit")
        return request.later_failures(ranks)

    def goodness_of_fit(self, *, n_simulations: int | None = None) -> GoodnessOfFit:
        """Test whether the data could come from the fitted family.

        The statistic is of the Anderson–Darling kind: the mean squared distance between the
        fitted probabilities of the failures and their expectations under the scheme, each over
        its variance. The p-value is exact, by simulating the scheme and refitting each sample.

        Parameters
        ----------
        n_simulations : int, optional
            By default 40,000 up to 100 failures, and then fewer in proportion, down to 199.

        Returns
        -------
        named tuple
            ``statistic`` and ``pvalue``.

        Examples
        --------
        >>> from hlestim import MLE, datasets
        >>> MLE(loc=0).fit(datasets.load("insulation")).goodness_of_fit().pvalue > 0.05
        True
        """
        return goodness_of_fit(self._fit.evidence, n_simulations)

    def summary(
        self,
        level: float = 0.95,
        *,
        side: str = "both",
        method: str = "auto",
        n_simulations: int = N_SIMULATIONS,
    ) -> Summary:
        """The data, the scheme, and the estimates with standard errors and intervals.

        The options are those of `confidence_intervals`. Where ``"auto"`` finds no valid
        interval, the summary gives the reason in its place.

        Returns
        -------
        object
            Prints in a terminal and renders in a notebook; ``table`` is its DataFrame.

        Examples
        --------
        >>> from hlestim import BLUE, datasets
        >>> print(BLUE(loc=0).fit(datasets.load("insulation")).summary())
        BLUE fit of the half-logistic family
        data            12 units: 12 failures
        scheme          12 of 12
        known           loc = 0
        log-likelihood  -61.708569
        intervals       95%, two-sided
        <BLANKLINE>
               estimate  std_error   lower   upper method
        loc           0          0       0       0  exact
        scale    48.007    11.6097 31.4... 83.1...  exact
        mean    66.5518    16.0945 43.6... 115.3...  exact
        B10     9.63359    2.32973 6.31... 16.6...  exact
        """
        fit = self._fit
        request = Intervals(fit.evidence, level, side, method, n_simulations)
        scheme = fit.sample.scheme
        facts = {
            "data": describe(fit.sample.rows),
            "scheme": "none" if scheme is None else shorten(scheme),
        }
        if not all(fit.free):
            known = ["scale" if fit.free[0] else "loc"]
            known += [own.name for own in fit.law.derived if own.of == known[0]]
            facts["known"] = ", ".join(f"{name} = {self.params_[name]:.6g}" for name in known)
        if fit.law.log_time:
            facts["units"] = "loc and scale are those of log time"
        facts["log-likelihood"] = f"{self.log_likelihood_:.8g}"
        title = f"{type(self).__name__} fit of the {fit.law.name} family"
        return summarise(title, facts, request, level)
