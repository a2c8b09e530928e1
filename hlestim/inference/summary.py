"""A fit in a few lines, for a terminal or a notebook."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from html import escape

import numpy as np
import pandas as pd

from hlestim.inference.evidence import Evidence
from hlestim.inference.intervals import Intervals


@dataclass(frozen=True, repr=False, eq=False)
class Summary:
    """What ``summary`` returns. Print it, or show it in a notebook.

    Attributes
    ----------
    table : DataFrame
        ``estimate``, ``std_error``, ``lower``, ``upper`` and ``method`` for the parameters, the
        mean life and the B10 life. Without intervals it has the first two columns only.
    """

    _title: str
    _facts: dict[str, str]
    table: pd.DataFrame

    def __repr__(self) -> str:
        width = max(map(len, self._facts))
        facts = [f"{name:<{width}}  {value}" for name, value in self._facts.items()]
        return "\n".join([self._title, *facts, "", self.table.to_string(float_format=self._format)])

    @cached_property
    def _format(self) -> Callable[[float], str]:
        """Six digits, or as many as it takes to tell a precise estimate from its bounds."""
        ratios = (self.table["estimate"] / self.table["std_error"]).abs()
        largest = np.max(ratios[np.isfinite(ratios)].to_numpy(), initial=1)
        return f"{{:.{int(np.clip(np.log10(largest) + 4, 6, 16))}g}}".format

    def _repr_html_(self) -> str:
        facts = "<br>".join(f"<b>{escape(k)}</b>: {escape(v)}" for k, v in self._facts.items())
        table = self.table.to_html(float_format=self._format, border=0)
        return f"<div><h4>{escape(self._title)}</h4><p>{facts}</p>{table}</div>"


@np.errstate(all="ignore")
def standard_errors(evidence: Evidence) -> pd.DataFrame:
    """The estimates and their delta-method standard errors."""
    law, loc, scale = evidence.law, evidence.loc, evidence.scale
    covariance = evidence.covariance()

    def life(shift: float, slope: float) -> tuple[float, float]:
        value, gradient = law.to_time(loc + shift), np.array([1, slope])
        error = np.sqrt(gradient @ covariance @ gradient) * (value if law.log_time else 1)
        return value, error if np.isfinite(error) else np.inf

    errors = np.sqrt(np.diag(covariance))
    rows = {"loc": (loc, errors[0]), "scale": (scale, errors[1])}
    rows["mean"] = life(law.mean_shift(scale), law.mean_slope(scale))
    for own in law.derived:
        value, error = rows[own.of]
        step = 1e-5 * (1.0 if own.of == "loc" and own.positive else abs(value) + scale)
        slope = (own.forward(value + step) - own.forward(value - step)) / (2 * step)
        rows[own.name] = own.forward(value), abs(slope) * error
    tenth = float(law.quantile(np.array([0.1]))[0])
    rows["B10"] = life(scale * tenth, tenth)
    return pd.DataFrame.from_dict(rows, orient="index", columns=["estimate", "std_error"])


def summarise(title: str, facts: dict[str, str], request: Intervals, level: float) -> Summary:
    table = standard_errors(request.evidence)
    try:
        bounds = pd.concat([request.parameters(), request.quantiles(np.array([0.1]))])
    except ValueError as reason:
        if request.asked != "auto":
            raise
        return Summary(title, facts | {"intervals": f"none, because {reason}"}, table)
    table = table.join(bounds.set_axis(table.index).drop(columns="estimate"))
    side = "two-sided" if request.side == "both" else f"one-sided, {request.side}"
    return Summary(title, facts | {"intervals": f"{100 * level:g}%, {side}"}, table)
