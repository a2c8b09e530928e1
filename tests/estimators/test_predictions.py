from itertools import pairwise

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

from hlestim import BLUE, MLE, LifeData
from tests.reference import FAMILIES, INSULATION


def by_quadrature(law, stretches):
    """Minus the CRPS, from (start, end, fraction failed) of the step function."""

    def integrand(t, step):
        with np.errstate(all="ignore"):
            return (law.cdf(t) - step) ** 2 + step * (1 - step)

    total = 0
    for start, end, step in stretches:
        cuts = np.unique(np.clip([start, *law.ppf([0, 1e-9, 0.5, 1 - 1e-6]), end], start, end))
        total += sum(integrate.quad(integrand, a, b, args=(step,))[0] for a, b in pairwise(cuts))
    return -total


@pytest.mark.parametrize("family", FAMILIES)
def test_score_against_quadrature(family):
    fit = MLE(family=family).fit(INSULATION)
    law, times = fit.distribution_, [5, 40, 90, 400]
    complete = [(-np.inf, 5, 0), (5, 40, 0.25), (40, 90, 0.5), (90, 400, 0.75), (400, np.inf, 1)]
    assert fit.score(times) == pytest.approx(by_quadrature(law, complete), rel=1e-7)
    censored = [(-np.inf, 5, 0), (5, 90, 0.25), (90, 400, 0.625)]
    assert fit.score(times, [1, 0, 1, 0]) == pytest.approx(by_quadrature(law, censored), rel=1e-7)
    with_gaps = [(5, 40, 2 / 8), (90, 400, 6 / 8)]
    assert fit.score(times, censoring="2-3,6-7 of 8") == pytest.approx(
        by_quadrature(law, with_gaps), rel=1e-7
    )


def test_score_is_the_mean_normal_crps_even_far_out():
    fit, lives = MLE(family="normal").fit(INSULATION), np.array([-1e5, 20, 20, 3e6])
    z = (lives - fit.loc_) / fit.scale_
    each = z * (2 * stats.norm.cdf(z) - 1) + 2 * stats.norm.pdf(z) - np.pi**-0.5
    assert fit.score(lives) == pytest.approx(-fit.scale_ * each.mean(), rel=1e-12)
    assert fit.score([-1e5, 20, 3e6], sample_weight=[1, 2, 1]) == pytest.approx(fit.score(lives))


def test_score_is_infinite_only_where_the_integral_is():
    fit = MLE(family="log-logistic", fixed={"scale": 2.5}).fit(INSULATION)
    assert (fit.mean_, fit.score([10, 20])) == (np.inf, -np.inf)
    assert np.isfinite(fit.score([10, 20], [1, 0]))


def test_the_constructors_scheme_applies_unless_the_data_state_their_own():
    fit = BLUE(censoring="12 of 15").fit(INSULATION)
    assert fit.log_likelihood(INSULATION) == fit.log_likelihood_
    assert fit.score([20, 30], [1, 0]) == fit.score(LifeData([20], right=[30]))


def test_inspections_have_a_likelihood_but_no_score():
    fit, data = MLE(family="weibull").fit(INSULATION), LifeData(intervals=[(10, 20)])
    assert fit.log_likelihood(data) == pytest.approx(np.log(-np.diff(fit.reliability([10, 20]))[0]))
    with pytest.raises(ValueError, match="use log_likelihood"):
        fit.score(data)


def test_a_life_below_the_threshold():
    fit = MLE().fit(INSULATION)
    assert (fit.reliability(1), fit.hazard(1), fit.log_likelihood([1, 20])) == (1, 0, -np.inf)
    assert fit.quantile([0, 1]).tolist() == [12.3, np.inf]


@pytest.mark.parametrize(
    ("shape", "at_zero"), [(0.5, np.inf), (1, 1 / np.mean(INSULATION)), (2, 0)]
)
def test_weibull_at_the_ends_of_time(shape, at_zero):
    fit = MLE(family="weibull", fixed={"shape": shape}).fit(INSULATION)
    assert_allclose(fit.hazard([-1, 0]), [0, at_zero])
    assert fit.reliability([-1, 0, np.inf]).tolist() == [1, 1, 0]
    assert fit.quantile(0) == 0


def test_the_hazard_where_nothing_survives():
    fit = MLE(family="normal").fit([-1, 1.0])
    assert fit.hazard(1e6) == pytest.approx(1e6 + 1e-6, rel=1e-13)


def test_bad_points():
    fit = MLE().fit(INSULATION)
    with pytest.raises(ValueError, match=r"write 0\.1"):
        fit.quantile(10)
    with pytest.raises(ValueError, match="not a time"):
        fit.reliability([1, np.nan])
    with pytest.raises(TypeError, match="timedelta"):
        fit.hazard(np.timedelta64(1, "h"))
