import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.base import clone

from hlestim import (
    BLUE,
    LAMLE,
    MLE,
    Blom,
    LeastSquares,
    Progressive,
    SchemeSearch,
    SelectedBLUE,
    TypeII,
    order_statistics,
)


@pytest.mark.parametrize(
    ("family", "n", "criterion", "removals", "value"),
    [
        ("half-logistic", 10, "scale", (4, 0, 0, 0, 1), 0.18363178),
        ("logistic", 10, "scale", (5, 0, 0, 0, 0), 0.13492128),
        ("smallest-extreme-value", 15, "scale", (0, 10, 0, 0, 0), 0.10257754),
        ("logistic", 10, "det", (0, 3, 0, 0, 2), 0.06684007),
    ],
)
def test_known_optima(family, n, criterion, removals, value):
    search = SchemeSearch(BLUE(family=family), n=n, m=5, criterion=criterion).fit()
    assert search.best_scheme_.removals == removals
    assert search.best_value_ == pytest.approx(value, abs=6e-9)
    assert search.exhaustive_
    assert search.results_["scheme"].nunique() == math.comb(n - 1, 4)


@pytest.mark.parametrize("known", [{}, {"loc": 0}, {"scale": 1}])
@pytest.mark.parametrize(
    "estimator",
    [BLUE(), Blom(), LAMLE(), LAMLE(unbiased=True), LeastSquares(), SelectedBLUE()],
    ids=repr,
)
@pytest.mark.parametrize("family", ["half-logistic", "largest-extreme-value"])
def test_each_value_is_that_of_a_plain_fit(family, estimator, known):
    estimator = clone(estimator).set_params(family=family, **known)
    results = SchemeSearch(estimator, n=7, m=4, criterion="quantile", p=0.2).fit().results_
    for row in results.itertuples():
        moments = order_statistics(family, row.scheme)
        fit = clone(estimator).fit(moments.means, censoring=row.scheme)
        direction = np.array([1, (fit.quantile(0.2) - fit.loc_) / fit.scale_])
        variance = direction @ fit.covariance_ @ direction / fit.scale_**2
        assert row.value == pytest.approx(variance + (direction @ [fit.loc_, fit.scale_ - 1]) ** 2)
        assert row.duration == pytest.approx(moments.means[-1])
    plain = results.set_index("scheme").loc["(3*0,3)", "value"]
    assert_allclose(results["efficiency"], plain / results["value"])
    assert (results["std_error"] == 0).all()


def test_the_named_criteria_are_functions_of_the_error_matrix():
    def values(criterion):
        return SchemeSearch(Blom(), n=6, m=3, criterion=criterion).fit().results_["value"]

    for name, function in {
        "loc": lambda e: e[0, 0],
        "trace": np.trace,
        "det": np.linalg.det,
    }.items():
        assert_allclose(values(name), values(function))


def test_simulated_values_share_their_random_numbers():
    # The exponential's scale estimate has one law under every scheme, with squared error 1/m.
    results = SchemeSearch(MLE(family="exponential", loc=0), n=7, m=4).fit().results_
    assert_allclose(results["value"], results["value"][0], rtol=1e-10)
    assert abs(results["value"][0] - 0.25) < 3 * results["std_error"][0]
    assert results["std_error"][0] == pytest.approx(0.25 * (3.5 / 5000) ** 0.5, rel=0.5)


@pytest.mark.parametrize("slack", [None, 1.5, 3])
@pytest.mark.parametrize("criterion", ["scale", "det"])
@pytest.mark.parametrize("family", ["half-logistic", "logistic", "weibull"])
def test_the_local_search_finds_what_enumeration_does(family, criterion, slack):
    options = {"n": 14, "m": 6, "criterion": criterion, "loc": 2}
    if slack:
        shortest = SchemeSearch(BLUE(family=family), candidates=["6 of 14"], loc=2).fit()
        options["max_duration"] = slack * shortest.results_["duration"][0]
    full, local = (
        SchemeSearch(BLUE(family=family), max_exhaustive=most, **options).fit()
        for most in (10**4, 10)
    )
    assert (full.exhaustive_, local.exhaustive_) == (True, False)
    assert len(local.results_) < len(full.results_)
    assert local.best_scheme_ == full.best_scheme_


def test_a_limit_on_the_duration():
    free = SchemeSearch(BLUE(), n=10, m=5, scale=100).fit().results_
    search = SchemeSearch(BLUE(), n=10, m=5, scale=100, max_duration=130).fit()
    assert search.best_value_ == free.query("duration <= 130")["value"].min() > free["value"].min()
    assert search.results_["feasible"].equals(search.results_["duration"] <= 130)
    with pytest.raises(ValueError, match=f"shortest possible is {free['duration'].min():.6g}"):
        search.set_params(max_duration=50).fit()


def test_candidates_of_any_kind_and_size():
    candidates = ["2-4,7 of 9", (5, 0, 0, 0), TypeII(12, right=4)]
    search = SchemeSearch(BLUE(family="normal"), candidates=candidates).fit()
    assert search.best_scheme_ == candidates[2]
    results = search.results_.set_index("scheme")
    every = SchemeSearch(BLUE(family="normal"), n=9, m=4).fit().results_.set_index("scheme")
    assert_allclose(*(table.loc["(5,3*0)"].to_numpy(float) for table in (results, every)))
    assert results.loc["8 of 12", "efficiency"] == 1


def test_a_tie_goes_to_the_quickest():
    assert SchemeSearch(BLUE(family="exponential"), n=10, m=4).fit().best_scheme_ == TypeII(
        10, right=6
    )


def test_searches_with_one_scheme():
    assert SchemeSearch(BLUE(), n=3, m=3).fit().best_scheme_ == Progressive([0, 0, 0])
    assert SchemeSearch(BLUE(loc=0), n=3, m=1).fit().best_scheme_ == Progressive([2])


@pytest.mark.parametrize(
    ("estimator", "options", "message"),
    [
        (BLUE(), {"n": 5, "m": 6}, "lower m"),
        (BLUE(), {"n": 5}, "give n"),
        (BLUE(), {"n": 5, "m": 1}, "too few failures"),
        (SelectedBLUE(k=3), {"n": 5, "m": 2}, "too few failures"),
        (BLUE(), {"candidates": []}, "candidates is empty"),
        (BLUE(), {"candidates": ["3 of 5"], "n": 6}, "unlike the search"),
        (BLUE(), {"n": 5, "m": 3, "criterion": "quantile"}, "needs p"),
        (BLUE(), {"n": 5, "m": 3, "p": 0.1}, "p goes with"),
        (BLUE(), {"n": 5, "m": 3, "criterion": "scael"}, "Did you mean 'scale'"),
        (BLUE(), {"n": 5, "m": 3, "criterion": lambda e: np.nan}, "finite"),
        (BLUE(scale=1), {"n": 5, "m": 3}, "scale is known"),
    ],
)
def test_bad_searches(estimator, options, message):
    with pytest.raises(ValueError, match=message):
        SchemeSearch(estimator, **options).fit()
