"""Vasudeva Rao and Ranga Babu (2016): the half-logistic LAMLE under Type-II right censoring."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from benchmarks.papers.simulation import fit_simulated, gap_error, squared_deviations
from benchmarks.papers.tables import Row, Simulated, Table, read
from hlestim import (
    AMLE,
    BLUE,
    LAMLE,
    MLE,
    Complete,
    LifetimeEstimator,
    TypeII,
    datasets,
    order_statistics,
)

PAPER = "Vasudeva Rao and Ranga Babu"
THEIR_SAMPLES = 6000
#: Tables I and II take the AMLE's bias and variance from Balakrishnan and Wong's simulation.
BORROWED_SAMPLES = 10_000


def tables(samples: int) -> Iterator[Table]:
    def table(number: str, rows: list[Row]) -> Table:
        return Table(f"rao-{number}", f"{PAPER}, Table {number}", rows)

    yield table("1", [_mean(row.n, row.i) for row in read("rao-1").itertuples()])
    yield table("2", [_simulated(s, samples) | lamle_formulas(s) for s in schemes("2")])
    yield table("3", [against_blue(scheme) for scheme in schemes("3")])
    yield table("4", [unbiased_covariance(scheme, samples) for scheme in schemes("4")])
    yield table("I", [_insulation_scales(scheme, samples) for scheme in schemes("I", 12)])
    yield table("II", [_insulation_unbiased(scheme, samples) for scheme in schemes("II", 12)])
    yield table("III", [fifty_lives(scheme) for scheme in schemes("III", 50)])


def schemes(number: str, n: int | None = None) -> list[TypeII]:
    """The scheme of each row of a table. The examples' tables do not print their n."""
    return [TypeII(n or row.n, right=row.s) for row in read(f"rao-{number}").itertuples()]


def _fit(estimator: LifetimeEstimator, scheme: TypeII, data: str = "rao-50") -> LifetimeEstimator:
    """Fit the first failures of a data set. Weights and standardised variances suit any data."""
    return estimator.fit(datasets.load(data).failures[: scheme.m], censoring=scheme)


def _standardised(fit: LifetimeEstimator) -> NDArray[np.float64]:
    return fit.covariance_ / fit.scale_**2


def _mean(n: int, rank: int) -> Row:
    return {"mean": order_statistics("half-logistic", Complete(n)).means[rank - 1]}


def _simulated(scheme: TypeII, samples: int) -> dict[str, float | Simulated]:
    def cell(value: float, terms: NDArray[np.float64]) -> Simulated:
        return Simulated(value, gap_error(terms.std(), samples, THEIR_SAMPLES))

    scales = {
        method.__name__: np.asarray(fit_simulated(method(), scheme, samples).scale_)
        for method in (MLE, AMLE, LAMLE)
    }
    squares = {name: squared_deviations(x) for name, x in scales.items()}
    row: dict[str, float | Simulated] = {}
    row |= {f"bias_{name}": cell(x.mean() - 1, x) for name, x in scales.items()}
    row |= {f"variance_{name}": cell(x.mean(), x) for name, x in squares.items()}
    for name in ("AMLE", "LAMLE"):
        # Both variances come from the same samples, so most of their noise cancels in the ratio.
        top, bottom = squares["MLE"], squares[name]
        ratio = 100 * top.mean() / bottom.mean()
        row[f"efficiency_{name}"] = cell(ratio, ratio * (top / top.mean() - bottom / bottom.mean()))
    return row


def lamle_formulas(scheme: TypeII) -> dict[str, float]:
    """Table 2's bracketed columns. Its variance is exact up to n = 10, and equation 16 above."""
    fit = _fit(LAMLE(), scheme)
    covariance = fit.covariance_ if scheme.n <= 10 else fit.asymptotic_covariance_
    return {
        "bias_formula": fit.weights_[1] @ order_statistics("half-logistic", scheme).means - 1,
        "variance_formula": covariance[1, 1] / fit.scale_**2,
        "variance_exact": _standardised(fit)[1, 1],
    }


def against_blue(scheme: TypeII) -> Row:
    """A row of Table 3."""
    row: dict[str, float] = {}
    for name, estimator in {"BLUE": BLUE(), "LAMLE": LAMLE(unbiased=True)}.items():
        (of_loc, cross), (_, of_scale) = _standardised(_fit(estimator, scheme))
        row |= {f"loc_{name}": of_loc, f"scale_{name}": of_scale, f"covariance_{name}": cross}
    for name in ("loc", "scale"):
        row[f"efficiency_{name}"] = 100 * row[f"{name}_BLUE"] / row[f"{name}_LAMLE"]
    return row


def unbiased_covariance(scheme: TypeII, samples: int) -> dict[str, Simulated]:
    """A row of Table 4, exactly. The simulation here only measures the noise of the paper's."""
    exact = _standardised(_fit(LAMLE(unbiased=True), scheme))
    batch = fit_simulated(LAMLE(unbiased=True), scheme, samples)
    errors = np.array([batch.loc_, batch.scale_ - 1])
    return {
        column: Simulated(
            exact[i, j], gap_error((errors[i] * errors[j]).std(), np.inf, THEIR_SAMPLES)
        )
        for column, (i, j) in {"loc": (0, 0), "scale": (1, 1), "covariance": (0, 1)}.items()
    }


def _simulated_error(scale: float, estimates: NDArray[np.float64]) -> Simulated:
    """The fitted scale times the standard deviation of standardised estimates."""
    spread = scale * squared_deviations(estimates).std() / (2 * estimates.std())
    return Simulated(scale * estimates.std(), gap_error(spread, len(estimates), BORROWED_SAMPLES))


def _insulation_scales(scheme: TypeII, samples: int) -> Row:
    mle, amle, lamle = (_fit(method(), scheme, "insulation") for method in (MLE, AMLE, LAMLE))
    simulated = np.asarray(fit_simulated(AMLE(), scheme, samples).scale_)
    return {
        "MLE": mle.scale_,
        "AMLE": amle.scale_,
        "error_AMLE": _simulated_error(amle.scale_, simulated),
        "LAMLE": lamle.scale_,
        "error_LAMLE": np.sqrt(lamle.var_),
    }


def linear_unbiased(scheme: TypeII) -> dict[str, float]:
    """Table II's columns for the BLUE and the unbiased LAMLE."""
    row: dict[str, float] = {}
    for name, estimator in {"BLUE": BLUE(), "LAMLE": LAMLE(unbiased=True)}.items():
        table = _fit(estimator, scheme, "insulation").summary(method="wald").table
        row |= {f"{part}_{name}": table.loc[part, "estimate"] for part in ("loc", "scale", "mean")}
        row[f"error_{name}"] = table.loc["mean", "std_error"]
    return row


def _insulation_unbiased(scheme: TypeII, samples: int) -> Row:
    fit = _fit(AMLE(unbiased=True), scheme, "insulation")
    batch = fit_simulated(AMLE(unbiased=True), scheme, samples)
    # The noise of the paper's unbiasing factor moves the scale, and with it loc and the mean.
    noise = gap_error(fit.scale_ * np.std(batch.scale_), np.inf, BORROWED_SAMPLES)
    first = order_statistics("half-logistic", scheme).means[0]
    return {
        **linear_unbiased(scheme),
        "loc_AMLE": Simulated(fit.loc_, noise * first),
        "scale_AMLE": Simulated(fit.scale_, noise),
        "mean_AMLE": Simulated(fit.mean_, noise * (np.log(4) - first)),
        "error_AMLE": _simulated_error(fit.scale_, np.asarray(batch.mean_)),
    }


def fifty_lives(scheme: TypeII) -> Row:
    """A row of Table III."""
    lamle, unbiased = _fit(LAMLE(), scheme), _fit(LAMLE(unbiased=True), scheme)
    return {
        "MLE": _fit(MLE(), scheme).scale_,
        "AMLE": _fit(AMLE(), scheme).scale_,
        "LAMLE": lamle.scale_,
        "error_LAMLE": np.sqrt(lamle.asymptotic_covariance_[1, 1]),
        "unbiased_scale": unbiased.scale_,
        "error_scale": np.sqrt(unbiased.var_),
        "unbiased_loc": unbiased.loc_,
        "error_loc": np.sqrt(unbiased.covariance_[0, 0]),
    }
