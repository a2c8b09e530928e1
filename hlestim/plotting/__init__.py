"""Plots of fits, schemes, studies and searches. Drawing them needs the ``plot`` extra.

Each takes ``ax=``, returns the axes and never calls ``show``.

Examples
--------
>>> from hlestim import MLE, datasets, plotting
>>> ax = plotting.plot_probability(MLE().fit(datasets.load("insulation")))
>>> ax.get_ylabel()
'Percent failed (half-logistic paper)'
"""

from hlestim.plotting.efficiency import plot_efficiency
from hlestim.plotting.hazard import plot_hazard
from hlestim.plotting.probability import plot_probability
from hlestim.plotting.reliability import plot_reliability
from hlestim.plotting.scheme import plot_scheme
from hlestim.plotting.search import plot_search

__all__ = [
    "plot_efficiency",
    "plot_hazard",
    "plot_probability",
    "plot_reliability",
    "plot_scheme",
    "plot_search",
]
