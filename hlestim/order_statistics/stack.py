"""Exact moments of many progressive schemes at once."""

from functools import lru_cache

import numpy as np

from hlestim._typing import Array, Pair
from hlestim.censoring.layout import Layout
from hlestim.families.law import Law
from hlestim.order_statistics.covariance import advance, drives, rate_sums
from hlestim.order_statistics.expansion import quantile_expansion


def stacked_moments(law: Law, layout: Layout) -> Pair:
    """Means (m, schemes) and covariances (schemes, m, m).

    A scheme takes over the recursion of the one before it for as long as their numbers at risk
    agree, so schemes in lexical order cost about two steps each instead of m.
    """
    m, count = layout.at_risk.shape
    expansion = quantile_expansion(law, layout.n.max())
    rates, sums = expansion.rates, rate_sums(expansion)
    ones = np.ones(len(rates))

    @lru_cache(maxsize=64)
    def tables(units: float) -> tuple[Array, Array, Array]:
        return sums + units, units / (units + rates), np.log1p(rates / units)

    differs = np.diff(layout.at_risk, axis=1, prepend=0) != 0
    shared = np.where(differs.any(axis=0), differs.argmax(axis=0), m).tolist()
    states = [(np.zeros_like(sums), np.zeros(len(rates)), np.empty((0, len(rates))))]
    mean, lower = np.empty(m), np.zeros((m, m))
    means, covariances = np.empty((m, count)), np.empty((count, m, m))
    for index, at_risk in enumerate(layout.at_risk.T.tolist()):
        del states[shared[index] + 1 :]
        for i in range(shared[index], m):
            terms, log_phi, earlier = states[i]
            denominator, decay, log_step = tables(at_risk[i])
            log_phi = log_phi - log_step
            terms = advance(terms, drives(expansion, log_phi), at_risk[i], denominator)
            carried = np.empty((i + 1, len(rates)))
            np.multiply(earlier, decay, out=carried[:i])
            terms.dot(ones, out=carried[i])
            carried.dot(ones, out=lower[i, : i + 1])
            mean[i] = expansion.mean(log_phi)
            states.append((terms, log_phi, carried))
        means[:, index], covariances[index] = mean, lower
    return means, covariances + np.tril(covariances, -1).transpose(0, 2, 1)
