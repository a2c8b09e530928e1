import numpy as np
import pytest
from numpy.testing import assert_allclose

from benchmarks.papers.tables import STANDARD_ERRORS, read
from hlestim import LeastSquares, monte_carlo


def regressor(p):
    """Equation (2.4), in which the lives are θ + regressor / √λ."""
    return np.sqrt(np.log((1 + p) / (1 - p)))


def regress(lives):
    slope, intercept = np.polyfit(
        regressor(np.arange(1, len(lives) + 1) / (len(lives) + 1)), lives, 1
    )
    return {"theta": intercept, "lambda": slope**-2}


def test_least_squares_is_the_line_of_equation_2_4(insulation):
    fit = LeastSquares(family="half-logistic-rayleigh").fit(insulation)
    for name, value in regress(insulation).items():
        assert fit.params_[name] == pytest.approx(value, rel=1e-11)


@pytest.mark.parametrize("n", [50, 500])
def test_study_against_plain_regressions(n):
    size, scale = 4000, 2.5**-0.5
    uniform = np.sort(np.random.default_rng(1).random((n, size)), axis=0)
    estimator = LeastSquares(family="half-logistic-rayleigh")
    study = monte_carlo(
        [estimator], [f"{n} of {n}"], loc=3, scale=scale, n_samples=size, random_state=0
    ).set_index("parameter")
    for name, x in regress(3 + scale * regressor(uniform)).items():
        for column, terms in {"mean": x, "variance": (x - x.mean()) ** 2}.items():
            noise = STANDARD_ERRORS * terms.std() * np.sqrt(2 / size)
            assert study.loc[name, column] == pytest.approx(terms.mean(), abs=noise)


def test_the_printed_table_contradicts_itself():
    printed = read("sai-swathi-3.4")
    assert (printed["mse"] < printed["variance"]).sum() == 14
    bias = printed["mean"] - printed["parameter"].map({"theta": 3, "lambda": 2.5})
    assert_allclose(printed["mse"], bias**2 % 1, atol=2e-6)
    assert_allclose(printed["relative_error"], bias.abs() / 2, atol=1e-6)
