"""What the three methods that solve the likelihood equations share."""

import numpy as np

from hlestim._arguments import flag
from hlestim._typing import Array, PerSample
from hlestim.censoring.rows import Rows
from hlestim.estimators.base import LifetimeEstimator
from hlestim.estimators.fit import Fit
from hlestim.estimators.kernel import Kernel, unbiasing
from hlestim.estimators.mixins import TaylorMixin
from hlestim.estimators.problem import Model
from hlestim.likelihood.information import (
    expected_information,
    invert,
    observed_covariance,
    threshold_covariance,
)
from hlestim.likelihood.maximum import maximise


class LikelihoodMethod(TaylorMixin, LifetimeEstimator):
    """Unbiasing, and covariances from the likelihood's own information."""

    unbiased: bool

    def _model(self) -> Model:
        flag("unbiased", self.unbiased)
        return super()._model()

    @property
    def _removes_bias(self) -> bool:
        return self.unbiased

    def _unbiased_covariance(self, covariance: Array, kernel: Kernel) -> Array:
        if not self.unbiased:
            return covariance
        matrix = unbiasing(kernel)
        return matrix @ covariance @ matrix.T

    def _observed_covariance(self, fit: Fit) -> Array:
        """From the observed information at the maximum, in the data's units."""

        def at_maximum(rows: Rows, loc: PerSample, scale: PerSample) -> Array:
            if self.unbiased or not self._maximal:
                loc, scale = maximise(fit.law, rows, fit.model.loc, fit.model.scale)
            return fit.scaled(observed_covariance(fit.law, rows, loc, scale, *fit.free), scale)

        if fit.sample.batch:
            covariance = np.empty((fit.sample.k, 2, 2))
            for part in fit.blocks():
                covariance[part] = at_maximum(fit.rows.select(part), fit.loc[part], fit.scale[part])
        else:
            covariance = at_maximum(fit.rows, fit.loc, fit.scale)
        return self._unbiased_covariance(covariance, fit.kernel) if self.unbiased else covariance

    def _expected_covariance(self, kernel: Kernel) -> Array:
        """From the expected information, for a scale of 1."""
        problem = kernel.problem
        if problem.fits_loc and kernel.law.threshold and not problem._pinned:
            raise AttributeError(
                f"there is no expected information for a free {kernel.law.name} threshold here: "
                "it is infinite, or the usual theory does not cover it; use covariance_"
            )
        return self._from_information(kernel, expected_information(kernel.law, kernel.scheme))

    def _from_information(self, kernel: Kernel, information: Array) -> Array:
        """Invert the loc, cross and scale terms, and carry the result through any unbiasing."""
        problem, (of_loc, cross, of_scale) = kernel.problem, information
        if problem._pinned:
            units = np.float64(kernel.scheme.n)
            covariance = threshold_covariance(kernel.law, units, of_scale, problem.fits_scale)
        else:
            covariance = invert(of_loc, cross, of_scale, *problem._free)
        return self._unbiased_covariance(covariance, kernel)
