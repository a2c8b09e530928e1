"""Information about (loc, scale), and the standardised covariance that it implies."""

import numpy as np
from scipy.special import betainccinv, betaincinv, ndtr, roots_hermitenorm

from hlestim._cache import cached
from hlestim._typing import Array, PerSample
from hlestim.censoring.layout import Layout, layout_of
from hlestim.censoring.rows import Rows
from hlestim.censoring.schemes import Scheme
from hlestim.families.law import Law
from hlestim.likelihood.function import Likelihood
from hlestim.likelihood.maximum import pins_loc
from hlestim.likelihood.profile import kinks
from hlestim.likelihood.spans import span_derivatives
from hlestim.order_statistics.expansion import expansion_of, expectations
from hlestim.order_statistics.moments import first_failure_variance


def invert(
    of_loc: PerSample, cross: PerSample, of_scale: PerSample, fits_loc: bool, fits_scale: bool
) -> Array:
    """The covariance (..., 2, 2) for this information, with zeros for what is not fitted."""
    result = np.zeros((*np.broadcast(of_loc, of_scale).shape, 2, 2))
    if fits_loc and fits_scale:
        determinant = of_loc * of_scale - cross * cross
        result[..., 0, 0], result[..., 1, 1] = of_scale / determinant, of_loc / determinant
        result[..., 0, 1] = result[..., 1, 0] = -cross / determinant
    elif fits_loc:
        result[..., 0, 0] = np.reciprocal(of_loc)
    elif fits_scale:
        result[..., 1, 1] = np.reciprocal(of_scale)
    return result


def is_positive(covariance: Array, fits_loc: bool, fits_scale: bool) -> bool:
    """Whether the fitted parameters' block is finite and positive definite."""
    fitted = np.flatnonzero([fits_loc, fits_scale])
    block = covariance[np.ix_(fitted, fitted)]
    return bool(np.isfinite(block).all() and (np.linalg.eigvalsh(block) > 0).all())


def threshold_covariance(
    law: Law, at_risk: PerSample, of_scale: PerSample, fits_scale: bool
) -> Array:
    """The covariance when loc is the first failure, which in the limit is independent of scale."""
    result = invert(at_risk, 0.0, of_scale, False, fits_scale)
    result[..., 0, 0] = first_failure_variance(law, at_risk)
    return result


def at_risk_of_first_event(rows: Rows) -> PerSample:
    total = float(sum(rows.totals()))
    if rows.right is None:
        return total
    return total - rows.right.counts.dot(rows.right.times < rows.first_event())


def at_kink(law: Law, rows: Rows, loc: PerSample) -> bool:
    """Whether a free loc has stopped at a corner of the likelihood, other than by `pins_loc`."""
    return law.edge and np.ndim(loc) == 0 and not pins_loc(law, rows) and loc in kinks(rows)


@np.errstate(all="ignore")
def observed_covariance(
    law: Law, rows: Rows, loc: PerSample, scale: PerSample, fits_loc: bool, fits_scale: bool
) -> Array:
    """The inverse of the observed information at the maximum, for a scale of 1."""
    regular = not (fits_loc and pins_loc(law, rows))
    kink = fits_loc and at_kink(law, rows, loc)
    if kink and loc < rows.first_event():
        # A corner has a curvature on each side. This side has the threshold inside the interval.
        rows, loc = rows.standardise(loc, 1.0), 1e-12 * scale
    s = Likelihood(law, rows).slopes(loc, scale)
    if regular:
        # Stretching z shrinks the scale, which turns the sign of the cross term.
        result = invert(s.shift_shift, -s.shift_stretch, s.stretch_stretch, fits_loc, fits_scale)
        if not kink or is_positive(result, fits_loc, fits_scale):
            return result
    return threshold_covariance(law, at_risk_of_first_event(rows), s.stretch_stretch, fits_scale)


@cached
@np.errstate(all="ignore")
def expected_information(law: Law, scheme: Scheme) -> Array:
    """The loc, cross and scale terms, for a scale of 1. At a threshold only the last is valid."""
    layout = layout_of(scheme)
    kinds = (law.family.logpdf_derivatives, law.logsf_derivatives, law.logcdf_derivatives)

    def curvatures(e: Array) -> Array:
        z = law.from_hazard(e)
        return np.column_stack([kind(z)[1] * z**power for kind in kinds for power in range(3)])

    means = expectations(expansion_of(curvatures, scheme.n), layout)
    total = means[:, :3].sum(axis=0) + layout.removed @ means[:, 3:6]
    if layout.unseen[0]:
        total += layout.unseen[0] * means[0, 6:]
    for gap in layout.gaps:
        total += layout.unseen[gap] * _gap_curvatures(law, layout, gap)
    return np.array([0, 0, scheme.m]) - total


def _gap_curvatures(law: Law, layout: Layout, gap: int) -> Array:
    """The mean of a gap's terms, over the two independent beta variables that place its ends."""
    nodes, weights = roots_hermitenorm(32)
    weights = weights / weights.sum()

    def hazards(failures: float, at_risk: float) -> Array:
        # Each half is inverted from its own tail, where its probabilities are accurate.
        tail = ndtr(-np.abs(nodes))
        early = -np.log1p(-betaincinv(failures, at_risk, tail))
        late = betainccinv(failures, at_risk, tail)
        late = np.where(late < 0.5, -np.log1p(-late), -np.log(betaincinv(at_risk, failures, tail)))
        return np.where(nodes < 0, early, late)

    start = hazards(layout.n + 1 - layout.at_risk[gap - 1], layout.at_risk[gap - 1])
    end = start[:, None] + hazards(layout.unseen[gap] + 1, layout.at_risk[gap])
    lower, upper = law.from_hazard(start[:, None] + 0 * end), law.from_hazard(end)
    return span_derivatives(law, lower, upper, np.maximum(upper - lower, 0))[2:] @ weights @ weights
