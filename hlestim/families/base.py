"""The base class of a standard law."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.special import logsumexp

from hlestim._typing import Array, Pair, PerSample

LOG_2 = float(np.log(2))


class Derived(NamedTuple):
    """A family's own parameter: a monotone function of loc or of scale."""

    name: str
    of: str
    forward: Callable[[PerSample], PerSample]
    inverse: Callable[[PerSample], PerSample]
    positive: bool = True


def log1mexp(x: Array) -> Array:
    """log(1 − eˣ) for x ≤ 0, accurate at both ends."""
    return np.where(x > -LOG_2, np.log(-np.expm1(x)), np.log1p(-np.exp(x)))


def exponential_quadrature() -> Pair:
    """Nodes and log weights for a standard exponential: the trapezoid rule in its logarithm."""
    log_e = np.arange(-45, 6.5, 0.125)
    e = np.exp(log_e)
    return e, log_e - e + np.log(0.125)


class Family(ABC):
    """A standard law, which the estimators shift by ``loc`` and stretch by ``scale``.

    Subclass it, write the six abstract methods, and pass an instance as ``family=``. Each method
    maps an array of any shape to arrays of that shape, must leave its argument unchanged, and is
    called only inside the support, with NumPy's floating-point warnings off. The density should
    be log-concave: that is what makes the likelihood's maximum unique.

    Attributes
    ----------
    name : str
        Shown in summaries and tables. The default is the name of the class.
    support : tuple of float
        ``(-inf, inf)``, the default, or ``(0, inf)`` for a law whose ``loc`` is a threshold.
    log_time : bool
        True if the law is that of the logarithm of time, as the normal is for the lognormal.

    Examples
    --------
    >>> import numpy as np
    >>> from hlestim import MLE, Family
    >>> class Frechet(Family):
    ...     log_time = True
    ...     def logpdf(self, z): return -z - np.exp(-z)
    ...     def logpdf_derivatives(self, z): return np.expm1(-z), -np.exp(-z)
    ...     def logcdf(self, z): return -np.exp(-z)
    ...     def logsf(self, z): return np.log(-np.expm1(-np.exp(-z)))
    ...     def ppf(self, p): return -np.log(-np.log(p))
    ...     def isf(self, q): return -np.log(-np.log1p(-q))
    >>> round(MLE(family=Frechet()).fit([12, 15, 19, 27, 60]).scale_, 3)
    0.414
    """

    name: str = ""
    support: tuple[float, float] = (-np.inf, np.inf)
    log_time: bool = False

    _derived: tuple[Derived, ...] = ()

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        if "name" not in vars(cls):
            cls.name = cls.__name__

    def __repr__(self) -> str:
        settings = ", ".join(f"{key}={value!r}" for key, value in vars(self).items())
        return f"{type(self).__name__}({settings})"

    @abstractmethod
    def logpdf(self, z: Array) -> Array:
        """The log density."""

    @abstractmethod
    def logpdf_derivatives(self, z: Array) -> Pair:
        """The first and second derivatives of the log density."""

    @abstractmethod
    def logcdf(self, z: Array) -> Array:
        """The log probability of failing by ``z``."""

    @abstractmethod
    def logsf(self, z: Array) -> Array:
        """The log probability of surviving ``z``."""

    @abstractmethod
    def ppf(self, p: Array) -> Array:
        """The point by which the fraction ``p`` has failed."""

    @abstractmethod
    def isf(self, q: Array) -> Array:
        """The point that the fraction ``q`` survives."""

    def logsf_derivatives(self, z: Array) -> Pair:
        """The first two derivatives of `logsf`. Override it for speed, or for a far tail."""
        hazard = np.exp(self.logpdf(z) - self.logsf(z))
        slope = self.logpdf_derivatives(z)[0]
        return -hazard, np.where(hazard == 0, 0.0, -hazard * (hazard + slope))

    def logcdf_derivatives(self, z: Array) -> Pair:
        """The first two derivatives of `logcdf`. Override it for speed, or for a far tail."""
        ratio = np.exp(self.logpdf(z) - self.logcdf(z))
        slope = self.logpdf_derivatives(z)[0]
        return ratio, np.where(ratio == 0, 0.0, ratio * (slope - ratio))

    # The built-in families replace the rest with closed forms.

    def _from_hazard(self, e: Array) -> Array:
        """The point at which the cumulative hazard reaches ``e``."""
        z = np.empty_like(e)
        early = e < LOG_2
        z[early] = self.ppf(-np.expm1(-e[early]))
        z[~early] = self.isf(np.exp(-e[~early]))
        return z

    def _quadrature(self) -> Pair:
        """Nodes and log weights for the mean of a function of Z."""
        e, log_weights = exponential_quadrature()
        return self._from_hazard(e), log_weights

    def _log_mgf(self, s: Array) -> Array:
        """log E exp(sZ): infinite once s reaches the hazard of the far tail."""
        z, log_weights = self._quadrature()
        parts = np.array_split(s.ravel(), s.size // 1024 + 1)
        values = np.concatenate([logsumexp(log_weights + np.outer(p, z), axis=1) for p in parts])
        far_hazard = -self.logsf_derivatives(z[-1:])[0][0]
        return np.where(s < far_hazard * (1 - 1e-9), values.reshape(s.shape), np.inf)

    def _frozen(self, stats: Any, loc: PerSample, scale: PerSample) -> Any:
        """The same law from ``scipy.stats``, or None if SciPy does not have it."""
        return None
