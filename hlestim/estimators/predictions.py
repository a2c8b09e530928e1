"""What a fitted law says about times, and how well it matches other data."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hlestim._arguments import generator, whole
from hlestim._typing import Array, PerSample, Seed
from hlestim.censoring.columns import as_floats, refuse_first
from hlestim.censoring.inputs import as_sample, as_times, carries_censoring
from hlestim.censoring.sample import Sample
from hlestim.estimators.attributes import FittedAttributes
from hlestim.inference.crps import crps
from hlestim.likelihood.function import log_likelihood


def as_points(name: str, values: ArrayLike) -> Array:
    """Times at which to evaluate a law. They may be infinite."""
    times = as_floats(name, values)
    if np.isnan(times).any():
        refuse_first(name, np.atleast_1d(times), np.atleast_1d(np.isnan(times)), "is not a time")
    return times


def as_fractions(values: ArrayLike) -> Array:
    p = as_floats("p", values)
    bad = ~((p >= 0) & (p <= 1))
    if bad.any():
        problem = "is not a fraction from 0 to 1; for the B10 life write 0.1"
        refuse_first("p", np.atleast_1d(p), np.atleast_1d(bad), problem)
    return p


class Predictions(FittedAttributes):
    """For a batch of k, the functions of t and p gain a leading axis of k."""

    def _parameters(self, points: Array) -> tuple[PerSample, PerSample]:
        """loc and scale, shaped to put a batch's axis before those of the points."""
        shape = np.shape(self._fit.loc) + (1,) * points.ndim
        return np.reshape(self._fit.loc, shape), np.reshape(self._fit.scale, shape)

    @np.errstate(all="ignore")
    def reliability(self, t: ArrayLike) -> PerSample:
        """The probability R(t) of surviving past each time.

        Examples
        --------
        >>> from hlestim import MLE
        >>> MLE(family="exponential", loc=0).fit([1, 2, 3]).reliability([0, 2]).round(4)
        array([1.    , 0.3679])
        """
        law, times = self._fit.law, as_points("t", t)
        loc, scale = self._parameters(times)
        z = (law.to_working(times) - loc) / scale
        return _plain(np.exp(law.logsf(np.atleast_1d(z))).reshape(z.shape))

    @np.errstate(all="ignore")
    def hazard(self, t: ArrayLike) -> PerSample:
        """The failure rate of the units that have survived to each finite time.

        Examples
        --------
        >>> from hlestim import MLE
        >>> round(MLE(family="exponential", loc=0).fit([1, 2, 3]).hazard(7), 6)
        0.5
        """
        law, times = self._fit.law, as_points("t", t)
        if np.isinf(times).any():
            raise ValueError("the hazard is not defined at an infinite t; give finite times")
        loc, scale = self._parameters(times)
        z = (law.to_working(times) - loc) / scale
        early = z == -np.inf
        rate = law.hazard(np.atleast_1d(np.where(early, law.median, z))).reshape(z.shape) / scale
        if law.log_time:
            # Towards t = 0 the rate behaves like a power of t, whose sign settles the limit.
            far = np.array([-600.0])
            power = np.inf if law.threshold else law.family.logpdf_derivatives(far)[0][0] - scale
            level = np.exp(law.logpdf(far)[0] - loc - scale * far[0]) / scale
            limit = np.where((power > 0) | (times < 0), 0, np.where(power < 0, np.inf, level))
            rate = np.where(early, limit, rate / times)
        return _plain(rate)

    @np.errstate(all="ignore")
    def quantile(self, p: ArrayLike) -> PerSample:
        """The time by which each fraction ``p`` has failed; ``quantile(0.1)`` is the B10 life.

        Examples
        --------
        >>> from hlestim import MLE
        >>> round(MLE(family="normal").fit([1, 2, 6]).quantile(0.5), 6)
        3.0
        """
        law, fractions = self._fit.law, as_fractions(p)
        loc, scale = self._parameters(fractions)
        z = law.quantile(np.atleast_1d(fractions)).reshape(fractions.shape)
        return _plain(law.to_time(loc + scale * z))

    def _require_columns(self, k: int, labels: Any) -> None:
        sample, name = self._fit.sample, type(self).__name__
        if k != sample.k:
            raise ValueError(
                f"X has {k} features, but {name} is expecting {sample.k} features as input: one "
                "column of times for each fitted sample. Reshape your data, or use reliability(t)"
            )
        if sample.batch and labels and sample.labels and labels != sample.labels:
            raise ValueError(
                f"X has the columns {labels}, but the samples were fitted as {sample.labels}; "
                "pass the same columns in the same order"
            )

    def _standardise(self, X: ArrayLike) -> tuple[Array, Array]:
        fit = self._fit
        times, labels = as_times(X)
        self._require_columns(times[0].size, labels)
        x = fit.law.to_working(times)
        return x, (x - fit.loc) / fit.scale

    @np.errstate(all="ignore")
    def predict(self, X: ArrayLike) -> Array:
        """R(t) at the times in ``X``, which has the columns of the fit.

        This is how a ``Pipeline`` exposes the reliability.

        Examples
        --------
        >>> from hlestim import MLE
        >>> MLE(family="normal").fit([1, 2, 6]).predict([[3.0]]).round(6)
        array([0.5])
        """
        return np.exp(self._fit.law.logsf(self._standardise(X)[1]))

    @np.errstate(all="ignore")
    def score_samples(self, X: ArrayLike) -> Array:
        """The log density at the times in ``X``, which has the columns of the fit.

        Examples
        --------
        >>> from hlestim import MLE
        >>> MLE(family="exponential", loc=0).fit([0.5, 1.5]).score_samples([2, 3]).round(6)
        array([-2., -3.])
        """
        fit, (x, z) = self._fit, self._standardise(X)
        density = fit.law.logpdf(z) - np.log(fit.scale)
        return density - np.where(x > -np.inf, x, 0) if fit.law.log_time else density

    @np.errstate(all="ignore")
    def sample(self, n: int = 1, random_state: Seed = None) -> Array:
        """Draw ``n`` lives from the fitted law, of shape (n,), or (n, k) for a batch.

        Examples
        --------
        >>> from hlestim import MLE
        >>> MLE().fit([1, 2, 6]).sample(4, random_state=0).shape
        (4,)
        """
        fit = self._fit
        hazards = generator(random_state).standard_exponential((whole("n", n), *np.shape(fit.loc)))
        return fit.law.to_time(fit.loc + fit.scale * fit.law.from_hazard(hazards))

    def _other_sample(self, X: Any, y: Any, censoring: Any, sample_weight: Any) -> Sample:
        fit = self._fit
        if censoring is None and y is None and not carries_censoring(X):
            censoring = fit.method.censoring
        sample = as_sample(X, y, censoring, sample_weight, fit.law.log_time)
        self._require_columns(sample.k, sample.labels)
        return sample

    def score(
        self, X: Any, y: Any = None, *, censoring: Any = None, sample_weight: Any = None
    ) -> float:
        """Minus the continuous ranked probability score (CRPS), so that higher is better.

        It is −∫[(F − F̂)² + F̂(1 − F̂)] dt, where F̂ is the Kaplan–Meier estimate from ``X``, over
        the times at which F̂ is known. Unlike the log-likelihood it stays finite for a life below
        a fitted threshold. For a batch it is the mean over the columns. The data are stated as
        in ``fit``; the constructor's ``censoring`` applies if they state none. Without
        metadata routing a ``Pipeline`` silently drops ``censoring``, but never ``y``.

        Examples
        --------
        >>> from hlestim import MLE
        >>> round(MLE(family="exponential", loc=0).fit([0.5, 1.5]).score([0.0]), 6)
        -0.5
        """
        fit, sample = self._fit, self._other_sample(X, y, censoring, sample_weight)
        return -float(crps(fit.law, sample, fit.loc, fit.scale).mean())

    def log_likelihood(
        self, X: Any, y: Any = None, *, censoring: Any = None, sample_weight: Any = None
    ) -> PerSample:
        """The log-likelihood of other data, stated as for `score`.

        Examples
        --------
        >>> from hlestim import MLE
        >>> fit = MLE(family="exponential", loc=0).fit([0.5, 1.5])
        >>> round(fit.log_likelihood([2, 3], y=[1, 0]), 6)
        -5.0
        """
        fit, sample = self._fit, self._other_sample(X, y, censoring, sample_weight)
        return self._per_sample(log_likelihood(fit.law, sample.rows, fit.loc, fit.scale))


def _plain(values: PerSample) -> PerSample:
    return float(values) if np.ndim(values) == 0 else values
