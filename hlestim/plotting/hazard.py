"""The plot of the failure rate."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from hlestim.estimators.base import LifetimeEstimator
from hlestim.plotting.canvas import check_axes, new_axes
from hlestim.plotting.fitted import Fitted
from hlestim.plotting.layers import Layers, life_times

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_hazard(
    fit: LifetimeEstimator,
    *,
    times: ArrayLike | None = None,
    label: str | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """Plot the fitted hazard: the failure rate of the units that have survived to each time.

    Parameters
    ----------
    fit, times, label
        As in `plot_probability`.
    ax : matplotlib Axes, optional
        By default a new pyplot figure.

    Returns
    -------
    matplotlib Axes

    Examples
    --------
    >>> from hlestim import MLE
    >>> from hlestim.plotting import plot_hazard
    >>> ax = plot_hazard(MLE(family="exponential", loc=0).fit([1, 2, 3]))
    >>> print(ax.lines[0].get_ydata()[-1].round(6))
    0.5
    """
    check_axes(ax)
    fitted = Fitted(fit)
    grid, logarithmic = life_times(fitted, times, ax)
    if fitted.law.threshold:  # a second point at the threshold makes a jump there upright
        before = fit.quantile(0) - 1e-6 * (grid[-1] - grid[0])
        grid = np.union1d(grid, np.clip(before, grid[0], grid[-1]))
    if fitted.law.log_time and grid[0] == 0:  # a power of time can be steep near 0
        grid = np.union1d(grid, grid[-1] * np.geomspace(1e-4, 0.05, 20))
    rate = fit.hazard(grid)
    # A rate that is infinite at time 0 would flatten all the rest, so it runs off the top.
    unbounded = not logarithmic and np.isinf(fit.hazard(0.0))
    shown = rate[grid >= grid[-1] / 100] if unbounded else rate
    top = 1.08 * shown[np.isfinite(shown)].max(initial=0)

    ax = ax or new_axes()
    earlier = ax.get_ylim()[1] if ax.has_data() else 0
    if logarithmic and not ax.has_data() and 0 < 1000 * rate.min() < top:
        ax.set_yscale("log")
    layers = Layers(ax, fitted, grid, np.where(np.isfinite(rate), rate, np.nan), label)
    layers.rule(logarithmic)
    if ax.get_yscale() == "linear":
        ax.set_ylim(0, max(top, earlier) or 1)
    return layers.finish("Hazard (failures per unit of time)", stated=times is not None)
