"""Every figure of every cell."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from threadpoolctl import threadpool_limits
from tqdm import tqdm

from benchmarks.coverage.cells import TRUTH, Cell
from benchmarks.coverage.counting import Ordering, ShortcutError, count_misses
from benchmarks.coverage.deviates import LikelihoodDeviates, WaldDeviates
from benchmarks.coverage.pivots import carried, goodness, weibull_mean
from benchmarks.coverage.trial import FAILED, Trial
from hlestim import ThresholdWarning


def study(cells: Sequence[Cell], samples: int, jobs: int = 1) -> pd.DataFrame:
    """A row for each figure. The result does not depend on ``jobs``."""
    work = Parallel(jobs, return_as="generator")(delayed(measure)(cell, samples) for cell in cells)
    progress = tqdm(work, total=len(cells), unit="cell", leave=False, disable=None)
    return pd.DataFrame([row for rows in progress for row in rows])


def measure(cell: Cell, samples: int) -> list[dict[str, Any]]:
    with (
        warnings.catch_warnings(action="ignore", category=ThresholdWarning),
        np.errstate(all="ignore"),
        threadpool_limits(1),
    ):
        trial = Trial(cell, samples)
        return [_figure(trial, *plan) for plan in _plans(trial)]


def _plans(trial: Trial) -> Iterator[tuple[str, str, Callable[[], Ordering]]]:
    """Each method and quantity, with the way to order the samples for it."""
    cell = trial.cell
    quantities = [name for name in (*TRUTH, *FAILED) if name != cell.known]
    for quantity in (*quantities, *trial.future):
        yield "exact", quantity, partial(carried, trial, quantity, "exact")
    yield "exact", "goodness of fit", partial(goodness, trial)
    if cell.family == "weibull" and cell.known == "none":
        yield "generalized", "mean", partial(weibull_mean, trial)
    if cell.estimator != "MLE":
        # Their covariances are a constant times the squared scale. Their likelihood intervals
        # are those of the MLE.
        for quantity in quantities:
            yield "wald", quantity, partial(carried, trial, quantity, "wald")
        return
    for method, kind in (("wald", WaldDeviates), ("likelihood", LikelihoodDeviates)):
        deviates = kind(trial)
        for quantity in quantities:
            yield method, quantity, partial(deviates.ordering, quantity)


def _figure(
    trial: Trial, method: str, quantity: str, ordering: Callable[[], Ordering]
) -> dict[str, Any]:
    fitted = len(trial.loc)
    row = trial.cell._asdict() | {"method": method, "quantity": quantity}
    row |= {"samples": fitted + trial.refused, "refused": trial.refused}
    asked = "exact" if method == "generalized" else method
    try:
        below, above = count_misses(ordering(), lambda j: trial.verdict(j, quantity, asked))
    except ShortcutError as error:
        raise ShortcutError(f"{method} {quantity} in {trial.cell}: {error}") from None
    except ValueError as reason:
        if "the exact interval is unbounded" not in str(reason):
            raise
        return row | {"below": np.nan, "above": np.nan, "percent": np.nan}
    # A refused sample has no interval, so it is a miss. It is never tested, and the test's
    # p-value is conditional on that.
    inside = (fitted - below - above) / (fitted + trial.refused)
    share = above / fitted if quantity == "goodness of fit" else inside
    return row | {"below": below, "above": above, "percent": 100 * share}
