import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from hlestim import BLUE, MLE, LeastSquares, Progressive, monte_carlo


def test_every_measure_against_the_exponentials_gamma_law():
    study = monte_carlo(
        [MLE(family="exponential", loc=5)],
        ["4 of 9"],
        loc=5,
        scale=2,
        n_samples=200_000,
        times=[7],
        random_state=0,
    )
    row, law = study.set_index("parameter").loc["scale"], stats.gamma(4, scale=0.5)
    absolute = law.expect(lambda x: abs(x - 2))
    expected = {
        "true": 2,
        "mean": 2,
        "variance": 1,
        "sd": 1,
        "mad": absolute,
        "mse": 1,
        "relative_absolute_bias": absolute / 2,
        "relative_error": 0.5,
        "bias_se": 200_000**-0.5,
        "mse_se": (3.5 / 200_000) ** 0.5,
        "n_used": 200_000,
        "n_failed": 0,
    }
    assert row[list(expected)].to_dict() == pytest.approx(expected, rel=0.02)
    assert abs(row["bias"]) < 4 * row["bias_se"]
    reliability = study.iloc[-1]
    assert (reliability["parameter"], reliability["true"]) == ("R(7)", pytest.approx(np.exp(-1)))
    assert (
        abs(reliability["mean"] - law.expect(lambda x: np.exp(-2 / x))) < 4 * reliability["bias_se"]
    )


def test_the_deviation_is_about_the_mean_not_the_truth():
    loc = monte_carlo(MLE(family="exponential"), "3 of 4", n_samples=100_000, random_state=0).iloc[
        0
    ]
    assert_allclose(
        loc[["bias", "mad", "mse"]].to_numpy(float), [1 / 4, 0.5 / np.e, 1 / 8], rtol=0.02
    )
    assert loc[["relative_absolute_bias", "relative_error"]].isna().all()


def test_all_estimators_see_the_same_samples():
    pair = {"a": MLE(family="exponential", loc=0), "b": BLUE(family="exponential", loc=0)}
    study = monte_carlo(pair, ["3 of 5", Progressive([2, 0, 0])], n_samples=50)
    assert study.columns[:3].tolist() == ["scheme", "estimator", "parameter"]
    assert_allclose(study.query("parameter == 'scale'")["mse"], study["mse"][1])


def test_rows_and_names():
    study = monte_carlo(
        [MLE(family="weibull"), MLE(family="logistic")], ["5 of 5"], family="weibull", n_samples=20
    )
    assert study["estimator"].unique().tolist() == [
        "MLE(family='weibull')",
        "MLE(family='logistic')",
    ]
    assert study["parameter"].tolist() == [
        "loc",
        "scale",
        "shape",
        "characteristic_life",
        "loc",
        "scale",
        "mean",
        "sd",
    ]
    assert study["bias"].isna().tolist() == [False] * 4 + [True] * 4
    assert study["mean"].notna().all()


def test_samples_that_cannot_be_fitted_are_counted():
    pair = {"line": LeastSquares(family="normal", loc=0), "log": MLE(family="weibull")}
    study = monte_carlo(
        pair, ["3 of 5"], family="normal", times=[1], n_samples=20_000, random_state=0
    )
    study = study.set_index(["estimator", "parameter"])
    assert study.loc[("line", "scale"), "n_failed"] == pytest.approx(0.045 * 20_000, rel=0.15)
    assert study.loc[("line", "scale"), "n_used"] == 20_000
    assert study.loc[("line", "R(1)"), ["n_used", "n_failed"]].sum() == 20_000
    assert study.loc[("log", "scale"), "n_used"] == pytest.approx(20_000 / 32, rel=0.15)


def test_an_estimator_that_fits_nothing_is_reported():
    with pytest.warns(UserWarning, match="MLE fitted none of the samples") as seen:
        study = monte_carlo([MLE(loc=5)], ["5 of 10"], n_samples=20, random_state=0)
    assert seen[0].filename == __file__
    assert study["n_failed"].tolist() == [20, 20]


def test_memory_does_not_grow_with_the_samples():
    def peak(n_samples):
        tracemalloc.start()
        monte_carlo([BLUE()], ["8 of 10"], n_samples=n_samples)
        result = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return result

    peak(10)
    assert peak(100_000) < 1.2 * peak(10_000)


def test_the_progress_bar(capsys):
    monte_carlo([BLUE()], ["3 of 5"], n_samples=10)
    monte_carlo([BLUE()], ["3 of 5"], n_samples=10, progress=False)
    assert capsys.readouterr().err == ""
    monte_carlo([BLUE()], ["3 of 5"], n_samples=10, progress=True)
    assert "100%" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("estimators", "schemes", "message"),
    [
        ([], ["3 of 5"], "estimators is empty"),
        ([MLE()], [], "schemes is empty"),
        ([MLE], ["3 of 5"], r"such as MLE\(\)"),
        ([MLE(), MLE()], ["3 of 5"], "listed twice"),
        ([MLE(), BLUE(family="normal")], ["3 of 5"], "family="),
        ([MLE()], ["1 of 5"], "too few failures"),
    ],
)
def test_bad_studies(estimators, schemes, message):
    with pytest.raises((ValueError, TypeError), match=message):
        monte_carlo(estimators, schemes)
