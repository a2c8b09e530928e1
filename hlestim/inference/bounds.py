"""What every way of making intervals supplies.

A bound is asked for by its normal deviate c: −1.96 is the lower end of a 95% interval, and 1.96
the upper. Every bound rises with c. All times are working times, and NumPy's warnings are off.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr, roots_hermitenorm

from hlestim._typing import Array, PerSample
from hlestim.inference.evidence import Evidence


class Bounds(ABC):
    """Confidence bounds for one fit."""

    def __init__(self, evidence: Evidence) -> None:
        self.evidence = evidence
        self.law = evidence.law

    @abstractmethod
    def scale(self, c: PerSample) -> PerSample:
        """Bounds on the scale."""

    @abstractmethod
    def quantile(self, z: Array, c: PerSample) -> Array:
        """Bounds on loc + scale · z."""

    @abstractmethod
    def standardised(self, x: Array, c: PerSample) -> Array:
        """Bounds on (x − loc)/scale: the inverse of `quantile` at −c."""

    @abstractmethod
    def log_mean(self, c: float) -> float:
        """A bound on the logarithm of the mean life, for a family on log time."""

    def new_life(self, c: float) -> float:
        """A bound on the life of a new unit: its law, averaged over the bounds on that law."""
        deviates, weights = roots_hermitenorm(15)
        weights = weights / weights.sum()
        loc, scale = self.evidence.loc, self.evidence.scale
        tail, sign = (self.law.logcdf, 1) if c < 0 else (self.law.logsf, -1)

        def excess(z: float) -> float:
            bounds = self.standardised(np.full(len(deviates), loc + scale * z), deviates)
            return sign * float(weights @ np.exp(tail(bounds)) - ndtr(-abs(c)))

        near = float(self.law.from_hazard(-np.log(ndtr([-c])))[0])
        direction = -np.sign(excess(near))
        for stride in 4.0 ** np.arange(-1, 20):
            far = near + direction * stride
            if direction * excess(far) >= 0:
                return loc + scale * (brentq(excess, near, far, xtol=1e-9) if direction else near)
            near = far
        return direction * np.inf


class KnownScale(Bounds):
    """Everything follows from the bounds on loc."""

    def __init__(self, evidence: Evidence, loc: Callable[[PerSample], PerSample]) -> None:
        super().__init__(evidence)
        self.loc = loc

    def scale(self, c: PerSample) -> PerSample:
        return self.evidence.scale

    def quantile(self, z: Array, c: PerSample) -> Array:
        return self.loc(c) + self.evidence.scale * z

    def standardised(self, x: Array, c: PerSample) -> Array:
        return (x - self.loc(-c)) / self.evidence.scale

    def log_mean(self, c: float) -> float:
        return float(self.loc(c) + self.law.mean_shift(self.evidence.scale))


class KnownLoc(Bounds):
    """Everything follows from the bounds on the scale."""

    def __init__(self, evidence: Evidence, scale: Callable[[PerSample], PerSample]) -> None:
        super().__init__(evidence)
        self._scale = scale

    def scale(self, c: PerSample) -> PerSample:
        return self._scale(c)

    def quantile(self, z: Array, c: PerSample) -> Array:
        shift = z * np.where(z > 0, self.scale(c), self.scale(-c))
        return self.evidence.loc + np.where(z == 0, 0, shift)

    def standardised(self, x: Array, c: PerSample) -> Array:
        distance = x - self.evidence.loc
        return distance / np.where(distance > 0, self.scale(-c), self.scale(c))

    def log_mean(self, c: float) -> float:
        # The mean need not be monotone in the scale: the Weibull's is least at shape 2.17.
        scales = np.geomspace(self.scale(-abs(c)), min(self.scale(abs(c)), 1e100), 2001)
        shifts = self.law.mean_shift(scales)
        return self.evidence.loc + float(shifts.max() if c > 0 else shifts.min())
