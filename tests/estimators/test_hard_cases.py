"""Inputs that trip other life-data software. Values are from R's survreg or from root finding."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from hlestim import AMLE, MLE, LeastSquares, LifeData, ThresholdWarning, datasets, simulate
from tests.reference import INSULATION, METHODS, high_thresholds_allowed

INSPECTIONS = [(0, 1), (1, 2), (2, 4), (4, 8), (8, np.inf)]


def estimates(fit):
    return [fit.loc_, fit.scale_]


def weibull(data, **options):
    params = MLE(family="weibull", **options).fit(data).params_
    return [params["shape"], params["characteristic_life"]]


def test_survreg_logistic_with_an_outlier():
    assert_allclose(
        estimates(MLE(family="logistic").fit([1, 2, 3, 4, 10])), [3.4185953, 1.7002079], atol=6e-8
    )


@pytest.mark.parametrize("method", METHODS)
def test_a_time_below_the_known_threshold(method):
    with pytest.raises(ValueError, match=r"an observation, 1, lies below the known location 1\.5"):
        method(loc=1.5).fit([1, 2, 3])


def test_reliability_far_in_the_tail():
    assert MLE(scale=1).fit([0.0]).reliability(40) == pytest.approx(8.4967e-18, rel=1e-5, abs=0)


def test_survreg_weibull_with_heavy_censoring():
    data = LifeData([1, 2, 3, 4, 5], right=[6], right_counts=[100])
    assert_allclose(weibull(data), [1.2155449, 71.832225], rtol=5e-8)


def test_survreg_weibull_with_early_suspensions():
    data = LifeData([30, 49, 82, 90, 96], right=[10, 45, 100])
    assert_allclose(weibull(data), [3.0170186, 87.956292], rtol=2e-8)


@pytest.mark.parametrize("method", ["exact", "likelihood", "wald"])
def test_a_known_shape_stays_known(method):
    fit = MLE(family="weibull", fixed={"shape": 3}).fit([3600, 4000, 2500, 4800, 5500])
    assert fit.params_["characteristic_life"] == pytest.approx(4320.5006, abs=5e-5)
    table = fit.confidence_intervals(method=method)
    assert table.loc["shape", ["estimate", "lower", "upper"]].tolist() == [3, 3, 3]
    life = table.loc["characteristic_life", "lower"]
    b10 = fit.quantile_interval(0.1, method=method)["lower"].item()
    assert b10 == pytest.approx(life * (-np.log(0.9)) ** (1 / 3))


def test_a_known_shape_needs_only_one_failure():
    life = weibull(LifeData([70], right=[20, 50]), fixed={"shape": 2})[1]
    assert life == pytest.approx((70**2 + 20**2 + 50**2) ** 0.5)


def test_scipys_habit_of_loc_0():
    with pytest.raises(ValueError, match=r"no threshold.*fixed="):
        MLE(family="weibull", loc=0).fit(INSULATION)


def test_survreg_lognormal_inspections():
    fit = MLE(family="lognormal").fit(
        LifeData(intervals=INSPECTIONS, interval_counts=[3, 5, 9, 7, 6])
    )
    assert_allclose(estimates(fit), [1.2563601, 0.9669990], atol=6e-8)
    assert fit.log_likelihood_ == pytest.approx(-46.624438, abs=6e-7)


def test_a_maximum_at_a_kink():
    fit = MLE().fit(LifeData(intervals=INSPECTIONS, interval_counts=[8, 5, 6, 4, 2]))
    assert fit.loc_ == 0
    assert_allclose([fit.scale_, fit.log_likelihood_], [2.100675, -39.126314], atol=6e-7)
    with pytest.raises(ValueError, match="kink"):
        fit.confidence_intervals(method="wald")


def test_nelsons_insulating_fluid():
    data = datasets.load("insulating-fluid")
    assert_allclose(estimates(MLE(family="weibull").fit(data)), [2.2219632, 1.0263533], atol=6e-8)
    assert_allclose(estimates(MLE().fit(data)), [0.19, 5.51722], atol=6e-6)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("family", ["half-logistic", "logistic", "half-logistic-rayleigh"])
def test_an_offset_of_a_billion(family, method):
    times = np.array(INSULATION) + 1e9
    with high_thresholds_allowed():
        far, near = (
            method(family=family).fit(x, censoring="12 of 14") for x in (times, times - 1e9)
        )
    assert far.scale_ == pytest.approx(near.scale_, rel=1e-11)
    assert far.loc_ - 1e9 == pytest.approx(near.loc_, abs=2e-7)


def test_a_threshold_above_the_first_failure_warns():
    X = simulate("rayleigh", "10 of 10", 400, random_state=0)
    with pytest.warns(
        ThresholdWarning, match=r"in column \d+ \(and \d+ more\).*above the first"
    ) as seen:
        fit = AMLE(family="rayleigh").fit(X)
    assert seen[0].filename == __file__
    assert ((fit.log_likelihood_ == -np.inf) == (fit.loc_ > X[0])).all()


def test_a_negative_scale_is_refused():
    with pytest.raises(ValueError, match=r"its scale would be -0\.98; use MLE"):
        LeastSquares(family="logistic", loc=0).fit([1, 2, 3], censoring="3 of 5")


@pytest.mark.parametrize("method", ["likelihood", "wald"])
def test_reliability_bounds_under_heavy_censoring(method):
    data = LifeData([10, 25, 40, 70, 90], right=[100], right_counts=[1000])
    table = (
        MLE(family="weibull").fit(data).reliability_interval([0, 1e-3, 50, 1e4, 1e9], method=method)
    )
    assert table.iloc[0, :3].tolist() == [1, 1, 1]
    assert (
        (table["lower"] >= 0) & (table["lower"] <= table["upper"]) & (table["upper"] <= 1)
    ).all()
