"""The attributes of a fitted estimator."""

from typing import Any

import numpy as np
from sklearn.exceptions import NotFittedError

from hlestim._typing import Array, Pair, PerSample
from hlestim.censoring.schemes import Scheme
from hlestim.estimators.fit import Fit
from hlestim.families.base import Family
from hlestim.families.frozen import freeze
from hlestim.likelihood.function import log_likelihood


class FittedAttributes:
    """Everything but ``loc_`` and ``scale_`` is computed when it is read."""

    _outcome: Fit

    def __sklearn_is_fitted__(self) -> bool:
        return "_outcome" in vars(self)

    @property
    def _fit(self) -> Fit:
        if not self.__sklearn_is_fitted__():
            raise NotFittedError(f"this {type(self).__name__} is not fitted yet; call fit first")
        return self._outcome

    def _per_sample(self, value: PerSample) -> PerSample:
        return np.array(value) if self._fit.sample.batch else float(value)

    @property
    @np.errstate(all="ignore")
    def params_(self) -> dict[str, PerSample]:
        """``loc``, ``scale`` and the family's own parameters."""
        values = self._fit.law.parameters(self._fit.loc, self._fit.scale)
        return {name: self._per_sample(value) for name, value in values.items()}

    @property
    @np.errstate(all="ignore")
    def mean_(self) -> PerSample:
        """The mean life (MTTF) in the user's units. It may be infinite."""
        fit = self._fit
        return self._per_sample(fit.law.to_time(fit.loc + fit.law.mean_shift(fit.scale)))

    @property
    def covariance_(self) -> Array:
        """The 2×2 covariance of (loc, scale), with zeros for a known parameter."""
        return self._fit.covariance.copy()

    @property
    def var_(self) -> PerSample:
        """The variance of ``scale_``: ``covariance_[1, 1]``."""
        return self._per_sample(self._fit.covariance[..., 1, 1])

    @property
    @np.errstate(all="ignore")
    def asymptotic_covariance_(self) -> Array:
        """The covariance by the method's own large-sample formula."""
        fit = self._fit
        if fit.sample.scheme is None:
            raise AttributeError(
                "asymptotic_covariance_ needs a censoring scheme to take expectations under, and "
                "these data follow none; use covariance_"
            )
        return fit.scaled(fit.method._asymptotic_covariance(fit.kernel))

    def _linear_form(self) -> Pair:
        fit = self._fit
        form = None if fit.sample.scheme is None else fit.kernel.linear
        if form is None:
            raise AttributeError(
                f"this {type(self).__name__} fit has no weights_ or offset_: it is not a linear "
                "function of the observations under a scheme, as a BLUE is"
            )
        return form

    @property
    def weights_(self) -> Array:
        """For a linear method, (loc, scale) = ``weights_ @ sorted observations + offset_``.

        The observations are logarithms for a family on log time. A batch shares its weights.
        """
        return self._linear_form()[0].copy()

    @property
    def offset_(self) -> Array:
        """What a known parameter adds to ``weights_ @ sorted observations``."""
        weights, offset = self._linear_form()
        _, loc, scale = self._fit.model
        if loc is not None:
            return np.array([loc, 0.0 - loc * weights[1].sum()])
        return offset * (scale or 0.0) + 0.0

    @property
    def log_likelihood_(self) -> PerSample:
        """The log-likelihood in the user's units, without the combinatorial constant."""
        fit = self._fit
        return self._per_sample(log_likelihood(fit.law, fit.sample.rows, fit.loc, fit.scale))

    @property
    def scheme_(self) -> Scheme | None:
        """The scheme that was stated or recognised, or None for data that follow none."""
        return self._fit.sample.scheme

    @property
    def family_(self) -> Family:
        """The fitted family; ``family_.name`` is its name."""
        return self._fit.law.family

    @property
    def distribution_(self) -> Any:
        """The fitted law of the lives, as a frozen SciPy distribution."""
        return freeze(self._fit.law, self._fit.loc, self._fit.scale)
