"""Simulated intervals against closed forms, and their coverage of fresh samples."""

import numpy as np
import pytest
from scipy import integrate, stats

from hlestim import BLUE, MLE, LeastSquares, SelectedBLUE, simulate
from hlestim._cache import clear
from tests.reference import INSULATION, METHODS

X = np.array(INSULATION)
pytestmark = pytest.mark.filterwarnings("ignore::hlestim.ThresholdWarning")


def ends(table, row=0):
    return table.iloc[row, 1:3].to_numpy(float)


def assert_tails(probabilities, expected=(0.025, 0.975)):
    """A bound is judged by its true tail probability: four standard errors of 40,000 draws."""
    expected = np.array(expected)
    assert (
        np.abs(np.sort(probabilities) - expected) < 4 * np.sqrt(expected * (1 - expected) / 40_000)
    ).all()


@pytest.mark.parametrize("method", [MLE, BLUE])
@pytest.mark.parametrize("removals", [(0,) * 11 + (5,), (4, 0, 2) + (0,) * 9])
def test_the_exponentials_chi_square(removals, method):
    total = (1 + np.array(removals)) @ X
    table = method(family="exponential", loc=0).fit(X, censoring=removals).confidence_intervals()
    assert_tails(stats.chi2.cdf(2 * total / ends(table, 1), 24))
    n = 12 + sum(removals)
    table = method(family="exponential").fit(X, censoring=removals).confidence_intervals()
    total -= n * X[0]
    assert_tails(stats.chi2.cdf(2 * total / ends(table, 1), 22))
    assert_tails(stats.f.cdf(n * (X[0] - ends(table, 0)) / (total / 11), 2, 22))


def test_the_normals_t_and_chi_square():
    fit, mean, sd = MLE(family="normal").fit(X), X.mean(), X.std(ddof=1)
    table = fit.confidence_intervals(0.9)
    assert_tails(stats.t.cdf((ends(table) - mean) / sd * 12**0.5, 11), (0.05, 0.95))
    assert_tails(stats.chi2.cdf(11 * (sd / ends(table, 1)) ** 2, 11), (0.05, 0.95))
    tolerance = stats.nct(11, stats.norm.ppf(0.1) * 12**0.5)
    assert_tails(tolerance.cdf((ends(fit.quantile_interval(0.1)) - mean) / sd * 12**0.5))
    assert_tails(
        stats.t.cdf((ends(fit.prediction_interval()) - mean) / sd / (1 + 1 / 12) ** 0.5, 11)
    )
    known = MLE(family="normal", scale=40).fit(X).confidence_intervals()
    assert_tails(stats.norm.cdf(ends(known), mean, 40 / 12**0.5))


def test_lawless_prediction_of_later_exponential_failures():
    fit, total = MLE(family="exponential", loc=0).fit(X, censoring="12 of 15"), X.sum() + 3 * X[-1]
    table = fit.prediction_interval([13, 15])
    assert_tails(stats.f.cdf(3 * (ends(table) - X[-1]) / (total / 12), 2, 24))

    def last_by(wait):
        return integrate.quad(
            lambda g: stats.gamma.pdf(g, 12) * (-np.expm1(-wait * g / total)) ** 3, 0, 80
        )[0]

    assert_tails([last_by(wait) for wait in ends(table, 1) - X[-1]])
    assert table["estimate"].iloc[0] == pytest.approx(X[-1] + fit.scale_ * np.log(2) / 3)


@pytest.mark.parametrize(
    ("method", "family", "scheme"),
    [
        (MLE, "half-logistic", "5 of 10"),
        (SelectedBLUE, "weibull", "2-3,6 of 8"),
        (LeastSquares, "half-logistic-rayleigh", "(3,0,0,2)"),
    ],
)
def test_coverage_of_fresh_samples(method, family, scheme):
    truth = (
        MLE(family=family, scale=1)
        if family != "weibull"
        else MLE(family=family, fixed={"scale": 1})
    )
    truth.fit([1.5, 2.5])
    b10 = truth.quantile(0.1)
    hits = []
    for times in simulate(family, scheme, 400, loc=truth.loc_, random_state=5).T:
        fit = method(family=family).fit(times, censoring=scheme)
        hits.append(
            fit.quantile_interval(0.1, 0.8, side="lower", n_simulations=4000)["lower"].item() < b10
        )
    assert abs(np.mean(hits) - 0.8) < 0.07


@pytest.mark.parametrize("method", METHODS)
def test_the_same_call_gives_the_same_answer(method):
    def table():
        return (
            method(family="weibull")
            .fit(X, censoring="12 of 14")
            .confidence_intervals(n_simulations=2000)
        )

    first = table()
    clear()
    assert table().equals(first)
    assert first.index.tolist() == ["loc", "scale", "mean", "shape", "characteristic_life"]
    assert first["method"].tolist() == ["exact", "exact", "generalized", "exact", "exact"]


def test_pivots_are_simulated_once_per_settings_and_scheme(monkeypatch):
    widths, estimate = [], MLE.estimate
    monkeypatch.setattr(
        MLE, "estimate", lambda s, p, X: widths.append(X.shape[1]) or estimate(s, p, X)
    )
    clear()
    MLE(loc=0).fit(X).confidence_intervals()
    MLE(loc=1).fit(2 * X, censoring=(0,) * 12).reliability_interval(3)
    assert sum(widths) == 40_000
    assert max(widths) < 5000


def test_an_unbounded_interval_is_refused():
    fit = LeastSquares(family="normal", loc=0).fit([-3, -2, 0.5], censoring="3 of 5")
    with pytest.raises(ValueError, match=r"unbounded.* 4\.\d% of samples; use MLE"):
        fit.confidence_intervals()
    assert np.isfinite(fit.confidence_intervals(0.8)["upper"]).all()
    assert "unbounded" in str(fit.summary())
