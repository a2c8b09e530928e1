import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats
from scipy.differentiate import hessian

from benchmarks.papers import balakrishnan
from benchmarks.papers.tables import read
from hlestim import AMLE, BLUE, MLE, MultiplyTypeII, datasets

UNITS = datasets.load("electronic-units")
WEIGHTS = read("balakrishnan-weights")
RANKS, TIMES = WEIGHTS["rank"].to_numpy(), WEIGHTS["time"].to_numpy()
SD = np.pi / np.sqrt(3)


def paper_amle(reference, n, ranks, y):
    """Equations (4.2) to (4.18) and (5.4) to (5.9), for the mean and the standard deviation."""
    ranks = np.array(ranks)
    p = ranks / (n + 1)
    xi, beta = np.log(p / (1 - p)), p * (1 - p)
    alpha = p - xi * beta
    low = np.flatnonzero(np.diff(ranks) > 1)
    high, t = low + 1, np.diff(ranks)[low] - 1
    width = p[high] - p[low]
    gamma = beta[low] * beta[high] / width**2
    delta1 = beta[high] * (1 / width + xi[high]) + gamma * (xi[high] - xi[low])
    delta2 = beta[low] * (1 / width - xi[low]) + gamma * (xi[high] - xi[low])
    first, last = ranks[0] - 1, n - ranks[-1]

    def with_beta(v):
        ends = first * beta[0] * v[0] + last * beta[-1] * v[-1]
        return ends + 2 * beta @ v + t @ (beta[low] * v[low] + beta[high] * v[high])

    def with_alpha(v):
        ends = first * (1 - alpha[0]) * v[0] - last * alpha[-1] * v[-1]
        return ends + (1 - 2 * alpha) @ v + t @ (delta1 * v[high] - delta2 * v[low])

    a, m = len(y), with_beta(np.ones(len(y)))
    b, c = with_beta(y) / m, with_alpha(np.ones(a)) / m
    d = with_alpha(y) - m * b * c
    e = with_beta((y - b) ** 2) + t * gamma @ (y[high] - y[low]) ** 2
    sd = SD * (-d + np.sqrt(d * d + 4 * a * e)) / (2 * a)
    means, covariance = reference.observed("logistic", n, ranks)
    product = covariance + np.outer(means, means)
    spacings = product[high, high] + product[low, low] - 2 * product[low, high]
    v1 = 2 * with_beta(means) / m - c
    v2 = (3 * (with_beta(np.diag(product)) + t * gamma @ spacings) - 2 * with_alpha(means) - a) / m
    errors = np.array([[v2 / SD**2, -v1 / SD], [-v1 / SD, 1]]) * sd**2 / (m * (v2 - v1**2))
    return b - sd / SD * c, sd, errors


def censored_log_likelihood(law, z):
    gap = law.cdf(z[7]) - law.cdf(z[6])
    return law.logpdf(z).sum(axis=0) + 2 * (law.logcdf(z[0]) + np.log(gap) + law.logsf(z[-1]))


@pytest.mark.parametrize(
    "ranks", [RANKS.tolist(), [1, 2, 3, 7, 8, 11, 15], [4, 9, 10, 20], [*range(1, 13)]]
)
def test_amle_is_the_papers_formula(reference, ranks):
    y = TIMES[: len(ranks)]
    mean, sd, errors = paper_amle(reference, 20, ranks, y)
    fit = AMLE(family="logistic").fit(y, censoring=MultiplyTypeII(20, ranks))
    assert_allclose([fit.params_["mean"], fit.params_["sd"]], [mean, sd], rtol=1e-11)
    covariance = fit.asymptotic_covariance_ * np.outer([1, SD], [1, SD])
    assert_allclose(covariance, errors, rtol=1e-7, atol=1e-7)


def test_amle_of_the_electronic_units(digits):
    fit = AMLE(family="logistic").fit(UNITS)
    errors = np.sqrt(np.diag(fit.asymptotic_covariance_)) * [1, SD]
    assert [fit.loc_, fit.params_["sd"], *errors] == digits(
        "152.026493", "21.440856", "4.490508", "3.96924"
    )


def test_blue_against_quadrature(reference, digits):
    fit, right = BLUE(family="logistic").fit(UNITS), digits("152.03497", "22.445124")
    weights, errors = reference.lloyd("logistic", 20, RANKS)
    assert [fit.loc_, fit.params_["sd"]] == right
    assert [*weights @ TIMES * [1, SD]] == right
    for covariance in (fit.covariance_ / fit.scale_**2, errors):
        assert [*np.diag(covariance) / [SD**2, 1]] == digits("0.046464", "0.045677")


def test_blue_has_the_printed_weights_whose_rounding_moves_the_printed_mean(digits):
    weights = BLUE(family="logistic").fit(UNITS).weights_
    assert_allclose(weights[0], WEIGHTS["mean"], atol=5e-5)
    assert_allclose(weights[1] * SD, WEIGHTS["sd"], atol=1e-4)
    assert [WEIGHTS["mean"].sum(), WEIGHTS["mean"] @ TIMES] == digits("1.0002", "152.0655")


def test_taylor_coefficients_are_the_printed_ones():
    cells = next(balakrishnan.tables()).cells()
    doubled = cells["column"] == "1-2alpha"  # the paper doubles an α that it has rounded
    assert len(cells) == 80
    assert cells["difference"][~doubled].abs().max() < 1e-4
    assert cells["difference"][doubled].abs().max() < 2e-4


def test_mle_against_r_survreg(digits):
    fit = MLE(family="logistic").fit(UNITS)
    assert [
        fit.loc_,
        fit.scale_,
        fit.log_likelihood_,
        *np.sqrt(np.diag(fit.covariance_)),
    ] == digits("152.0377006", "11.7787158", "-71.290785", "4.618472", "2.405615")


def test_mle_against_scipy():
    def loss(point):
        z = np.array([(time - point[0]) / point[1] for time in TIMES])
        return 14 * np.log(point[1]) - censored_log_likelihood(stats.logistic, z)

    best = optimize.minimize(loss, [150, 10], method="Nelder-Mead", tol=1e-10)
    fit = MLE(family="logistic").fit(UNITS)
    assert_allclose([fit.loc_, fit.scale_, fit.log_likelihood_], [*best.x, -best.fun], rtol=1e-7)
    assert_allclose(fit.covariance_, np.linalg.inv(hessian(loss, best.x).ddf), atol=1e-4)


def test_normal_amle_against_numerical_linearisation(digits):
    xi, steps = stats.norm.ppf(RANKS / 21), 1e-4 * np.eye(14)

    def gradient(z):
        ahead, behind = (
            censored_log_likelihood(stats.norm, z[:, None] + s) for s in (steps, -steps)
        )
        return (ahead - behind) / 2e-4

    slopes = np.array([gradient(xi + step) - gradient(xi - step) for step in steps]) / 2e-4

    def equations(point):
        z = (TIMES - point[0]) / point[1]
        u = gradient(xi) + slopes @ (z - xi)
        return u.sum(), 14 + z @ u

    fit = AMLE(family="normal").fit(UNITS)
    assert [fit.loc_, fit.scale_] == digits("151.98052", "19.44336")
    assert_allclose([fit.loc_, fit.scale_], optimize.fsolve(equations, [150, 20]), rtol=1e-6)


def test_normal_blue_against_quadrature(reference, digits):
    fit, right = BLUE(family="normal").fit(UNITS), digits("151.98026", "20.75351")
    assert [fit.loc_, fit.scale_] == right
    assert [*reference.lloyd("norm", 20, RANKS)[0] @ TIMES] == right


@pytest.mark.parametrize("printed", list(read("balakrishnan-estimates").itertuples()))
def test_large_sample_intervals(reference, printed):
    fit = {"AMLE": AMLE, "BLUE": BLUE}[printed.method](family=printed.family).fit(UNITS)
    index = int(printed.parameter == "sd")
    name = "scale" if index and printed.family == "normal" else printed.parameter
    row = fit.confidence_intervals(method="wald-symmetric").loc[name]
    bounds = np.array([row["lower"], row["upper"]])

    # The paper rounds its working to four decimals, and its weights for the mean add to 1.0002.
    excess = 0.0002 * row["estimate"] * (printed[1:4] == ("logistic", "BLUE", "mean"))
    assert_allclose(bounds + excess, [printed.lower, printed.upper], atol=0.005)

    if printed.method == "BLUE":
        law, factor = ("logistic", SD) if printed.family == "logistic" else ("norm", 1)
        weights, errors = reference.lloyd(law, 20, RANKS)
        centre = weights @ TIMES * [1, factor]
        error = weights[1] @ TIMES * np.sqrt(np.diag(errors)) * [1, factor]
    elif printed.family == "logistic":
        *centre, errors = paper_amle(reference, 20, RANKS, TIMES)
        error = np.sqrt(np.diag(errors))
    else:
        return
    assert_allclose(bounds, stats.norm.interval(0.95, centre[index], error[index]), rtol=1e-8)
