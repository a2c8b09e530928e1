"""Probability paper: an axis in percent failed, spaced so that a family's laws are straight."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, Locator, NullLocator

from hlestim._typing import Array
from hlestim.families.law import Law
from hlestim.plotting.ticks import clearances, use_number_ticks

_TAIL = 10.0 ** -np.arange(1, 12)
# In order of preference: each is kept if there is room beside those before it.
_PERCENTS = np.concatenate(
    [
        [0, 50, 10, 90, 1, 99],
        np.column_stack([_TAIL, 100 - _TAIL]).ravel(),
        [5, 20, 2, 30, 70, 95, 80, 40, 60, 98, 3],
        np.outer([5, 2, 3], _TAIL).ravel(),
        [99.5, 99.8],
    ]
)


def _percent_label(value: float, position: int | None = None) -> str:
    return np.format_float_positional(value, 13, fractional=False, trim="-")


class Paper(Locator):
    """The spacing and the ticks of one family's paper."""

    def __init__(self, law: Law) -> None:
        self.law = law

    @np.errstate(all="ignore")
    def height(self, percent: Any) -> Array:
        """The standardised point. 0% and 100% are far off the paper, but finite."""
        p = np.clip(np.asarray(percent, dtype=float) / 100, 1e-20, 1 - 1e-15)
        return self.law.quantile(p.ravel()).reshape(p.shape)

    @np.errstate(all="ignore")
    def percent(self, height: Any) -> Array:
        return 100 * np.exp(self.law.logcdf(np.ravel(height))).reshape(np.shape(height))

    def __call__(self) -> Any:
        axis: Any = self.axis
        low, high = sorted(axis.get_view_interval())
        inside = _PERCENTS[(low <= _PERCENTS) & (high >= _PERCENTS)]
        if len(inside) < 4:
            step = 10 ** np.floor(np.log10((high - low) / 3))
            inside = np.append(inside, step * np.arange(np.ceil(low / step), high / step))
        ticks = np.empty(0)
        for percent in inside:
            more = np.sort(np.append(ticks, percent))
            if (clearances(axis, more, [""] * len(more)) >= 0).all():
                ticks = more
        return ticks


def lay_paper(ax: Axes, law: Law, shown: Array, logarithmic: bool) -> Law:
    """Rule the axes, show these percentages, and return the family whose paper it is.

    Axes that are already ruled keep their paper, and whatever they showed before.
    """
    paper = ax.yaxis.get_major_locator()
    before = ax.get_ylim() if isinstance(paper, Paper) else ()
    if not isinstance(paper, Paper):
        paper = Paper(law)
        ax.set_yscale("function", functions=(paper.height, paper.percent))
        ax.yaxis.set_major_locator(paper)
        ax.yaxis.set_major_formatter(FuncFormatter(_percent_label))
        ax.yaxis.set_minor_locator(NullLocator())
    if logarithmic:
        ax.set_xscale("log")
    use_number_ticks(ax.xaxis)
    low, high = paper.height([shown.min(), shown.max()])
    margin = 0.08 * (high - low) or 0.5
    bottom, top = paper.percent([low - margin, high + margin])
    # Weibull paper crowds towards 100%, where a margin would otherwise add many nines.
    limits = [bottom, min(top, 90 + shown.max() / 10), *before]
    ax.set_ylim(min(limits), max(limits))
    return paper.law
