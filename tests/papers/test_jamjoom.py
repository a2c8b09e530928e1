from itertools import combinations

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from benchmarks.papers.tables import read
from hlestim import AMLE, BLUE, LAMLE, MLE, Blom, SelectedBLUE, TypeII

RANKS = range(1, 13)
PRINTED = read("jamjoom-2").set_index("method")


def blom_terms(law, n, left, right, means):
    """A, and the second differences and T of (2.42), (2.43) and (2.29)."""
    a = law.pdf(law.ppf(np.arange(left + 1, n - right + 1) / (n + 1)))
    s = np.array(
        [
            [*[-v[0] / (left + 1)] * (left + 1), *-np.diff(v), *[v[-1] / (right + 1)] * (right + 1)]
            for v in (a, a * means)
        ]
    )
    return a, np.diff(s)[:, left : n - right], s @ s.T


@pytest.mark.parametrize(("left", "right"), [(0, 0), (0, 3), (2, 0), (2, 3)])
@pytest.mark.parametrize(
    ("family", "name"), [("half-logistic", "halflogistic"), ("logistic", "logistic")]
)
def test_blom_is_equations_2_39_to_2_48(reference, insulation, family, name, left, right):
    means, _ = reference.observed(name, 12, RANKS[left : 12 - right])
    a, (d1, d2), t = blom_terms(getattr(stats, name), 12, left, right, means)
    determinant = t[0, 0] * t[1, 1] - t[0, 1] ** 2
    of_loc = a * (t[1, 1] * d1 - t[0, 1] * d2) / determinant
    of_scale = a * (t[0, 0] * d2 - t[0, 1] * d1) / determinant
    covariance = np.array([[t[1, 1], -t[0, 1]], [-t[0, 1], t[0, 0]]]) / (13 * 14 * determinant)
    scheme = TypeII(12, left=left, right=right)
    fit = Blom(family=family).fit(insulation[left : 12 - right], censoring=scheme)
    assert_allclose(fit.weights_, [of_loc, of_scale], atol=1e-9)
    assert_allclose(fit.asymptotic_covariance_ / fit.scale_**2, covariance, atol=1e-9)


def test_blom_with_the_scale_known_is_equations_2_52_to_2_55(reference, insulation):
    a, (d1, _), t = blom_terms(stats.logistic, 12, 0, 0, reference.moments("logistic", 12)[0])
    fit = Blom(family="logistic", scale=30).fit(insulation)
    assert fit.loc_ == pytest.approx((a * d1 @ insulation - 30 * t[0, 1]) / t[0, 0], rel=1e-8)
    assert fit.asymptotic_covariance_[0, 0] == pytest.approx(30**2 / (13 * 14 * t[0, 0]))


def test_blom_with_loc_known_is_equations_2_59_and_2_62(reference, insulation, digits):
    means, covariance = reference.moments("halflogistic", 12)
    a, (_, d2), t = blom_terms(stats.halflogistic, 12, 0, 0, means)
    weights, fit = a * d2 / t[1, 1], Blom(loc=0).fit(insulation)
    assert_allclose(fit.weights_[1], weights, atol=1e-11)
    variances = fit.asymptotic_covariance_[1, 1] / fit.scale_**2, fit.var_ / fit.scale_**2
    right = digits("46.479470", "0.044868", "0.060801")
    assert [fit.scale_, *variances] == right
    assert [weights @ insulation, 1 / (13 * 14 * t[1, 1]), weights @ covariance @ weights] == right
    assert round(variances[0], 5) == PRINTED.variance["Blom"]


def test_the_printed_blom_estimate_comes_from_inexact_means(reference, insulation):
    printed = read("jamjoom-1")[1:]
    assert abs(printed["mean"] - reference.moments("halflogistic", 12)[0]).max() > 1e-4
    differences = -np.diff(printed["density"] * printed["mean"], prepend=0, append=0)
    weights = printed["density"] * np.diff(differences) / (differences @ differences)
    assert_allclose(weights, printed["weight"], atol=1e-9)
    rounding = 5e-10 * insulation.sum()  # the table works with nine decimals
    assert weights @ insulation == pytest.approx(PRINTED.scale["Blom"], abs=rounding)


def test_blue_against_quadrature(reference, insulation, digits):
    weights, errors = reference.lloyd("halflogistic", 12, RANKS, loc_known=True)
    fit, right = BLUE(loc=0).fit(insulation), digits("48.006971", "0.058484")
    assert [fit.scale_, fit.var_ / fit.scale_**2] == right
    assert [weights[0] @ insulation, errors[0, 0]] == right
    assert [round(fit.scale_, 2), round(fit.var_ / fit.scale_**2, 5)] == [*PRINTED.loc["BLUE"]]
    assert PRINTED.variance["Blom"] < errors[0, 0]


def test_selected_blue_against_every_pair(reference, insulation, digits):
    pairs = {
        pair: reference.lloyd("halflogistic", 12, pair, True) for pair in combinations(RANKS, 2)
    }
    best = min(pairs, key=lambda pair: pairs[pair][1][0, 0])
    fit, right = SelectedBLUE(loc=0).fit(insulation), digits("48.414446", "0.066468")
    variance = fit.var_ / fit.scale_**2
    assert fit.ranks_ == best == (9, 12)
    assert [fit.scale_, variance] == right
    assert [pairs[best][0][0] @ insulation[[8, 11]], pairs[best][1][0, 0]] == right
    assert [round(fit.scale_, 2), round(variance, 5)] == [*PRINTED.loc["SelectedBLUE"]]


def test_mle_against_root_finding(reference, insulation, digits):
    assert MLE(loc=0).fit(insulation).scale_ == digits("47.416129")
    assert reference.half_logistic_mle(insulation, [0] * 12, 0) == digits("47.416129")


def test_only_a_refined_approximation_comes_near_the_mle(insulation, digits):
    assert AMLE(loc=0).fit(insulation).scale_ == digits("47.579418")
    points = stats.halflogistic.ppf(np.array(RANKS) / 13)
    for _ in range(2):
        density = stats.halflogistic.pdf(points)
        slopes = stats.halflogistic.cdf(points) + points * density
        scale = slopes @ insulation / (12 + density @ points**2)
        points = insulation / scale
    refined = LAMLE(loc=0, positions="mean", refinements=1).fit(insulation)
    assert [scale, refined.scale_] == digits("47.416102", "47.416102")
