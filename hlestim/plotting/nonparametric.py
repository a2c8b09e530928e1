"""What the data say without a family: plotting positions, and the steps of R(t)."""

from typing import NamedTuple

import numpy as np

from hlestim._typing import Array, Pair
from hlestim.censoring.empirical import kaplan_meier, risk_table
from hlestim.censoring.layout import Layout, layout_of
from hlestim.censoring.rows import Rows
from hlestim.censoring.sample import Sample
from hlestim.order_statistics.positions import position_hazards
from hlestim.plotting.thinning import thinned
from hlestim.plotting.turnbull import turnbull


class Trace(NamedTuple):
    """Points to draw, and their name in the legend. A NaN breaks the line through them."""

    name: str
    times: Array
    values: Array


def plotting_positions(sample: Sample, positions: str) -> Trace:
    """The percent failed at each failure, or at each inspection that found some."""
    inspected = sample.rows.left or sample.rows.spans
    if sample.scheme is not None and (sample.stated or inspected):
        kept = thinned(sample.scheme.m)
        hazards = position_hazards(layout_of(sample.scheme), positions)
        times, hazards = sample.ordered[kept], hazards[kept]
    elif inspected:
        lower, upper, mass = turnbull(sample.rows)
        # At an exact failure the estimate jumps, and the point goes half way up. The end of
        # the last stretch is at 100%, which is on no paper.
        failed = np.cumsum(mass) - np.where(lower == upper, mass / 2, 0)
        kept = np.arange(len(mass) - (lower[-1] < upper[-1]))
        return Trace("Turnbull estimate", upper[kept], 100 * failed[kept])
    else:
        times, hazards = _johnson(sample.rows, positions)
    return Trace("Failures", times, -100 * np.expm1(-hazards))


def _johnson(rows: Rows, positions: str) -> Pair:
    """Johnson's ranks for a thinned set of failures, at a cost that does not grow with counts.

    The units, in order of time, are cut after each row and each chosen failure. A piece then
    counts as a failure that follows unseen ones; a piece of suspensions adds no hazard.
    """
    if rows.exact is None:
        return np.empty(0), np.empty(0)
    times, failed, at_risk = (column[:, 0] for column in risk_table(rows))
    n, failures = at_risk[0], np.cumsum(failed)
    row_ends = n - np.append(at_risk[1:], 0)
    chosen = thinned(int(failures[-1])) + 1
    row = np.searchsorted(failures, chosen)
    units = row_ends[row] - (failures[row] - chosen)
    cuts = np.unique(np.concatenate([[0], row_ends, units]))
    pieces = np.diff(cuts, prepend=0) * (failed[np.searchsorted(row_ends, cuts)] > 0)
    hazards = position_hazards(Layout(n + 1 - cuts, pieces - 1, np.zeros(len(cuts))), positions)
    return times[row], hazards[np.searchsorted(cuts, units)]


def reliability_steps(sample: Sample, start: float, end: float) -> Trace:
    """The corners of the estimate of R(t), with a break wherever the data leave it open.

    It is 1 from ``start`` and, if it reaches 0, stays there until ``end``.
    """
    steps = kaplan_meier(sample)
    if steps is None:
        name, (lower, upper, mass) = "Turnbull estimate", turnbull(sample.rows)
        after = np.maximum(1 - np.cumsum(mass), 0)
        unknown = (lower < upper) & (mass > 1e-9)
        times = np.column_stack([lower, lower, upper]).ravel()
        before = after + mass
        values = np.column_stack([before, np.where(unknown, np.nan, before), after]).ravel()
        times, values = np.r_[min(start, times[0]), times, max(end, times[-1])], np.r_[1, values, 0]
        return Trace(name, times, np.where(np.isfinite(times), values, np.nan))
    times, survival, known = (column[:, 0] for column in steps)
    # Only the changes matter, and the two ends; a stretch that is unknown is never merged away.
    changes = np.flatnonzero(survival[1:] != survival[:-1])
    kept = np.union1d(changes[thinned(len(changes))], [len(times) - 1])
    gaps = np.flatnonzero(~known[:-1])
    gaps = gaps[thinned(len(gaps))]
    kept = np.union1d(kept, np.r_[gaps, np.maximum(gaps - 1, 0)])
    times, levels = times[kept], np.r_[1, survival[kept + 1]]
    edges = np.r_[min(start, times[0]), times, max(end, times[-1])]
    held = np.where(np.r_[known[kept], known[-1]], levels, np.nan)
    # Three corners to a stretch: the level reached at its start, which is always known, and its
    # two ends. After unseen failures the level just before the next one is known as well.
    one_unit = 1 / sum(sample.rows.totals())
    arriving = np.where(np.isnan(held), np.r_[levels[1:] + one_unit, np.nan], held)
    values = np.column_stack([np.r_[held[0], levels[1:]], held, arriving]).ravel()
    return Trace(
        "Kaplan–Meier", np.column_stack([edges[:-1], edges[:-1], edges[1:]]).ravel(), values
    )
