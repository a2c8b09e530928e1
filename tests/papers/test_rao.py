from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

from benchmarks.papers import rao
from benchmarks.papers.tables import STANDARD_ERRORS, read
from hlestim import AMLE, BLUE, LAMLE, MLE, TypeII, datasets, order_statistics


def lamle_terms(n, s):
    """λ, δ and the weights of equations 10 and 12."""
    p = (np.arange(1, n - s + 1) - 0.3) / (n + 0.4)
    xi = np.log((1 + p) / (1 - p))
    delta = p + (1 - p * p) * xi / 2
    intercept, weights = (p - delta) * xi, 2 * delta
    weights[-1] = s + (2 + s) * delta[-1]
    weights /= 2 * (n - s) - s * intercept[-1] - 2 * intercept.sum()
    weights[0] = -weights[1:].sum()
    return intercept, delta, weights


def unbiased_weights(n, s, means):
    """Equation 18."""
    weights = lamle_terms(n, s)[2]
    of_scale = weights / (weights @ means)
    return np.array([np.eye(n - s)[0] - means[0] * of_scale, of_scale])


def paper_amle(n, x):
    """Equation 9."""
    a, s, x = len(x), n - len(x), x - x[0]
    p = np.arange(1, a + 1) / (n + 1)
    beta = (1 - p * p) / 2
    alpha = p - beta * np.log((1 + p) / (1 - p))
    b = s * (1 + alpha[-1]) * x[-1] + 2 * alpha @ x
    c = s * beta[-1] * x[-1] ** 2 + 2 * beta @ x**2
    return (b + np.sqrt(b * b + 8 * a * c)) / (4 * a)


@cache
def differences(number, regenerate, n=None):
    """How far each printed cell is from its regenerated value."""
    printed = read(f"rao-{number}")
    ours = pd.DataFrame([regenerate(scheme) for scheme in rao.schemes(number, n)])
    labels = [printed[name] for name in ("n", "s") if name in printed]
    return (printed - ours).dropna(axis=1).abs().set_index(labels)


def test_eleven_of_twelve(insulation, digits):
    def fit(estimator):
        return estimator.fit(insulation[:11], censoring="11 of 12")

    assert [fit(method()).scale_ for method in (MLE, AMLE, LAMLE)] == digits(
        "42.462178", "42.660", "42.302"
    )
    assert np.sqrt(fit(LAMLE()).var_) == digits("10.181")
    table = fit(BLUE()).summary().table
    assert [*table.loc[["loc", "scale", "mean"], "estimate"]] == digits("4.848", "47.431", "70.601")
    assert table.loc["mean", "std_error"] == digits("16.531")
    linear = fit(LAMLE(unbiased=True))
    assert [linear.loc_, linear.scale_] == digits("4.930", "47.434")


@pytest.mark.parametrize("s", range(1, 11))
def test_insulation_against_the_papers_formulas_and_quadrature(reference, insulation, s):
    x, ranks, scheme = insulation[: 12 - s], range(1, 13 - s), TypeII(12, right=s)
    mle, amle, lamle = (method().fit(x, censoring=scheme) for method in (MLE, AMLE, LAMLE))
    means, covariance = reference.observed("halflogistic", 12, ranks)
    removals, weights = [0] * (11 - s) + [s], lamle_terms(12, s)[2]
    assert mle.scale_ == pytest.approx(reference.half_logistic_mle(x, removals, 12.3), rel=1e-9)
    assert amle.scale_ == pytest.approx(paper_amle(12, x), rel=1e-12)
    assert_allclose(lamle.weights_[1], weights, atol=1e-12)
    assert lamle.var_ == pytest.approx(lamle.scale_**2 * weights @ covariance @ weights, rel=1e-8)

    printed = read("rao-I").iloc[s - 1]
    assert 0 < mle.scale_ - printed.MLE < 0.05
    ours = [amle.scale_, lamle.scale_, np.sqrt(lamle.var_)]
    assert_allclose(ours, printed[["AMLE", "LAMLE", "error_LAMLE"]], atol=0.01)

    for estimator, weights in (
        (BLUE(), reference.lloyd("halflogistic", 12, ranks)[0]),
        (LAMLE(unbiased=True), unbiased_weights(12, s, means)),
    ):
        row = estimator.fit(x, censoring=scheme).summary(method="wald").table.loc["mean"]
        of_mean = [1, np.log(4)] @ weights
        error = weights[1] @ x * np.sqrt(of_mean @ covariance @ of_mean)
        assert_allclose(estimator.weights_, weights, atol=1e-8)
        assert [row.estimate, row.std_error] == pytest.approx([of_mean @ x, error], rel=1e-8)


def test_unbiased_amle_against_a_simulation_of_equation_9(reference, insulation, digits):
    x = np.sort(stats.halflogistic.rvs(size=(12, 200_000), random_state=1), axis=0)[:11]
    means, weights = reference.moments("halflogistic", 12)[0][:11], lamle_terms(12, 1)[2]
    factors = paper_amle(12, x) - weights @ x + weights @ means
    fit = AMLE(unbiased=True).fit(insulation[:11], censoring="11 of 12")
    scale = paper_amle(12, insulation[:11]) / factors.mean()
    spread = STANDARD_ERRORS * scale * factors.std() / factors.mean()
    # 46.9548 ± 0.0002 is this simulation with ten million samples. The estimator's has 40,000.
    assert scale == pytest.approx(46.9548, abs=spread / np.sqrt(len(factors)))
    assert fit.scale_ == pytest.approx(46.9548, abs=spread / np.sqrt(40_000))
    assert [fit.loc_, 12.3 - means[0] * 46.9548] == digits("5.004", "5.004")


def test_table_1_holds_to_25_and_then_decays():
    errors = {}
    for n, printed in read("rao-1").groupby("n"):
        means = order_statistics("half-logistic", f"{n} of {n}").means[printed["i"] - 1]
        errors[n] = abs(printed["mean"] - means).max()
    assert max(errors[n] for n in range(16, 26)) < 5.01e-6
    assert all(errors[n + 1] > 1.5 * errors[n] for n in range(25, 34))
    assert round(errors[34], 2) == 0.03


def test_means_against_quadrature_where_table_1_is_worst():
    ranks, law = np.arange(1, 35), stats.halflogistic
    means, _ = integrate.quad_vec(
        lambda x: x * law.pdf(x) * stats.beta.pdf(law.cdf(x), ranks, 35 - ranks), 0, 45
    )
    assert_allclose(order_statistics("half-logistic", "34 of 34").means, means, atol=1e-10)


def test_table_2_bracketed_columns():
    errors = differences("2", rao.lamle_formulas)
    assert errors.shape == (57, 2)
    assert errors.max(axis=None) < 1e-4


def test_table_3_holds_but_for_four_rows():
    errors = differences("3", rao.against_blue)
    variances = errors.filter(regex="BLUE|LAMLE").max(axis=1)
    assert errors.shape == (44, 8)
    assert [*variances.index[variances > 4e-4]] == [(4, 0), (4, 1), (4, 2), (9, 7)]
    assert errors.filter(like="efficiency").drop(4).max(axis=None) < 0.01


@pytest.mark.parametrize(("n", "s"), [(4, 0), (4, 1), (4, 2), (9, 7)])
def test_those_four_rows_against_quadrature(reference, n, s):
    ranks, row = range(1, n - s + 1), rao.against_blue(TypeII(n, right=s))
    means, covariance = reference.observed("halflogistic", n, ranks)
    weights = unbiased_weights(n, s, means)
    blue = reference.lloyd("halflogistic", n, ranks)[1]
    for name, errors in {"BLUE": blue, "LAMLE": weights @ covariance @ weights.T}.items():
        ours = [row[f"{part}_{name}"] for part in ("loc", "scale", "covariance")]
        assert_allclose(ours, [errors[0, 0], errors[1, 1], errors[0, 1]], atol=1e-9)


def test_table_4_is_within_its_simulation_error():
    for _, printed in read("rao-4").query("n in (11, 20, 35, 50)").iterrows():
        row = rao.unbiased_covariance(TypeII(int(printed.n), right=int(printed.s)), 2000)
        for name, cell in row.items():
            assert abs(printed[name] - cell.value) < 5e-5 + STANDARD_ERRORS * cell.error


def test_table_ii_linear_columns():
    errors = differences("II", rao.linear_unbiased, 12)
    assert errors.shape == (10, 8)
    assert errors.drop(4).max(axis=None) < 0.02
    assert errors.loc[4].max() < 0.12


def test_table_iii_explicit_estimates_hold(digits):
    errors = differences("III", rao.fifty_lives, 50)
    assert errors[["AMLE", "LAMLE"]].max(axis=None) < 5e-4
    assert errors["MLE"].max() < 0.002
    row = rao.fifty_lives(TypeII(50))
    assert [row["unbiased_scale"], row["unbiased_loc"]] == digits("24.287", "0.758")


def test_table_iii_takes_approximate_means_and_ignores_s_in_its_standard_errors():
    lives, complete = datasets.load("rao-50").failures, read("rao-4").query("n == 50").iloc[0]
    for printed in read("rao-III").itertuples():
        s, ranks = printed.s, np.arange(1, 51 - printed.s)
        means = np.log((50.5 + ranks) / (50.5 - ranks))
        loc, scale = unbiased_weights(50, s, means) @ lives[: 50 - s]
        errors = scale * np.sqrt([complete["loc"], complete["scale"]])
        intercept, delta, _ = lamle_terms(50, s)
        information = s - 50 + s * intercept[-1] / 2 + intercept.sum()
        information += s * (1 + delta[-1]) * means[-1] + 2 * delta @ means
        assert_allclose([loc, scale], [printed.unbiased_loc, printed.unbiased_scale], atol=1e-3)
        assert_allclose(errors, [printed.error_loc, printed.error_scale], atol=1e-3)
        assert printed.LAMLE / np.sqrt(information) == pytest.approx(printed.error_LAMLE, abs=1e-3)
