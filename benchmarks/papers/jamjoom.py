"""Jamjoom: Blom's method for the half-logistic scale, on Lawless's insulation data."""

from collections.abc import Iterator

import numpy as np

from benchmarks.papers.tables import Row, Table, read
from hlestim import BLUE, LAMLE, MLE, Blom, SelectedBLUE, datasets, order_statistics


def tables() -> Iterator[Table]:
    yield Table("jamjoom-1", "Jamjoom, Table 1", _worksheet())
    yield Table("jamjoom-2", "Jamjoom, Table 2", _methods())


def _worksheet() -> list[Row]:
    data = datasets.load("insulation")
    fit, times = Blom(loc=0).fit(data), data.failures
    law, n = fit.distribution_, len(times)
    means = order_statistics("half-logistic", f"{n} of {n}").means
    densities = fit.scale_ * law.pdf(law.ppf(np.arange(1, n + 1) / (n + 1)))
    differences = -np.diff(densities * means, prepend=0, append=0)
    columns = {
        "mean": means,
        "density": densities,
        "product": densities * means,
        "difference": differences[1:],
        "weight": fit.weights_[1],
        "time": times,
        "term": fit.weights_[1] * times,
    }
    rows = [{name: values[i] for name, values in columns.items()} for i in range(n)]
    return [{"difference": differences[0]}, *rows]


def _methods() -> list[Row]:
    """The paper gives no formula for its "AMLE"; only a refined estimate is so near the MLE."""
    estimators = {
        "Blom": Blom(loc=0),
        "BLUE": BLUE(loc=0),
        "SelectedBLUE": SelectedBLUE(loc=0),
        "MLE": MLE(loc=0),
        "AMLE": LAMLE(loc=0, positions="mean", refinements=1),
    }
    rows: list[Row] = []
    for name in read("jamjoom-2")["method"]:
        fit = estimators[name].fit(datasets.load("insulation"))
        exact = {"exact_variance": fit.var_ / fit.scale_**2} if hasattr(fit, "weights_") else {}
        covariance = fit.covariance_ if isinstance(fit, BLUE) else fit.asymptotic_covariance_
        rows.append({"scale": fit.scale_, "variance": covariance[1, 1] / fit.scale_**2, **exact})
    return rows
