"""The summary of a study, and its verdict."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from benchmarks.coverage.trial import LEVEL

#: Exact figures must be within `CLOSE` points in `SHARE` of the cases, and within `FAR` in all.
CLOSE, SHARE, FAR = 0.5, 0.97, 0.85
_CELL = ["estimator", "family", "scheme", "known"]


def errors(figures: pd.DataFrame) -> pd.Series:
    """How many points each exact figure lies from its nominal value."""
    exact = figures[figures["method"] == "exact"].dropna(subset="percent")
    nominal = np.where(exact["quantity"] == "goodness of fit", 1 - LEVEL, LEVEL)
    return (exact["percent"] - 100 * nominal).abs().round(9)


def meets_target(figures: pd.DataFrame) -> bool:
    error = errors(figures)
    return bool((error <= CLOSE).mean() >= SHARE and error.max() <= FAR)


def report(figures: pd.DataFrame) -> Iterator[str]:
    cells = figures.drop_duplicates(_CELL)
    yield f"{len(cells)} cells of {cells['samples'].max():,} samples. All figures are percentages."
    yield _section("Coverage, or the test's rate of rejection", _ranges(figures))
    chosen = figures.query("scheme == '5 of 10' and known == 'none' and estimator == 'MLE'")
    if len(chosen):
        table = chosen.pivot_table("percent", ["family", "method"], "quantity", sort=False)
        yield _section("MLE, 5 of 10, both parameters free", table)
    refusing = cells[cells["refused"] > 0].set_index(_CELL)
    share = (100 * refusing["refused"] / refusing["samples"]).to_frame("refused")
    yield _section("Samples that fit refused, which count as misses", share)
    unbounded = figures[figures["percent"].isna()].groupby(_CELL, sort=False)["quantity"]
    yield _section("Exact intervals refused as unbounded", unbounded.agg(", ".join).to_frame())
    error = errors(figures)
    yield (
        f"\nOf {len(error):,} exact figures, {(error <= CLOSE).mean():.2%} are within {CLOSE} "
        f"points (target: {SHARE:.0%}), and the worst is {error.max():.3f} off (target: {FAR})."
    )
    yield "The target is met." if meets_target(figures) else "The target is MISSED."


def _ranges(figures: pd.DataFrame) -> pd.DataFrame:
    figures = figures.assign(close=100.0 * (errors(figures) <= CLOSE))
    table = figures.groupby(["method", "quantity"], sort=False).agg(
        cells=("percent", "count"),
        lowest=("percent", "min"),
        median=("percent", "median"),
        highest=("percent", "max"),
        close=("close", "mean"),
    )
    table = table.sort_index(level="method", sort_remaining=False, kind="stable")
    return table.rename(columns={"close": f"within {CLOSE}"})


def _section(title: str, table: pd.DataFrame) -> str:
    if table.empty:
        return f"\n{title}: none"
    return f"\n{title}\n{table.to_string(float_format='{:.2f}'.format, na_rep='')}"
