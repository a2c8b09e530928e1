"""The diagram of a censoring scheme."""

from typing import TYPE_CHECKING, Any

import numpy as np

from hlestim.censoring.layout import Layout, layout_of
from hlestim.censoring.life_data import shorten
from hlestim.censoring.schemes import Scheme
from hlestim.censoring.text import as_scheme
from hlestim.plotting.canvas import check_axes, finish, new_axes
from hlestim.plotting.thinning import thinned

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_COUNTS = 12


def plot_scheme(scheme: Scheme | str | tuple[int, ...], *, ax: "Axes | None" = None) -> "Axes":
    """Draw a scheme as the units at risk, failure by failure.

    A filled dot is a failure that is seen and a hollow one a failure that is not, each at the
    number at risk just before it. A bar is a withdrawal, with its size if there is room.

    Parameters
    ----------
    scheme : Scheme, str or tuple
        A scheme of any kind, its text, or the removals of a progressive one.
    ax : matplotlib Axes, optional
        By default a new pyplot figure.

    Returns
    -------
    matplotlib Axes

    Examples
    --------
    >>> from hlestim.plotting import plot_scheme
    >>> ax = plot_scheme("3-9,12-18 of 20")
    >>> [text.get_text() for text in ax.get_legend().get_texts()]
    ['Failures seen: 14', 'Failures not seen: 4', 'Withdrawn: 2']
    """
    check_axes(ax)
    from hlestim.plotting.ticks import use_number_ticks

    if scheme is None:
        raise TypeError(
            "scheme is None, as it is for field and inspection data, which follow no scheme; "
            "plot_reliability shows their suspensions"
        )
    scheme = as_scheme(scheme)
    layout, ax = layout_of(scheme), ax or new_axes()
    ranks, kept = layout.ranks, thinned(scheme.m)
    last = int(ranks[-1])
    missed = np.cumsum(layout.unseen)
    index = thinned(int(missed[-1]))
    unseen = index + 1 + np.searchsorted(missed, index, side="right")

    def at_risk(numbers: Any) -> Any:
        following = np.searchsorted(ranks, numbers)
        return layout.at_risk[following] + ranks[following] - numbers

    numbers = np.union1d(ranks[kept], unseen)
    steps = np.r_[0, numbers, last], np.r_[scheme.n, at_risk(numbers), 0]
    ax.step(*steps, where="pre", color="0.6", linewidth=0.8)
    ax.fill_between(*steps, step="pre", color="0.5", alpha=0.1, linewidth=0)
    dots: dict[str, Any] = {"marker": "o", "linestyle": "none", "ms": 6 if last <= 60 else 2.5}
    label = f"Failures seen: {scheme.m:,}"
    ax.plot(ranks[kept], layout.at_risk[kept], color="C0", label=label, zorder=4, **dots)
    if len(unseen):
        label = f"Failures not seen: {int(missed[-1]):,}"
        ax.plot(
            unseen,
            at_risk(unseen),
            color="0.6" if last <= 60 else "0.8",
            mfc="white",
            label=label,
            zorder=3,
            **dots,
        )
    _draw_withdrawals(ax, layout)
    ax.set(xlim=(0, 1.05 * last), ylim=(0, 1.05 * scheme.n))
    for axis in (ax.xaxis, ax.yaxis):
        use_number_ticks(axis, whole=True)
    return finish(ax, shorten(scheme), "Failure number", "Units at risk")


def _draw_withdrawals(ax: "Axes", layout: Layout) -> None:
    rows = np.flatnonzero(layout.removed)
    if not len(rows):
        return
    largest = rows[np.argsort(-layout.removed[rows], kind="stable")[:200]]
    rows = np.union1d(largest, rows[thinned(len(rows))])
    ranks, top = layout.ranks, layout.at_risk - 1
    bottom, label = top - layout.removed, f"Withdrawn: {int(layout.removed.sum()):,}"
    width = 3 if len(rows) <= 60 else 8  # many short bars must show from under the dots
    ax.vlines(ranks[rows], bottom[rows], top[rows], "C1", linewidth=width, label=label, zorder=3)
    # The largest are numbered first, and each of the others if it is clear of those.
    heights: list[float] = []
    for row in largest[:_MOST_COUNTS] if len(rows) <= _MOST_COUNTS else ():
        middle = (top[row] + bottom[row]) / 2
        if all(abs(middle - height) > layout.n / 16 for height in heights):
            heights.append(middle)
            text, place = f"−{int(layout.removed[row]):,}", (ranks[row], middle)
            offset, side = ((5, 0), "left") if ranks[row] < ranks[-1] / 2 else ((-5, 0), "right")
            ax.annotate(text, place, offset, textcoords="offset points", ha=side, va="center")
