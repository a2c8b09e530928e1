"""Missed maxima and the coverage of default intervals, on the same small samples for every tool."""

import contextlib
import io
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from benchmarks.speed import peers
from hlestim import MLE, simulate
from hlestim._typing import Array

#: The unit of time goes round these, from sample to sample.
UNITS = (1e-3, 1.0, 1e3, 1e6)
#: A fit misses if its log-likelihood is this far below the best of any tool, or if it fails.
MISS = 1e-3
_FAILED = np.arange(10) < 5


def _samples(family: str, count: int, loc: float, scale: float) -> tuple[Array, Array]:
    """Rows of 10 times, of which the last 5 are suspensions, and the unit of each."""
    failures = simulate(family, "5 of 10", count, loc, scale, random_state=0).T
    units = np.resize(UNITS, count)
    return np.hstack([failures, np.repeat(failures[:, -1:], 5, axis=1)]) * units[:, None], units


def _attempt(fitter: Callable[..., Any], times: Array, shape: tuple[int, ...]) -> Array:
    with warnings.catch_warnings(action="ignore"), contextlib.redirect_stdout(io.StringIO()):
        try:
            return np.array(fitter(times, _FAILED), dtype=float)
        except Exception:  # each tool has errors of its own, and any of them is a miss
            return np.full(shape, np.nan)


@np.errstate(all="ignore")
def _misses(laws: dict[str, Any], times: Array) -> dict[str, int]:
    values = np.array(
        [
            np.where(_FAILED[:, None], law.logpdf(times.T), law.logsf(times.T)).sum(axis=0)
            for law in laws.values()
        ]
    )
    reached = values >= np.nanmax(values, axis=0) - MISS
    return dict(zip(laws, (~reached).sum(axis=1).tolist(), strict=True))


def weibull(count: int) -> pd.DataFrame:
    """Shape 2, stopped at the 5th of 10 failures. Coverage is among the intervals given."""
    times, units = _samples("weibull", count, 0, 0.5)
    fits = {
        name: np.array([_attempt(fitter, row, (2, 3)) for row in times])
        for name, fitter in peers.WEIBULL.items()
    }
    if peers.HAS_R:
        rows = peers.survreg([(row, _FAILED) for row in times], "weibull", "fit")
        logs, errors = rows[:, :2] * [1, -1], rows[:, 2:]
        fits["R survreg"] = np.exp(
            logs[..., None] + errors[..., None] * stats.norm.ppf([0.5, 0.025, 0.975])
        )
    laws = {name: stats.weibull_min(fit[:, 1, 0], scale=fit[:, 0, 0]) for name, fit in fits.items()}
    table = pd.DataFrame({"missed maxima": _misses(laws, times)})
    for column, (name, truth) in enumerate((("life", units), ("shape", 2))):
        for tool, fit in fits.items():
            lower, upper = fit[:, column, 1:].T
            given = np.count_nonzero(np.isfinite(lower + upper))
            covered = np.count_nonzero((lower <= truth) & (truth <= upper))
            table.loc[tool, f"{name} covered, %"] = 100 * covered / given if given else np.nan
    return table


def half_logistic(count: int) -> pd.DataFrame:
    """Misses with a free threshold, in each unit. Of the peers only SciPy has this family."""

    def ours(times: Array, failed: Array) -> Any:
        return list(MLE().fit(times, failed).params_.values())

    def theirs(times: Array, failed: Array) -> Any:
        return stats.halflogistic.fit(peers.censored(times, failed))

    times, units = _samples("half-logistic", count, 2, 1)
    misses = {}
    for unit in UNITS:
        rows = times[units == unit]
        fits = {"hlestim": ours, "SciPy": theirs}
        laws = {
            name: stats.halflogistic(*np.transpose([_attempt(fit, row, (2,)) for row in rows]))
            for name, fit in fits.items()
        }
        misses[f"unit {unit:g}, of {len(rows)}"] = _misses(laws, rows)
    return pd.DataFrame(misses)
