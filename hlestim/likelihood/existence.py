"""Deciding from the data whether an estimate exists.

The log-likelihood is concave in (loc/scale, 1/scale), so it has a maximum unless it keeps rising
along some ray. There are three kinds of ray: loc running off, scale shrinking to 0, and scale
growing without bound.
"""

from typing import Any

import numpy as np

from hlestim.censoring.rows import Points, Rows
from hlestim.censoring.sample import Sample
from hlestim.families.law import Law


def require_estimate(
    law: Law, sample: Sample, rows: Rows, loc: float | None, scale: float | None
) -> None:
    """Refuse data that determine no estimate. ``rows`` are the sample's, in working time."""

    def refuse(bad: Any, reason: str) -> None:
        if bad is True or np.count_nonzero(bad):
            raise ValueError(f"{sample.subject(bad)}no estimate exists: {reason}")

    exact, right, left, spans = rows
    if not (exact or left or spans):
        refuse(True, "there are no failures, so any long enough life fits; at least one is needed")
    first, last = rows.first_event(), rows.last_survival()
    if loc is None:
        if not (exact or right or spans):
            refuse(True, "every unit is left-censored, so any short enough life fits; add a unit "
                   "with a known failure time or survival")  # fmt: skip
        if scale is None and (sample.batch or last <= first):
            refuse(last <= first, f"{_coincidence(rows)}, so the scale shrinks to 0; add "
                   "a distinct failure, or make loc or scale known, as fixed= does")  # fmt: skip
    else:
        if law.threshold:
            _require_support(law, sample, rows, loc)
        refuse(
            (last <= loc) & (loc <= first),
            "all units could have failed exactly at the known loc, so the scale shrinks to 0; "
            "check loc, or add a failure at another time",
        )
    if scale is None and left and not (exact or spans):
        refuse(
            bool(_spreads_forever(law, left, right, loc)),
            "the share found failed does not rise with the inspection time, so the scale grows "
            "without bound; add later inspections, or make the scale known",
        )


def _coincidence(rows: Rows) -> str:
    exact, right = rows.exact, rows.right
    if exact and exact.times.ndim == 2 and sum(rows.totals()) == 1:
        return "too few failures: each column is a sample, and 1 sample row gives each one time"
    if exact is None:
        return "one time lies in every interval, so all units could have failed together"
    if exact.counts.sum() > 1:
        return "all failure times are equal" + (", with no suspension after them" if right else "")
    if right:
        return "too few failures: the only failure is the largest time"
    return "too few failures: 1 sample time cannot give both loc and scale"


def _require_support(law: Law, sample: Sample, rows: Rows, loc: float) -> None:
    exact, _, left, spans = rows
    below = rows.first_event() < loc
    at = np.zeros_like(below)
    if exact and not law.edge:
        at |= (exact.times == loc).any(axis=0)
    if left:
        at |= (left.times == loc).any(axis=0)
    if spans:
        at |= ((spans.upper == loc) & (spans.width > 0)).any(axis=0)
    for bad, where in ((below, "below"), (at, "at")):
        if bad.any():
            time = np.ravel(law.to_time(rows.first_event()))[np.argmax(bad)]
            raise ValueError(
                f"{sample.subject(bad)}an observation, {time:g}, lies {where} the known location "
                f"{law.to_time(loc):g}, where the {law.name} law allows no such failure; lower "
                "loc, or leave it free"
            )


def _spreads_forever(law: Law, left: Points, right: Points | None, loc: float | None) -> bool:
    """For units inspected once: whether the likelihood falls as 1/scale rises from 0."""
    if loc is None:
        assert right is not None
        origin = left.times[0]
        return (
            _total(left, origin) * right.counts.sum() <= _total(right, origin) * left.counts.sum()
        )
    if law.threshold:
        return False
    zero = np.zeros(1)
    slope = law.logcdf_derivatives(zero)[0][0] * _total(left, loc)
    return bool(slope - (law.hazard(zero)[0] * _total(right, loc) if right else 0) <= 0)


def _total(kind: Points, origin: float) -> float:
    return float(kind.counts @ (kind.times - origin))
