"""Balakrishnan, Gupta and Panchapakesan (1991): 20 electronic units, multiply Type-II censored."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.special import expit

from benchmarks.papers.tables import Row, Table, read
from hlestim import AMLE, BLUE, LifeData, Problem, datasets

PAPER = "Balakrishnan et al."


def tables() -> Iterator[Table]:
    data = datasets.load("electronic-units")
    complete = _linearisation(LifeData(np.arange(20.0)))
    yield Table("balakrishnan-coefficients", f"{PAPER}, coefficients", _coefficients(complete))
    yield Table("balakrishnan-steps", f"{PAPER}, steps to the AMLE", _steps(data, complete))
    yield Table("balakrishnan-weights", f"{PAPER}, BLUE weights", _weights(data))
    yield Table("balakrishnan-estimates", f"{PAPER}, estimates and intervals", _estimates(data))


def _linearisation(data: LifeData) -> Any:
    """The expansion u(z) ≈ c − Hz that `TaylorMixin` hands to the AMLE of these data."""
    seen = []

    class Recorder(AMLE):
        def estimate(self, problem: Problem, X: Any) -> Any:
            seen.append(self.taylor_coefficients(problem))
            return super().estimate(problem, X)

    Recorder(family="logistic").fit(data)
    return seen[0]


def _coefficients(complete: Any) -> list[Row]:
    """Without censoring u = 1 − 2F, so c is the paper's 1 − 2α and H is diagonal with 2β."""
    p, c, h = expit(complete.points), complete.constant(), complete.times(np.ones(20))
    return [
        {"p": p[i], "q": 1 - p[i], "alpha": (1 - c[i]) / 2, "beta": h[i] / 2, "1-2alpha": c[i]}
        for i in read("balakrishnan-coefficients")["i"] - 1
    ]


def _steps(data: LifeData, complete: Any) -> list[Row]:
    terms, x = _linearisation(data), data.failures
    c, h = terms.constant(), terms.times(np.eye(len(x)))
    # Two failures went unseen between ranks 9 and 12, which are observations 7 and 8.
    unseen, before, after = 2, 6, 7
    m = h.sum()
    centre, shift = (h @ x).sum() / m, c.sum() / m
    covariance = AMLE(family="logistic").fit(data).asymptotic_covariance_
    values = {
        "gamma": -h[before, after] / unseen,
        "delta*": (c[after] - complete.constant()[12 - 1]) / unseen,
        "delta**": (complete.constant()[9 - 1] - c[before]) / unseen,
        "m": m,
        "B": centre,
        "C": shift,
        "D": c @ (x - centre),
        "E": terms.square(x - centre),
        "V1": -covariance[0, 1] / covariance[1, 1],
        "V2": covariance[0, 0] / covariance[1, 1],
    }
    return [{"value": values[name]} for name in read("balakrishnan-steps")["quantity"]]


def _weights(data: LifeData) -> list[Row]:
    fit = BLUE(family="logistic").fit(data)
    return [
        {"time": time, "mean": of_loc, "sd": of_scale * fit.params_["sd"] / fit.scale_}
        for time, of_loc, of_scale in zip(data.failures, *fit.weights_, strict=True)
    ]


def _estimates(data: LifeData) -> list[Row]:
    rows: list[Row] = []
    for printed in read("balakrishnan-estimates").itertuples():
        fit = {"AMLE": AMLE, "BLUE": BLUE}[printed.method](family=printed.family).fit(data)
        table = fit.summary(method="wald").table[["std_error"]]
        table = table.join(fit.confidence_intervals(method="wald-symmetric").drop(columns="method"))
        if printed.family == "normal":
            table = table.rename(index={"scale": "sd"})
        row = table.loc[printed.parameter]
        variance = (row["std_error"] / table.loc["sd", "estimate"]) ** 2
        rows.append({"estimate": row["estimate"], **row, "variance": variance})
    return rows
