"""Reading a scheme from its text, or from whatever else stands for one."""

import re
from numbers import Number
from typing import Any

import numpy as np

from hlestim._cache import cached
from hlestim.censoring.schemes import Progressive, Scheme, check_size, ranked

_FORMS = "'11 of 12', '3-7 of 10', '3-9,12-18 of 20' or, for removals, '(3*0,2,2,0)'"
_WHOLE = r"\s*([0-9]{1,30})\s*"
_RUN = re.compile(rf"{_WHOLE}(?:[-–]{_WHOLE})?")
_REPEAT = re.compile(rf"{_WHOLE}(?:\*{_WHOLE})?")


def parse_scheme(text: str) -> Scheme:
    """Read a censoring scheme from its text; ``str`` writes one.

    Parameters
    ----------
    text : str
        ``"11 of 12"`` (stopped at the 11th failure), ``"3-7 of 10"`` or ``"3-9,12-18 of 20"``
        (the ranks seen), or ``"(3*0,2,2,0)"`` (the units withdrawn at each failure; the brackets
        are optional). A scheme may observe ranks up to 20,000,000.

    Returns
    -------
    Scheme

    Examples
    --------
    >>> from hlestim import parse_scheme
    >>> parse_scheme("3-7 of 10")
    TypeII(n=10, left=2, right=3)
    >>> parse_scheme("3*0,2,2,0")
    Progressive(removals=(0, 0, 0, 2, 2, 0))
    """
    if not isinstance(text, str):
        raise TypeError(f"a scheme's text must be a string such as {_FORMS}, not {text!r}")
    return _parse(text)


@cached
def _parse(text: str) -> Scheme:
    ranks, of, units = text.lower().partition("of")
    return _ranks(ranks, units, text) if of else _removals(text)


def as_scheme(value: Any) -> Scheme:
    """A scheme from a scheme, its text, or a sequence of removals."""
    if isinstance(value, Scheme):
        return value
    if isinstance(value, str):
        return parse_scheme(value)
    if isinstance(value, Number | np.bool_) or getattr(value, "ndim", None) == 0:
        raise TypeError(_bare_number(value))
    if isinstance(value, tuple | list | range) or hasattr(value, "__array__"):
        return Progressive(value)
    raise TypeError(f"{value!r} is not a scheme; give a scheme or text such as {_FORMS}")


def _bare_number(value: Any) -> str:
    return (
        f"the bare number {value} could be the units on test, the failures or the survivors; "
        "write TypeII(n, right=survivors) or text such as '11 of 12'"
    )


def _match(pattern: re.Pattern[str], part: str, text: str) -> tuple[int, int | None]:
    found = pattern.fullmatch(part)
    if found is None:
        raise ValueError(
            f"cannot read {part.strip()[:40]!r} in the scheme {text[:80]!r}; write {_FORMS}"
        )
    return int(found[1]), None if found.lastindex == 1 else int(found[2])


def _ranks(ranks: str, units: str, text: str) -> Scheme:
    n = _match(re.compile(_WHOLE), units, text)[0]
    parts = [_match(_RUN, part, text) for part in ranks.split(",")]
    if len(parts) == 1 and parts[0][1] is None:
        parts = [(1, parts[0][0])]
    runs: list[tuple[int, int]] = []
    for first, end in parts:
        last = first if end is None else end
        before = runs[-1][1] if runs else 0
        if not before < first <= last <= n:
            raise ValueError(
                f"the scheme {text[:80]!r} is impossible: the ranks observed must increase "
                f"and lie between 1 and the {n} units on test"
            )
        if runs and first == before + 1:
            first = runs.pop()[0]
        runs.append((first, last))
    return ranked(n, tuple(runs))


def _removals(text: str) -> Scheme:
    body = text.strip()
    if body.isdigit():
        raise ValueError(_bare_number(body[:40]))
    if body[:1] + body[-1:] in ("()", "[]"):
        body = body[1:-1].strip()
    parts = [_match(_REPEAT, part, text) for part in body.removesuffix(",").split(",")]
    repeats = [1 if value is None else first for first, value in parts]
    values = [first if value is None else value for first, value in parts]
    check_size(sum(repeats), sum(values) + sum(repeats))
    return Progressive(np.repeat(values, repeats))
