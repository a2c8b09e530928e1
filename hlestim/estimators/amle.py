"""The approximate maximum likelihood estimator."""

import numpy as np

from hlestim._cache import cached
from hlestim._typing import Array, Pair
from hlestim.censoring.schemes import Scheme
from hlestim.estimators.approximate import ApproximateMethod
from hlestim.estimators.fit import Fit
from hlestim.estimators.kernel import Kernel
from hlestim.estimators.mixins import OrderStatisticsMixin
from hlestim.estimators.problem import Problem
from hlestim.families.base import Family
from hlestim.likelihood.information import is_positive
from hlestim.likelihood.taylor import Linearisation, quadratic_solution
from hlestim.order_statistics.covariance import best_covariance


class AMLE(OrderStatisticsMixin, ApproximateMethod):
    """The approximate MLE: the positive root of a quadratic, with no iteration.

    The gradient of the log-likelihood is linearised about the plotting positions. This is the
    estimator of Balakrishnan, Gupta and Panchapakesan (1991), and σ̃₂ of Kang, Cho and Han (2008).

    ``covariance_`` is the former's large-sample formula (with first-order covariances past 5,000
    failures). With refinements, or where that formula is not positive, it comes from the observed
    information at the maximum.

    Parameters
    ----------
    family, loc, scale, fixed, censoring
        As in `LifetimeEstimator`, which also lists the fitted attributes and methods.
    positions : {"mean", "median"}, default="mean"
        The plotting positions to expand about: i/(n + 1), or (i − 0.3)/(n + 0.4).
    refinements : int, default=0
        How often to expand again about the fitted values, which leads towards the MLE.
    unbiased : bool, default=False
        Remove the bias of the scale and then that of loc, simulated with a fixed seed.

    Examples
    --------
    >>> from hlestim import AMLE, datasets
    >>> fit = AMLE(family="logistic").fit(datasets.load("electronic-units"))
    >>> round(fit.loc_, 4), round(fit.params_["sd"], 4)
    (152.0265, 21.4409)
    """

    def __init__(
        self,
        *,
        family: str | Family = "half-logistic",
        loc: float | None = None,
        scale: float | None = None,
        fixed: dict[str, float] | None = None,
        censoring: Scheme | str | tuple[int, ...] | None = None,
        positions: str = "mean",
        refinements: int = 0,
        unbiased: bool = False,
    ) -> None:
        super().__init__(family=family, loc=loc, scale=scale, fixed=fixed, censoring=censoring)
        self.positions = positions
        self.refinements = refinements
        self.unbiased = unbiased

    def _solution(self, problem: Problem, terms: Linearisation, x: Array) -> Pair:
        return quadratic_solution(terms, x, *problem._free, problem._pinned)

    def _covariance(self, fit: Fit) -> Array:
        formula = None if self.refinements else _formula(fit.kernel)
        return self._observed_covariance(fit) if formula is None else fit.scaled(formula)

    def _asymptotic_covariance(self, kernel: Kernel) -> Array:
        if self.refinements:
            return self._expected_covariance(kernel)
        formula = _formula(kernel)
        if formula is None:
            raise AttributeError(
                "the AMLE's large-sample formula is not positive under so small a scheme; "
                "use covariance_"
            )
        return formula


@cached
def _formula(kernel: Kernel) -> Array | None:
    """The inverse of the expected information of the linearised equations."""
    method, problem = kernel.method, kernel.problem
    assert isinstance(method, AMLE)
    terms = method.taylor_coefficients(problem, method.positions)
    means, spread = method.order_means(problem), best_covariance(kernel.law, kernel.scheme)
    variances, constant, gaps = spread.variances(), terms.constant(), terms.gaps
    spacings = variances[gaps] + variances[gaps - 1] - 2 * spread.neighbours()[gaps - 1]
    square = terms.square(means) + terms.row_sums @ variances + terms.coupling @ spacings
    information = [
        terms.row_sums.sum(),
        2 * terms.row_sums @ means - constant.sum(),
        3 * square - 2 * constant @ means - len(means),
    ]
    covariance = method._from_information(kernel, np.array(information))
    return covariance if is_positive(covariance, *problem._free) else None
