"""What the two approximate MLEs share: their parameters, and expanding again about the fit."""

from abc import abstractmethod

import numpy as np

from hlestim._arguments import choice, whole
from hlestim._typing import Array, Pair
from hlestim.estimators.likelihood_method import LikelihoodMethod
from hlestim.estimators.problem import Model, Problem
from hlestim.likelihood.taylor import Linearisation, linearise, rowwise
from hlestim.order_statistics.positions import POSITIONS


class ApproximateMethod(LikelihoodMethod):
    """Solves linearised likelihood equations, once and then once more per refinement."""

    positions: str
    refinements: int

    def _model(self) -> Model:
        choice("positions", self.positions, POSITIONS)
        whole("refinements", self.refinements)
        return super()._model()

    @abstractmethod
    def _solution(self, problem: Problem, terms: Linearisation, x: Array) -> Pair:
        """loc and scale from one linearisation."""

    @np.errstate(all="ignore")
    def estimate(self, problem: Problem, X: Array) -> Pair:
        """Solve the linearised equations for every column at once."""
        terms = self.taylor_coefficients(problem, self.positions)
        if self.refinements and len(terms.gaps):
            X = _open_gaps(X, terms.gaps)
        loc, scale = self._solution(problem, terms, X)
        for _ in range(int(self.refinements)):
            points = _next_points(problem, terms, (X - loc) / scale, scale)
            terms = linearise(problem._law, problem._layout(), points)
            loc, scale = self._solution(problem, terms, X)
        return loc, scale


def _open_gaps(x: Array, gaps: Array) -> Array:
    """Part equal times on the two sides of a gap, by so little that the result is the limit."""
    nudges = np.zeros_like(x)
    size = 1e-7 * np.maximum(np.abs(x).max(axis=0), x[-1] == x[0])
    nudges[gaps] = np.maximum(size - (x[gaps] - x[gaps - 1]), 0)
    return x + np.cumsum(nudges, axis=0)


def _next_points(problem: Problem, terms: Linearisation, z: Array, scale: Array) -> Array:
    """The fitted z, but the previous point wherever z has left the support."""
    law, previous = problem._law, rowwise(terms.points, z)
    if law.threshold:
        closed = law.edge and not problem._layout().unseen[0]
        z = np.where(z >= 0 if closed else z > 0, z, previous)
    usable = (scale > 0) & (z[terms.gaps] > z[terms.gaps - 1]).all(axis=0)
    return np.where(usable, z, previous)
