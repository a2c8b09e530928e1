"""What the plots of a fit share: the fit, the times to draw it over, and its band."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hlestim._typing import Array
from hlestim.censoring.columns import as_floats, require_finite
from hlestim.estimators.base import LifetimeEstimator
from hlestim.inference.intervals import N_SIMULATIONS, Intervals

# Each point of a likelihood band is a search over all the rows, so past this "auto" takes Wald's.
_MOST_PROFILED = 2000
_MARGIN = 0.05


class Band(NamedTuple):
    """Pointwise bounds on R(t), or only a name that says why there are none."""

    name: str
    lower: Array | None = None
    upper: Array | None = None


class Fitted:
    """One fitted sample, as a plot sees it."""

    def __init__(self, estimator: Any) -> None:
        if not isinstance(estimator, LifetimeEstimator):
            raise TypeError(
                f"fit must be a fitted hlestim estimator, such as MLE().fit(times), not "
                f"{type(estimator).__name__}; of a Pipeline or a grid search, pass the estimator "
                "inside"
            )
        self.estimator, self.fit = estimator, estimator._fit
        self.law, self.sample = self.fit.law, self.fit.sample
        if self.sample.batch:
            raise ValueError(
                f"a plot shows one sample, and this fit is a batch of {self.sample.k}; fit the "
                "column that you want on its own"
            )
        self.method = type(estimator).__name__

    def data_span(self) -> Array:
        """The least and the greatest time in the data that the family's time axis can show."""
        exact, right, left, spans = self.sample.rows
        columns = [kind.times for kind in (exact, right, left) if kind]
        times = np.concatenate([*columns, *(spans[:2] if spans else ())])
        times = times[times > 0] if self.law.log_time else times
        if np.ptp(times) == 0:
            times = np.append(times, self.estimator.quantile([0.1, 0.9]))
        return np.array([times.min(), times.max()])

    def paper_span(self) -> Array:
        """The data's span with a margin, reaching back to a threshold."""
        low, high = self.law.to_working(self.data_span())
        low = min(low, self.fit.loc) if self.law.threshold else low
        return self.law.to_time(np.array([low, high]) + _MARGIN * (high - low) * np.array([-1, 1]))

    def life_span(self) -> tuple[Array, bool]:
        """The span for R(t) and the hazard, and whether it is so wide as to need log time."""
        low, high = self.data_span()
        if self.law.log_time and high > 1000 * low:
            return self.paper_span(), True
        start, margin = min(low, self.estimator.quantile(0.01)), _MARGIN * (high - low)
        near_zero = low >= 0 and start < (high - low) / 2
        return np.array([0 if near_zero else start - margin, high + margin]), False

    def grid(self, span: Array, logarithmic: bool) -> Array:
        """Times across the span, with more where the law changes fast and at a threshold."""
        even = (np.geomspace if logarithmic else np.linspace)(span[0], span[1], 81)
        tail = np.geomspace(1e-3, 0.1, 8)
        own = self.estimator.quantile(np.r_[0, tail, np.linspace(0.15, 0.85, 15), 1 - tail])
        return np.union1d(even, own[(own > span[0]) & (own < span[1])])

    def band(self, times: Array, level: float | None, method: str) -> Band | None:
        if level is None:
            return None
        request = Intervals(self.fit.evidence, level, "both", method, N_SIMULATIONS)
        rows = sum(len(kind.counts) for kind in self.sample.rows if kind)
        if method == "auto" and request.method == "likelihood" and rows > _MOST_PROFILED:
            request = Intervals(self.fit.evidence, level, "both", "wald", N_SIMULATIONS)
        name = f"{100 * level:.10g}% pointwise band"
        try:
            table = request.reliability(times)
        except ValueError:
            if method != "auto":
                raise
            return Band(f"No {name}: no valid interval")
        bounds = table["lower"].to_numpy(), table["upper"].to_numpy()
        return Band(f"{name} ({request.method})", *bounds)


def stated_span(times: ArrayLike, logarithmic: bool = False) -> Array:
    """The least and the greatest of the times that the user asked for."""
    values = np.ravel(as_floats("times", times))
    require_finite("times", values)
    if len(np.unique(values)) < 2:
        raise ValueError("times needs a start and a later end, such as times=(10, 500)")
    if logarithmic and values.min() <= 0:
        raise ValueError(
            f"times starts at {values.min():g}, which a logarithmic axis cannot show; start above 0"
        )
    return np.array([values.min(), values.max()])
