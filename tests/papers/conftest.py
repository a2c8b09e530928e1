"""Slow, obvious references that use SciPy's laws and nothing of hlestim."""

from functools import cache

import numpy as np
import pytest
from scipy import optimize, stats
from scipy.special import factorial


class Reference:
    @staticmethod
    @cache
    def moments(name, n):
        """Means and covariances of n order statistics, by quadrature of their densities."""
        law = getattr(stats, name)
        nodes, weights = np.polynomial.legendre.leggauss(400)
        nodes, weights = (nodes + 1) / 2, weights / 2
        low, high = law.ppf(1e-18), law.isf(1e-18)
        x, dx = low + (high - low) * nodes, (high - low) * weights
        ranks = np.arange(1, n + 1)[:, None]
        mass = stats.beta.pdf(law.cdf(x), ranks, n + 1 - ranks) * law.pdf(x) * dx
        means, products = mass @ x, np.diag(mass @ x**2)
        y, dy = x[:, None] + np.outer(high - x, nodes), np.outer(high - x, weights)
        above, between = law.sf(y), law.cdf(y) - law.cdf(x)[:, None]
        of_x, of_y = x * law.pdf(x) * dx, y * law.pdf(y) * dy
        for i in range(n):
            inner = of_y
            for j in range(i + 1, n):
                ways = factorial(n) / factorial([i, j - i - 1, n - j - 1]).prod()
                integral = (of_x * law.cdf(x) ** i) @ (inner * above ** (n - j - 1)).sum(axis=1)
                products[i, j] = products[j, i] = ways * integral
                inner = inner * between
        return means, products - np.outer(means, means)

    @classmethod
    def observed(cls, name, n, ranks):
        means, covariance = cls.moments(name, n)
        seen = np.array(ranks) - 1
        return means[seen], covariance[np.ix_(seen, seen)]

    @classmethod
    def lloyd(cls, name, n, ranks, loc_known=False):
        """The BLUE's weights and covariance."""
        means, covariance = cls.observed(name, n, ranks)
        design = np.array([means] if loc_known else [np.ones(len(means)), means])
        weighted = np.linalg.solve(covariance, design.T).T
        errors = np.linalg.inv(weighted @ design.T)
        return errors @ weighted, errors

    @staticmethod
    def half_logistic_mle(times, removals, loc):
        """The root of Kang, Cho and Han's (2.3)."""
        removals = np.array(removals)

        def score(scale):
            z = (np.array(times) - loc) / scale
            return 2 * len(z) - removals @ z - (removals + 2) @ (stats.halflogistic.cdf(z) * z)

        return optimize.brentq(score, 1e-3, 1e3, xtol=1e-12)


@pytest.fixture(scope="session")
def reference():
    return Reference


@pytest.fixture
def insulation():
    return np.array([12.3, 21.8, 24.4, 28.6, 43.2, 46.9, 70.7, 75.3, 95.5, 98.1, 138.6, 151.9])


@pytest.fixture(scope="session")
def digits():
    """Match numbers that round to these, as they are written."""

    def match(*texts):
        near = [pytest.approx(float(t), abs=0.5 / 10 ** len(t.partition(".")[2])) for t in texts]
        return near if len(near) > 1 else near[0]

    return match
