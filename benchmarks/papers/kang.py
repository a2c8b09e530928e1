"""Kang, Cho and Han (2008): the half-logistic law under progressive Type-II censoring."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy.stats import halflogistic

from benchmarks.papers.simulation import SEED, gap_error
from benchmarks.papers.tables import Row, Simulated, Table, read
from hlestim import AMLE, LAMLE, MLE, LifetimeEstimator, datasets, monte_carlo

PAPER = "Kang et al."
THEIR_SAMPLES = 10_000
FIGURE_SCHEME = "(3*0,2,4*0,3,6*0)"


def estimators(loc: float | None = None) -> dict[str, LifetimeEstimator]:
    """The paper's σ̃₁, σ̃₂ and σ̂."""
    return {"LAMLE": LAMLE(loc=loc, positions="mean"), "AMLE": AMLE(loc=loc), "MLE": MLE(loc=loc)}


def tables(samples: int) -> Iterator[Table]:
    for number, loc in (("5.1", None), ("5.2", 0)):
        rows = [mean_squared_errors(text, loc, samples) for text in read(f"kang-{number}").scheme]
        yield Table(f"kang-{number}", f"{PAPER}, Table {number}", rows)
    yield Table("kang-examples", f"{PAPER}, examples", _examples())


def mean_squared_errors(scheme: str, loc: float | None, samples: int) -> dict[str, Simulated]:
    """A row of Table 5.1, or of Table 5.2 if loc is known."""
    study = monte_carlo(estimators(loc), [scheme], n_samples=samples, random_state=SEED)
    study = study.set_index(["estimator", "parameter"])
    columns = {"loc": ("MLE", "loc")} if loc is None else {}
    columns |= {name: (name, "scale") for name in estimators()}
    spread = study["mse_se"] * np.sqrt(samples - 1)
    return {
        column: Simulated(study.loc[key, "mse"], gap_error(spread[key], samples, THEIR_SAMPLES))
        for column, key in columns.items()
    }


def _examples() -> list[Row]:
    complete = datasets.load("insulation").failures
    progressive = [12.3, 21.8, 28.6, 46.9, 75.3, 98.1]
    rows: list[Row] = []
    for times, scheme in zip((complete, progressive), read("kang-examples").scheme, strict=True):
        fits = {name: method.fit(times, censoring=scheme) for name, method in estimators().items()}
        rows.append({"loc": fits["MLE"].loc_} | {name: fit.scale_ for name, fit in fits.items()})
    return rows


def reliability_errors(loc: float | None, samples: int) -> pd.DataFrame:
    """The mean squared error of each estimate of R(t), indexed by the true R(t)."""
    times = halflogistic.isf(np.linspace(0.02, 0.98, 49))
    study = monte_carlo(
        estimators(loc), [FIGURE_SCHEME], times=times, n_samples=samples, random_state=SEED
    )
    curves = study[study["parameter"].str.startswith("R(")].round({"true": 2})
    return curves.pivot(index="true", columns="estimator", values="mse").rename_axis("R(t)")


def figures(samples: int, folder: Path) -> Iterator[str]:
    """Draw Figures 5.1 and 5.2, write their points, and say how the curves compare."""
    for number, loc, case in (("5.1", None, "unknown"), ("5.2", 0, "known")):
        curves = reliability_errors(loc, samples)
        figure = Figure(figsize=(6.4, 4.2), layout="constrained")
        axes = figure.subplots()
        for name, symbol, style in (("LAMLE", "σ̃₁", "-"), ("AMLE", "σ̃₂", "--"), ("MLE", "σ̂", ":")):
            axes.plot(curves[name], style, label=f"{name}, the paper's {symbol}")
        axes.set(xlabel="true R(t)", ylabel="mean squared error of R(t)", xlim=(0, 1))
        axes.set_title(f"Figure {number}: loc {case}, scheme {FIGURE_SCHEME}")
        axes.set_ylim(bottom=0)
        axes.legend()
        figure.savefig(folder / f"kang-figure-{number}.png", dpi=150)
        curves.to_csv(folder / f"kang-figure-{number}.csv")
        ratios = curves[["LAMLE", "AMLE"]].rdiv(curves["MLE"], axis=0).to_numpy()
        yield (
            f"{PAPER}, Figure {number}: no printed numbers; at {len(curves)} values of R(t) the "
            f"MLE's error is {ratios.min():.2f} to {ratios.max():.2f} times the others'"
        )
