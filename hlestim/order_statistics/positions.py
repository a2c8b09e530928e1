"""Plotting positions, as cumulative hazards so that both tails keep their precision."""

import numpy as np

from hlestim._chunks import piecewise
from hlestim._typing import Array, Pair, PerSample
from hlestim.censoring.empirical import risk_table
from hlestim.censoring.layout import Layout
from hlestim.censoring.rows import Rows
from hlestim.censoring.sample import sorted_units

POSITIONS = ("mean", "median")


def position_hazards(layout: Layout, positions: str = "mean") -> Array:
    """−log(1 − p) at each observed failure, with "mean" p = 1 − Π γ/(γ + 1)."""
    mean = piecewise(
        lambda unseen, units: np.log1p((unseen + 1) / units), layout.unseen, layout.at_risk
    )
    np.cumsum(mean, axis=0, out=mean)
    if positions == "mean":
        return mean
    return piecewise(lambda e: _median(e, layout.n), mean, overwrite=True)


def _median(mean: Array, n: PerSample) -> Array:
    """Benard's ((n + 1)p − 0.3)/(n + 0.4), which has the same form in p and in 1 − p."""
    failed, surviving = (((n + 1) * p - 0.3) / (n + 0.4) for p in (-np.expm1(-mean), np.exp(-mean)))
    return np.log1p(failed / surviving)


def johnson_positions(rows: Rows, positions: str = "mean") -> Pair:
    """The sorted failures of right-censored rows, and the hazards at Johnson's adjusted ranks."""
    assert rows.exact is not None
    ordered = sorted_units(rows.exact)
    _, failed, at_risk = risk_table(rows)
    # Tied failures leave one at a time, so each of a row's units has its own number at risk.
    counts = failed.T.ravel().astype(np.int64)
    earlier = np.repeat(np.cumsum(counts) - counts, counts)
    units = np.repeat(at_risk.T.ravel(), counts) - (np.arange(len(earlier)) - earlier)
    units = units.reshape(-1, len(ordered)).T.reshape(ordered.shape)
    none = np.zeros_like(units)
    mean = position_hazards(Layout(units, none, none))
    return ordered, mean if positions == "mean" else _median(mean, at_risk[0, 0])
