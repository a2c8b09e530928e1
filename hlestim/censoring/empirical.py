"""The Kaplan–Meier estimate of a sample."""

from typing import NamedTuple

import numpy as np

from hlestim._typing import Array
from hlestim.censoring.layout import layout_of
from hlestim.censoring.rows import Rows, join
from hlestim.censoring.sample import Sample


class RiskTable(NamedTuple):
    """Right-censored rows in order of time, failures first in a tie. Shapes are (rows, k)."""

    times: Array
    failed: Array
    at_risk: Array


class Steps(NamedTuple):
    """A step function for the fraction surviving, with one column per sample.

    ``survival[i]`` holds from ``times[i - 1]`` to ``times[i]``, so it has one more row than
    ``times``, and ``known`` marks the stretches on which the data determine it.
    """

    times: Array
    survival: Array
    known: Array


def risk_table(rows: Rows) -> RiskTable:
    """Tabulate the failures and suspensions."""
    both = join(rows.exact, rows.right)
    assert both is not None
    times = both.times.reshape(len(both.times), -1)
    order = np.argsort(times, axis=0, kind="stable")
    counts = both.counts[order]
    failed = np.where(order < (len(rows.exact.counts) if rows.exact else 0), counts, 0.0)
    at_risk = np.cumsum(counts[::-1], axis=0)[::-1]
    return RiskTable(np.take_along_axis(times, order, axis=0), failed, at_risk)


def kaplan_meier(sample: Sample) -> Steps | None:
    """The estimate, or None for inspection data, which have none."""
    if sample.rows.left is None and sample.rows.spans is None:
        times, failed, at_risk = risk_table(sample.rows)
        after = np.cumprod(1 - failed / at_risk, axis=0)
        inside = np.ones_like(after, dtype=bool)
    elif sample.scheme is not None:
        layout = layout_of(sample.scheme)
        times = sample.ordered.reshape(sample.scheme.m, -1)
        after = ((layout.at_risk - 1) / layout.n)[:, None]
        inside = (layout.unseen == 0)[:, None]
    else:
        return None
    survival = np.vstack([np.ones_like(after[:1]), after])
    return Steps(times, survival, np.vstack([inside, after[-1:] == 0]))
