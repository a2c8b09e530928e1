"""A family as the other layers use it: hashable, and defined on the whole line."""

from collections.abc import Callable, Hashable
from functools import cached_property
from typing import Any

import numpy as np

from hlestim._typing import Array, Pair, PerSample
from hlestim.families.base import Family

_JUST_INSIDE = 1e-150


class Law:
    """A family with its traits worked out.

    "Working" times are those that loc and scale act on: log times for a family on log time.
    The methods expect NumPy's floating-point warnings to be off.

    Attributes
    ----------
    threshold : bool
        The support starts at 0, so loc is a threshold.
    edge : bool
        The density is positive at the threshold, which puts kinks in the likelihood.
    falling : bool
        The density is greatest at the threshold, which draws loc up to the first failure.
    """

    def __init__(self, family: Family, key: Hashable) -> None:
        self.family = family
        self.key = key
        self.name = family.name
        self.log_time = family.log_time
        self.derived = family._derived
        self.threshold = family.support[0] == 0
        zero = np.zeros(1)
        with np.errstate(all="ignore"):
            self.edge = self.threshold and bool(np.isfinite(family.logpdf(zero)[0]))
            self.falling = self.edge and bool(family.logpdf_derivatives(zero)[0][0] <= 0)
            self.median = float(family.ppf(zero + 0.5)[0])

    def __reduce__(self) -> tuple[Any, ...]:
        return Law, (self.family, self.key)

    def __hash__(self) -> int:
        return hash(self.key)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Law) and self.key == other.key

    def logpdf(self, z: Array) -> Array:
        return self._extend(self.family.logpdf, z, -np.inf, -np.inf)

    def logcdf(self, z: Array) -> Array:
        return self._extend(self.family.logcdf, z, -np.inf, 0.0)

    def logsf(self, z: Array) -> Array:
        return self._extend(self.family.logsf, z, 0.0, -np.inf)

    def _extend(
        self, inside: Callable[[Array], Array], z: Array, below: float, top: float
    ) -> Array:
        z = np.asarray(z, dtype=float)
        early = z < 0 if self.threshold else z == -np.inf
        outside = early | (z == np.inf)
        if not outside.any():
            return inside(z)
        values = inside(np.where(outside, self.median, z))
        return np.where(outside, np.where(early, below, top), values)

    def logsf_derivatives(self, z: Array) -> Pair:
        """At a threshold itself these are the limits from inside the support."""
        return self._derivatives(self.family.logsf_derivatives, z)

    def logcdf_derivatives(self, z: Array) -> Pair:
        return self._derivatives(self.family.logcdf_derivatives, z)

    def _derivatives(self, inside: Callable[[Array], Pair], z: Array) -> Pair:
        if not self.threshold or z.min() > 0:
            return inside(z)
        first, second = inside(np.maximum(z, _JUST_INSIDE))
        return np.where(z < 0, 0.0, first), np.where(z < 0, 0.0, second)

    def hazard(self, z: Array) -> Array:
        return 0.0 - self.logsf_derivatives(z)[0]

    def from_hazard(self, e: Array) -> Array:
        """The standardised point at which the cumulative hazard reaches ``e``."""
        return self.family._from_hazard(e)

    def quantile(self, p: Array) -> Array:
        inside = (p > 0) & (p < 1)
        z = self.family.ppf(np.where(inside, p, 0.5))
        return np.where(inside, z, np.where(p > 0, np.inf, self.family.support[0]))

    def to_working(self, times: PerSample) -> PerSample:
        return np.log(np.maximum(times, 0.0)) if self.log_time else times

    def to_time(self, working: PerSample) -> PerSample:
        return np.exp(working) if self.log_time else working

    @cached_property
    def mean(self) -> float:
        """The mean of the standard law."""
        with np.errstate(all="ignore"):
            z, log_weights = self.family._quadrature()
        mean = float(np.exp(log_weights) @ z)
        return 0.0 if abs(mean) < 1e-14 else mean

    def mean_shift(self, scale: PerSample) -> PerSample:
        """How far above loc the mean life lies, in working time."""
        if self.log_time:
            return self.family._log_mgf(np.asarray(scale, dtype=float))[()]
        return self.mean * scale

    def mean_slope(self, scale: float) -> float:
        """The derivative of `mean_shift`."""
        low, high = self.mean_shift(scale * np.array([1 - 1e-6, 1 + 1e-6]))
        return float((high - low) / (2e-6 * scale))

    def parameters(self, loc: PerSample, scale: PerSample) -> dict[str, Any]:
        """loc, scale and the family's own parameters."""
        values = {"loc": loc, "scale": scale}
        return values | {own.name: own.forward(values[own.of]) for own in self.derived}
