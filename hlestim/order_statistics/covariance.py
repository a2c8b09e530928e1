"""The exact covariance of order statistics, and its first-order approximation.

With the expansion z = c + Σₖ wₖ(1 − exp(−sₖE)), let Nᵢ(k, l) be the covariance of its terms k and
l at the i-th failure, and pᵢ = w s Φᵢ(s). Then, with no cancellation,

    Nᵢ = (γᵢ Nᵢ₋₁ + pᵢpᵢᵀ/γᵢ) / (γᵢ + sₖ + sₗ),

and for i ≤ j, Cov(Zᵢ, Zⱼ) = Σₗ (Σₖ Nᵢ(k, l)) Π_{i<t≤j} γₜ/(γₜ + sₗ).
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg.blas import dgemm

from hlestim._cache import cached
from hlestim._chunks import ROWS, piecewise
from hlestim._typing import Array
from hlestim.censoring.layout import Layout, layout_of
from hlestim.censoring.schemes import Scheme
from hlestim.families.law import Law
from hlestim.order_statistics.expansion import Expansion, quantile_expansion, walk
from hlestim.order_statistics.positions import position_hazards

#: The most observed failures for which covariances are exact.
MAX_EXACT = 5000

_BLOCK = 64
# Products are kept above exp(_FLOOR), since arithmetic on subnormal numbers is very slow.
_FLOOR = -250.0


class ExactCovariance(NamedTuple):
    """Cov(Zᵢ, Zⱼ) = Σₗ loadings[i, l] Π_{i<t≤j} decay[t, l]: linear in m, unlike the matrix."""

    loadings: Array
    decay: Array

    def variances(self) -> Array:
        return self.loadings.sum(axis=1)

    def neighbours(self) -> Array:
        """The covariance of each observation with the next."""
        return (self.loadings[:-1] * self.decay[1:]).sum(axis=1)

    def of(self, weights: Array) -> Array:
        """The covariance of ``weights @ Z``."""
        carried = np.zeros((len(weights), self.decay.shape[1]))
        with_earlier = np.empty_like(weights)
        for i, (loading, decay) in enumerate(zip(self.loadings, self.decay, strict=True)):
            carried *= decay
            with_earlier[:, i] = carried.sum(axis=1)
            carried += weights[:, i, None] * loading
        half = (with_earlier + 0.5 * weights * self.variances()) @ weights.T
        return half + half.T

    def matrix(self) -> Array:
        m = len(self.loadings)
        result = np.empty((m, m))
        carried = self.loadings.copy()
        ones = np.ones(carried.shape[1])
        for start in range(0, m, _BLOCK):
            stop = min(start + _BLOCK, m)
            if start:
                earlier = carried[:start]
                decay = np.cumprod(self.decay[start:stop], axis=0)
                decay[decay < np.exp(_FLOOR)] = 0
                earlier[np.abs(earlier) < np.exp(_FLOOR)] = 0
                result[start:stop, :start] = block = decay @ earlier.T
                result[:start, start:stop] = block.T
                earlier *= decay[-1]
            for j in range(start, stop):
                carried[start:j] *= self.decay[j]
                near = slice(start, j + 1)
                result[j, near] = result[near, j] = carried[near].dot(ones)
        return result


def drives(expansion: Expansion, log_phi: Array) -> Array:
    """The vectors p of the recursion."""
    return expansion.weights * expansion.rates * np.exp(np.maximum(log_phi, _FLOOR))


def advance(terms: Array, drive: Array, at_risk: float, denominator: Array) -> Array:
    """One step of the recursion. The matrices are in Fortran order, as BLAS wants them."""
    column = drive[:, None]
    result = dgemm(1 / at_risk, column, column.T, at_risk, terms)
    result /= denominator
    return result


def rate_sums(expansion: Expansion) -> Array:
    return np.asfortranarray(expansion.rates[:, None] + expansion.rates)


@cached
def exact_covariance(law: Law, scheme: Scheme) -> ExactCovariance:
    require_exact(scheme)
    layout = layout_of(scheme)
    expansion = quantile_expansion(law, scheme.n)
    sums = rate_sums(expansion)
    terms, ones = np.zeros_like(sums), np.ones(len(sums))
    loadings, log_phis = [], []
    for at_risk, log_phi, seen in walk(layout, expansion.rates):
        log_phis.append(log_phi[seen])
        steps = zip(at_risk.tolist(), drives(expansion, log_phi), seen.tolist(), strict=True)
        for units, drive, observed in steps:
            terms = advance(terms, drive, units, sums + units)
            if observed:
                loadings.append(terms.dot(ones))
    log_decay = np.diff(np.concatenate(log_phis), axis=0, prepend=0)
    return ExactCovariance(np.array(loadings), np.exp(np.maximum(log_decay, _FLOOR)))


def require_exact(scheme: Scheme) -> None:
    if scheme.m > MAX_EXACT:
        raise ValueError(
            f"exact covariances are limited to {MAX_EXACT:,} observed failures, and there are "
            f"{scheme.m:,}; use Blom, which needs none and is as efficient at this size"
        )


class FirstOrderCovariance(NamedTuple):
    """Cov(Uᵢ, Uⱼ) / (f(ξᵢ) f(ξⱼ)), with U uniform order statistics and ξ at their means.

    It makes hazard · Z a random walk whose steps have the variances ``steps``.
    """

    hazard: Array
    steps: Array

    def variances(self) -> Array:
        return np.cumsum(self.steps, axis=0) / self.hazard**2

    def neighbours(self) -> Array:
        return self.variances()[:-1] * self.hazard[:-1] / self.hazard[1:]

    def of(self, weights: Array) -> Array:
        # Each step of the walk carries the weights of all later observations.
        total, later = np.zeros((len(weights),) * 2), np.zeros((len(weights), 1))
        for stop in range(len(self.steps), 0, -ROWS):
            rows = slice(stop - 1, stop - ROWS - 1 if stop > ROWS else None, -1)
            loads = later + np.cumsum(weights[:, rows] / self.hazard[rows], axis=1)
            total += (loads * self.steps[rows]) @ loads.T
            later = loads[:, -1:]
        return total

    def solve(self, vector: Array) -> Array:
        """The inverse, which is tridiagonal, times a vector."""
        scaled = np.diff(self.hazard * vector, axis=0, prepend=0) / self.steps
        return -self.hazard * np.diff(scaled, axis=0, append=0)


def survival_steps(layout: Layout) -> Array:
    """The rise in Var S/(E S)² at each observed failure, for S the true fraction surviving."""
    growth = piecewise(
        lambda t, units: np.log1p((t + 1) / (units * (units + t + 2))),
        layout.unseen,
        layout.at_risk,
    )
    totals = np.cumsum(growth, axis=0)
    return piecewise(lambda e, step: -np.exp(e) * np.expm1(-step), totals, growth, overwrite=True)


@np.errstate(all="ignore")
def first_order_covariance(law: Law, layout: Layout) -> FirstOrderCovariance:
    steps, positions = survival_steps(layout), position_hazards(layout)
    hazard = piecewise(lambda e: law.hazard(law.from_hazard(e)), positions, overwrite=True)
    return FirstOrderCovariance(hazard, steps)


def best_covariance(law: Law, scheme: Scheme) -> ExactCovariance | FirstOrderCovariance:
    """The exact covariance up to its limit, and the first-order one beyond."""
    if scheme.m <= MAX_EXACT:
        return exact_covariance(law, scheme)
    return first_order_covariance(law, layout_of(scheme))
