import numpy as np
import pytest
from scipy import stats

from benchmarks.papers import kang
from benchmarks.papers.tables import STANDARD_ERRORS, read
from hlestim import parse_scheme

PROGRESSIVE = [12.3, 21.8, 28.6, 46.9, 75.3, 98.1]


def paper_amles(x, removals, loc):
    """σ̃₁ and σ̃₂ by equations (3.1) to (3.5)."""
    r, m, x = np.array(removals), len(removals), np.array(x) - loc
    j = np.arange(m, 0, -1)
    later = np.cumsum(r[::-1])[::-1]
    q = np.cumprod((j + later) / (j + 1 + later))
    p = 1 - q
    xi, delta = np.log((1 + p) / q), q * (1 + p) / 2
    alpha, beta, gamma = -delta * xi**2, delta * xi + p, p - delta * xi
    linear = (r + (r + 2) * beta) @ x / (2 * m - (r + 2) @ alpha)
    a, b = -(r + (r + 2) * gamma) @ x, -((r + 2) * delta) @ x**2
    return linear, (-a + np.sqrt(a * a - 8 * m * b)) / (4 * m)


@pytest.mark.parametrize("loc", [None, 0])
def test_estimators_are_the_papers_formulas_under_each_of_its_schemes(reference, loc):
    for text in read("kang-5.1")["scheme"]:
        scheme = parse_scheme(text)
        x = np.sort(stats.halflogistic.rvs(size=scheme.m, random_state=scheme.n))
        origin = x[0] if loc is None else loc
        mle = reference.half_logistic_mle(x, scheme.removals, origin)
        fits = [method.fit(x, censoring=scheme) for method in kang.estimators(loc).values()]
        expected = [*paper_amles(x, scheme.removals, origin), mle]
        assert [fit.scale_ for fit in fits] == pytest.approx(expected, rel=1e-9)
        assert [fit.loc_ for fit in fits] == pytest.approx([origin] * 3)


@pytest.mark.parametrize(
    ("row", "right"),
    [(0, ("40.368197", "40.773586", "40.540470")), (1, ("45.299069", "45.989116", "45.824654"))],
)
def test_examples_have_the_printed_amles_and_a_better_mle(
    reference, insulation, digits, row, right
):
    printed, times = read("kang-examples").iloc[row], np.array([insulation, PROGRESSIVE][row])
    removals = parse_scheme(printed.scheme).removals
    fits = [method.fit(times, censoring=printed.scheme) for method in kang.estimators().values()]
    assert [fit.scale_ for fit in fits] == digits(*right)
    assert digits(*right[:2]) == [printed.LAMLE, printed.AMLE]
    assert reference.half_logistic_mle(times, removals, 12.3) == digits(right[2])
    law = stats.halflogistic(12.3, printed.MLE)
    assert law.logpdf(times).sum() + law.logsf(times) @ removals < fits[2].log_likelihood_ - 1e-3


@pytest.mark.parametrize(("number", "loc"), [("5.1", None), ("5.2", 0)])
def test_tables_hold_but_for_the_mle(number, loc):
    wrong = 0
    for _, printed in read(f"kang-{number}").iterrows():
        row = kang.mean_squared_errors(printed.scheme, loc, 4000)
        errors = {name: abs(printed[name] - cell.value) / cell.error for name, cell in row.items()}
        wrong += errors.pop("MLE") > STANDARD_ERRORS
        assert max(errors.values()) < STANDARD_ERRORS, printed.scheme
    assert wrong >= 20


@pytest.mark.parametrize(("loc", "right"), [(None, 0.077), (0, 0.069)])
def test_mean_squared_error_of_the_mle_against_fixed_point_iteration(loc, right):
    x = stats.halflogistic.rvs(size=(10, 20_000), random_state=1)
    x -= x.min(axis=0) if loc is None else loc
    scale = x.mean(axis=0)
    for _ in range(30):
        scale = (x * np.tanh(x / (2 * scale))).mean(axis=0)
    squares = (scale - 1) ** 2
    noise = STANDARD_ERRORS * squares.std() / np.sqrt(20_000)
    assert squares.mean() == pytest.approx(right, abs=noise)
    ours = kang.mean_squared_errors("(10*0)", loc, 20_000)["MLE"].value
    assert ours == pytest.approx(right, abs=noise)


def test_figure_5_2_against_the_papers_formulas():
    removals, random, size = (
        parse_scheme(kang.FIGURE_SCHEME).removals,
        np.random.default_rng(1),
        4000,
    )
    alive, failures = stats.halflogistic.rvs(size=(20, size), random_state=random), []
    for count in removals:
        alive = np.sort(alive, axis=0)
        failures.append(alive[0])
        alive = random.permuted(alive[1:], axis=0)[count:]
    curves = kang.reliability_errors(0, size)
    for name, scales in zip(("LAMLE", "AMLE"), paper_amles(failures, removals, 0), strict=True):
        for true in (0.1, 0.4, 0.9):
            squares = (stats.halflogistic.sf(stats.halflogistic.isf(true) / scales) - true) ** 2
            noise = STANDARD_ERRORS * squares.std() * np.sqrt(2 / size)
            assert curves.loc[true, name] == pytest.approx(squares.mean(), abs=noise)
