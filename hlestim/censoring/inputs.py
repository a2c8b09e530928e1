"""Turning the arguments of ``fit`` into a `Sample`."""

import re
import sys
from typing import Any

import numpy as np

from hlestim._typing import Array
from hlestim.censoring.columns import (
    as_column,
    as_counts,
    as_floats,
    column_name,
    refuse_first,
    require_aligned,
    require_finite,
)
from hlestim.censoring.life_data import LifeData, require_count, under_scheme
from hlestim.censoring.rows import Rows, points
from hlestim.censoring.sample import Sample
from hlestim.censoring.schemes import Complete, Progressive, Scheme
from hlestim.censoring.text import as_scheme

_COUNT_NAME = re.compile(r"counts?|qty|quantity|freq|frequency|sample.?weights?|removals?|removed")
# These could also name a column of lives (N cycles, say), so they count only beside other columns.
_COMPANION_NAME = re.compile(
    r"n|r|units|weights?|num|number|(n|no|num|number)\W?_?(of.?)?(units|items)|.*[ _]counts?|"
    r"status|state|events?|failed|censor(ed|ing)?|suspended|ranks?"
)
_NOT_POSITIVE = (
    "is not positive, as a family on log time needs; correct the time, or choose another family"
)


def as_sample(
    X: Any, y: Any = None, censoring: Any = None, sample_weight: Any = None, positive: bool = False
) -> Sample:
    """The canonical form of the data. ``positive`` refuses times of zero or less."""
    if type(X) is not np.ndarray:
        if _is_whole(X):
            if y is not None or sample_weight is not None:
                raise ValueError(
                    f"{type(X).__name__} carries its own status and counts; leave out y and "
                    "sample_weight"
                )
            return _whole_sample(X, censoring, positive)
        require_aligned(X=X, y=y, censoring=censoring, sample_weight=sample_weight)
    elif sample_weight is not None:
        require_aligned(y=y, sample_weight=sample_weight)
    times, labels = as_times(X)
    _refuse_companions(times, labels)
    if positive and times.min() <= 0:
        refuse_first("X", times, times <= 0, _NOT_POSITIVE, labels)
    counts = None
    if sample_weight is not None:
        counts = as_counts("sample_weight", sample_weight, len(times)).copy()
        if not counts.any():
            raise ValueError("every sample_weight is zero, so the data hold no units")
    if y is not None:
        if censoring is not None:
            raise ValueError(
                "both y and a censoring scheme were given; state the censoring once: by row "
                "with y, or with censoring= and only the failures in X"
            )
        return Sample(_split(times, _failed(y, times), counts), labels)
    if censoring is None and (times.ndim == 1 or counts is not None):
        return Sample(Rows(points(times.copy(), counts)), labels)
    scheme = Complete(len(times)) if censoring is None else _read_censoring(censoring, times)
    if counts is not None:
        return under_scheme(Sample(Rows(points(times, counts)), labels), scheme)
    require_count(len(times), scheme)
    # Large samples and batches often arrive sorted, and checking is far cheaper than sorting.
    ordered = times.copy() if times.size > 500 and _ascending(times) else np.sort(times, axis=0)
    return Sample.under(scheme, ordered, labels)


def as_times(X: Any) -> tuple[Array, Any]:
    """Finite times of shape (rows,) or (rows, k > 1), and the names of their columns."""
    times = as_floats("X", X)
    labels = getattr(X, "columns", None)
    if labels is None and isinstance(getattr(X, "name", None), str):
        labels = [X.name]
    if times.ndim not in (1, 2):
        raise ValueError(
            f"X has shape {times.shape}, but must be a sequence of times, or a table with one "
            "sample in each column"
        )
    if times.size == 0:
        empty = "0 feature(s)" if len(times) else "0 sample(s)"
        raise ValueError(
            f"X has {empty} (shape={times.shape}) while a minimum of 1 is required: no times"
        )
    if times.ndim == 2 and times.shape[1] == 1:
        times = times[:, 0]
    require_finite("X", times, labels)
    return times, None if labels is None else list(labels)


def carries_censoring(X: Any) -> bool:
    """Whether X is an object that states censoring of its own."""
    return _is_whole(X) and any(_whole_sample(X, None, False).rows[1:])


def _is_whole(X: Any) -> bool:
    """Whether X is one of the objects that hold both times and censoring."""
    stats = sys.modules.get("scipy.stats")
    return isinstance(X, LifeData) or (stats is not None and isinstance(X, stats.CensoredData))


def _whole_sample(data: Any, censoring: Any, positive: bool) -> Sample:
    if not isinstance(data, LifeData):
        # SciPy has checked these arrays, and offers no public way to read them.
        times = data._uncensored, data._right, data._left
        if len(times[0]) and not (positive or len(data._interval)) and censoring is None:
            exact, right, left = (points(group.astype(float), None) for group in times)
            return Sample(Rows(exact, right, left))
        data = LifeData(*times, data._interval)
    if positive:
        _require_positive(data)
    if censoring is None:
        return data._sample
    return under_scheme(data._sample, _read_censoring(censoring, data.failures))


def _require_positive(data: LifeData) -> None:
    for name in ("failures", "right", "left"):
        times = getattr(data, name)
        if len(times) and times.min() <= 0:
            refuse_first(name, times, times <= 0, _NOT_POSITIVE)
    if len(data.intervals):
        start, end = data.intervals.T
        bad = (end <= 0) | ((start < 0) & (start > -np.inf)) | ((start == 0) & (end == np.inf))
        if bad.any():
            refuse_first("intervals", data.intervals, bad, _NOT_POSITIVE)


def _ascending(times: Array) -> bool:
    return bool((times[1:] >= times[:-1]).all())


def _refuse_companions(times: Array, labels: Any) -> None:
    """Refuse a status or a count that would be fitted as if it were a sample of lives."""
    cure = "pass the times alone as X: fit(time, y=failed, sample_weight=count)"
    batch = times.ndim == 2
    for index, label in enumerate(labels or ()):
        name = label.strip().lower() if isinstance(label, str) else ""
        if _COUNT_NAME.fullmatch(name) or (batch and _COMPANION_NAME.fullmatch(name)):
            raise ValueError(
                f"by its name, {column_name(index, labels)} of X is a count or a status, "
                f"not a sample of lives; {cure}, or use LifeData for removals"
            )
    if not batch:
        plain = len(times) > 3 and times[0] in (0, 1) and set(np.unique(times)) == {0, 1}
        suspects = np.zeros(int(plain), int)
    else:
        suspects = np.flatnonzero((times[0] == 0) | (times[0] == 1))
        suspects = suspects[np.isin(times[:, suspects], (0, 1)).all(axis=0) & (len(times) > 1)]
    if len(suspects):
        raise ValueError(
            f"{column_name(int(suspects[0]), labels)} of X holds only 0s and 1s, so it is a "
            f"status, not a sample of lives; {cure}"
        )


def _read_censoring(censoring: Any, times: Array) -> Scheme:
    """The scheme, unless it is a bare list that could mean something else."""
    if isinstance(censoring, Scheme | str | tuple):
        return as_scheme(censoring)
    cure = (
        "For removals in order of failure write Progressive(...), for removals by row "
        "LifeData(failures=, removals=), and for status codes pass y"
    )
    if np.ndim(censoring) == 1 and np.asarray(censoring).dtype == bool:
        raise ValueError(f"censoring holds True and False, which look like status codes. {cure}")
    scheme = as_scheme(censoring)
    assert isinstance(scheme, Progressive)
    entries = set(scheme.removals)
    if max(entries) == 1 or entries == {1, 2}:
        raise ValueError(f"the censoring list could be status codes or removals. {cure}")
    if len(entries) > 1 and not _ascending(times):
        raise ValueError(
            f"X is not ascending, so the censoring list could go by rank or by row. {cure}"
        )
    return scheme


def _failed(y: Any, times: Array) -> Array:
    """Which rows failed."""
    if type(y) is np.ndarray and y.dtype == bool and y.shape == times.shape[:1]:
        return y
    if getattr(getattr(y, "dtype", None), "names", None):
        y = _event_field(y, times)
    if isinstance(y, str | Scheme):
        raise TypeError(f"the second argument, y, is a status per row; write censoring={y!r}")
    meaning = "y is 1 or True for a failure and 0 or False for a suspension"
    try:
        codes = as_column("y", y, len(times), booleans=True)
    except TypeError as error:
        raise TypeError(f"{meaning}; {error}") from None
    failed = codes == 1
    if np.count_nonzero(failed) != np.count_nonzero(codes):
        problem = f"is not a status: {meaning}, so pass a test such as status == 2"
        refuse_first("y", codes, ~failed & (codes != 0), problem)
    return failed


def _event_field(y: Array, times: Array) -> Array:
    """The status in scikit-survival's records of (event, time)."""
    names = y.dtype.names or ()
    if len(names) != 2 or y.dtype[0].kind != "b":
        raise ValueError(
            f"y has the fields {names}; a structured y must be scikit-survival's, with a boolean "
            "event and then a time"
        )
    own = as_column("the time field of y", y[names[1]], len(times))
    if times.ndim == 2 or not np.allclose(own, times, rtol=1e-6, atol=0):
        raise ValueError(
            f"the times in y[{names[1]!r}] differ from X; pass those times as X (hlestim has no "
            f"covariates), or y[{names[0]!r}] alone as y if X holds them in another unit"
        )
    return y[names[0]]


def _split(times: Array, failed: Array, counts: Array | None) -> Rows:
    # On shuffled rows compress is several times faster than indexing with the mask.
    running = ~failed
    return Rows(
        points(times.compress(failed, 0), None if counts is None else counts.compress(failed)),
        points(times.compress(running, 0), None if counts is None else counts.compress(running)),
    )
