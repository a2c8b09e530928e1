"""`LifeData`: one sample with any mixture of censoring."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from hlestim._typing import Array
from hlestim.censoring.columns import (
    as_column,
    as_counts,
    as_floats,
    refuse_first,
    require_aligned,
    require_finite,
)
from hlestim.censoring.rows import Points, Rows, Spans, join, points
from hlestim.censoring.sample import Sample, sorted_units
from hlestim.censoring.schemes import Progressive, Scheme
from hlestim.censoring.text import as_scheme

if TYPE_CHECKING:
    import pandas as pd

_COUNTS = {
    "failures": "failure_counts",
    "right": "right_counts",
    "left": "left_counts",
    "intervals": "interval_counts",
}


class LifeData:
    """One sample of lives, with any mixture of failures, suspensions and inspections.

    Pass it to ``fit`` as ``X``. It keeps read-only copies of its arguments, in the order given,
    as attributes of the same names.

    Parameters
    ----------
    failures : array-like of shape (a,), optional
        Times at which units were seen to fail.
    right : array-like of shape (b,), optional
        Suspensions: times at which units were still working.
    left : array-like of shape (c,), optional
        Times by which units had already failed.
    intervals : array-like of shape (d, 2), optional
        Pairs (start, end) between which units failed. An open end is ``-inf`` or ``inf``.
    removals : array-like of shape (a,), optional
        Units withdrawn at each failure, row by row with ``failures``.
    failure_counts, right_counts, left_counts, interval_counts : array-like, optional
        Units per row; 1 if not given. A row costs the same whatever its count.
    scheme : Scheme or str, optional
        The scheme under which ``failures`` were observed. It states all the censoring, so it
        goes with failures alone.
    source : str, default=""
        Where the data come from, in words.

    Attributes
    ----------
    scheme : Scheme or None
        The scheme given, or else the one that the rows follow, or None for field data.
    n : int
        All units.
    n_failures, n_suspensions, n_inspected : int
        Units seen to fail; units that had not failed when last seen; and units known only to
        have failed before a time or between two times. They add up to ``n``.

    Examples
    --------
    >>> from hlestim import MLE, LifeData
    >>> data = LifeData(failures=[1, 2, 3, 4, 5], right=[6], right_counts=[100])
    >>> data
    LifeData(105 units: 5 failures, 100 suspensions)
    >>> round(MLE(family="weibull").fit(data).params_["shape"], 4)
    1.2155
    """

    failures: Array
    right: Array
    left: Array
    intervals: Array
    removals: Array | None
    failure_counts: Array
    right_counts: Array
    left_counts: Array
    interval_counts: Array
    source: str
    _sample: Sample
    _stated: Scheme | None

    def __init__(
        self,
        failures: ArrayLike | None = None,
        right: ArrayLike | None = None,
        left: ArrayLike | None = None,
        intervals: ArrayLike | None = None,
        removals: ArrayLike | None = None,
        *,
        failure_counts: ArrayLike | None = None,
        right_counts: ArrayLike | None = None,
        left_counts: ArrayLike | None = None,
        interval_counts: ArrayLike | None = None,
        scheme: Scheme | str | None = None,
        source: str = "",
    ) -> None:
        state = vars(self)
        given = (failures, right, left, intervals)
        counts = (failure_counts, right_counts, left_counts, interval_counts)
        for (name, count_name), values, units in zip(_COUNTS.items(), given, counts, strict=True):
            require_aligned(**{name: values, count_name: units})
            times = _intervals(values) if name == "intervals" else _times(name, values)
            state[name] = _kept(times, float)
            state[count_name] = _kept(_units(count_name, units, len(times)), np.int64)
        state["removals"] = None
        if removals is not None:
            require_aligned(failures=failures, removals=removals)
            state["removals"] = _kept(as_counts("removals", removals, len(self.failures)), np.int64)
        state["source"] = str(source)
        state["_stated"] = None if scheme is None else as_scheme(scheme)
        state["_sample"] = self._canonical()

    def _canonical(self) -> Sample:
        rows = Rows(
            points(self.failures, self.failure_counts.astype(float)),
            points(self.right, self.right_counts.astype(float)),
            points(self.left, self.left_counts.astype(float)),
        )
        if len(self.intervals):
            rows = _with_intervals(rows, self.intervals, self.interval_counts.astype(float))
        if self.removals is not None:
            plain = not any(rows[1:]) and (self.failure_counts == 1).all()
            if rows.exact and plain and self._stated is None:
                order = np.lexsort((self.removals, self.failures))
                return Sample.under(Progressive(self.removals[order]), self.failures[order])
            withdrawn = points(self.failures, self.removals.astype(float))
            rows = rows._replace(right=join(rows.right, withdrawn))
        if not any(rows):
            raise ValueError("the data hold no units; give failures, right, left or intervals")
        return Sample(rows) if self._stated is None else under_scheme(Sample(rows), self._stated)

    @property
    def scheme(self) -> Scheme | None:
        return self._sample.scheme

    @property
    def n(self) -> int:
        return sum(self._sample.rows.totals())

    @property
    def n_failures(self) -> int:
        return self._sample.rows.totals()[0]

    @property
    def n_suspensions(self) -> int:
        return self._sample.rows.totals()[1]

    @property
    def n_inspected(self) -> int:
        return sum(self._sample.rows.totals()[2:])

    def to_frame(self) -> "pd.DataFrame":
        """The data as a table of ``start``, ``end`` and ``count``, sorted by time.

        A failure has equal ends, and an open end is infinite. Units that a scheme censors
        have rows too.

        Examples
        --------
        >>> from hlestim import LifeData
        >>> LifeData([3, 5], scheme="2 of 6").to_frame()
           start  end  count
        0    3.0  3.0      1
        1    5.0  5.0      1
        2    5.0  inf      4
        """
        import pandas as pd

        exact, right, left, spans = self._sample.rows
        parts = (
            exact and (exact.times, exact.times, exact.counts),
            right and (right.times, np.inf, right.counts),
            left and (-np.inf, left.times, left.counts),
            spans and (spans.lower, spans.upper, spans.counts),
        )
        table = np.hstack([np.stack(np.broadcast_arrays(*part)) for part in parts if part])
        start, end, count = table[:, np.lexsort(table[1::-1])]
        return pd.DataFrame({"start": start, "end": end, "count": count.astype(np.int64)})

    def __repr__(self) -> str:
        scheme = "" if self.scheme is None else f"; scheme {shorten(self.scheme)}"
        return f"LifeData({describe(self._sample.rows)}{scheme})"

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(f"LifeData cannot be changed; make a new one with another {name}")

    def __getstate__(self) -> dict[str, Any]:
        # Only the constructor's arguments are stored, so that the inside is free to change.
        names = (*_COUNTS, *_COUNTS.values(), "removals", "source")
        return {name: getattr(self, name) for name in names} | {"scheme": self._stated}

    def __setstate__(self, state: dict[str, Any]) -> None:
        LifeData.__init__(self, **state)


def describe(rows: Rows) -> str:
    """The numbers of units of each kind, in words."""
    totals = rows.totals()
    kinds = ("failure", "suspension", "left-censored unit", "interval-censored unit")
    parts = [_plural(total, kind) for total, kind in zip(totals, kinds, strict=True) if total]
    return f"{_plural(sum(totals), 'unit')}: {', '.join(parts)}"


def shorten(scheme: Scheme) -> str:
    """A scheme's text, cut to fit a message."""
    text = str(scheme)
    return text if len(text) <= 60 else f"{text[:40]}...{text[-17:]}"


def require_count(times: int, scheme: Scheme) -> None:
    """Refuse a number of times that the scheme does not observe."""
    if times != scheme.m:
        cure = (
            "Splitting the rows, as cross-validation does, causes this: state the censoring "
            "by row with y instead"
            if times < scheme.m
            else "Give only the failures that were seen, or state the censoring by row with y"
        )
        raise ValueError(
            f"{times} times were given, but the scheme '{shorten(scheme)}' observes "
            f"{scheme.m}. {cure}"
        )


def under_scheme(sample: Sample, scheme: Scheme) -> Sample:
    """The same failures under a stated scheme, which may not contradict their own censoring."""
    exact = sample.rows.exact
    if exact is None or any(sample.rows[1:]):
        if sample.scheme == scheme:
            return sample
        raise ValueError(
            f"the data carry their own censoring ({describe(sample.rows)}), which the scheme "
            f"'{shorten(scheme)}' contradicts; state the censoring once"
        )
    require_count(int(exact.counts.sum()), scheme)
    return Sample.under(scheme, sorted_units(exact), sample.labels)


def _plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _kept(values: Array, dtype: type) -> Array:
    copy: Array = values.astype(dtype)
    copy.flags.writeable = False
    return copy


def _units(name: str, values: ArrayLike | None, rows: int) -> Array:
    return np.ones(rows, np.int64) if values is None else as_counts(name, values, rows)


def _times(name: str, values: ArrayLike | None) -> Array:
    if values is None:
        return np.empty(0)
    times = as_column(name, np.atleast_1d(values) if np.isscalar(values) else values)
    require_finite(name, times)
    return times


def _intervals(values: ArrayLike | None) -> Array:
    ends = np.empty(0) if values is None else as_floats("intervals", values)
    if ends.size == 0:
        return np.empty((0, 2))
    if ends.ndim != 2 or ends.shape[1] != 2:
        raise ValueError(f"intervals must be (start, end) pairs, but has shape {ends.shape}")
    for bad, problem in (
        (np.isnan(ends).any(axis=1), "holds NaN; write an open end as -inf or inf"),
        (ends[:, 1] < ends[:, 0], "ends before it starts; write it as (start, end)"),
        (np.isinf(ends).all(axis=1), "has no finite end; give one, or remove the row"),
    ):
        if bad.any():
            refuse_first("intervals", ends, bad, problem)
    return ends


def _with_intervals(rows: Rows, ends: Array, counts: Array) -> Rows:
    """Add intervals, of which those with equal or open ends belong to the other kinds."""
    lower, upper = ends.T

    def where(times: Array, chosen: Array) -> Points | None:
        return points(times[chosen], counts[chosen])

    proper = (lower < upper) & np.isfinite(ends).all(axis=1) & (counts > 0)
    start, end = lower[proper], upper[proper]
    return Rows(
        join(rows.exact, where(lower, lower == upper)),
        join(rows.right, where(lower, upper == np.inf)),
        join(rows.left, where(upper, lower == -np.inf)),
        Spans(start, end, end - start, counts[proper]) if proper.any() else None,
    )
