"""J as the paper writes it: gradient r = Qg - b, where Q = I + k P'P, or P'P alone for k = inf."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from solvers.adjustment import linear
from solvers.adjustment.problem import Problem
from solvers.adjustment.shares import Shares
from solvers.arrays import TINY, Floats

TOLERANCE = 1e-3  # the paper's, for all three of its methods
_CELLS_OF_A_COUNT = 100  # With more, the eigenvectors cost less than the products that they spare.
_ROUNDING = 1e-12  # of the largest eigenvalue


class Rates(NamedTuple):
    """How fast things change as the trips move along a direction d."""

    gradient: Floats  # [cell]: Qd
    loads: Floats  # [count]: Pd


class Eigenspace:
    """Coordinates in which Q is diagonal, for a vector [cell] and all its products with Q.

    They are along the eigenvectors that P sees, and last along the part of the vector that it does not see.
    """

    def __init__(self, shares: Shares, count_weights: Floats, seed_weight: float) -> None:
        self._shares = shares
        rows, cells = shares.shape
        root = np.sqrt(count_weights)
        gram = linear.add_gram(np.zeros((rows, rows)), shares.matrix(), np.ones(cells)) * np.outer(root, root)
        values, vectors = np.linalg.eigh(gram, "U")
        seen = values > _ROUNDING * values[-1]
        self._vectors = root[:, None] * vectors[:, seen] / np.sqrt(values[seen])  # P' x each is an eigenvector.
        self.curvatures = seed_weight + np.r_[values[seen], 0]

    def coordinates(self, vector: Floats) -> Floats:
        seen = self._shares.dot(vector) @ self._vectors
        return np.append(seen, np.sqrt(max(float(vector @ vector - seen @ seen), 0)))

    def by_cell(self, coordinates: Floats, vector: Floats, of_vector: Floats) -> Floats:
        """`of_vector` are the coordinates of the vector that the space is for."""
        share = coordinates[-1] / max(of_vector[-1], TINY)
        by_cell = self._shares.tdot(self._vectors @ (coordinates - share * of_vector)[:-1])
        by_cell += share * vector
        return by_cell


class Quadratic:
    """Products with Q, which is never formed."""

    def __init__(self, problem: Problem, k: float) -> None:
        self._problem = problem
        if np.isinf(k):
            self.seed_weight = 0.0
            self._count_weights = problem.precision
        else:
            self.seed_weight = 1.0
            self._count_weights = problem.precision * k
        # At least Q's diagonal, where no share is above 1.
        self._max_curvature = self.seed_weight + np.abs(problem.shares.tdot(self._count_weights))

    @cached_property
    def eigenspace(self) -> Eigenspace | None:
        """Where the counts are far fewer than the cells, and none is so heavy that rounding would hide the others."""
        problem = self._problem
        rows, cells = problem.shares.shape
        if (
            cells < _CELLS_OF_A_COUNT * rows
            or not linear.can_factorise(problem.shares)
            or problem.tempered() is not problem
        ):
            return None
        return Eigenspace(problem.shares, self._count_weights, self.seed_weight)

    def gradient(self, trips: Floats, loads: Floats) -> Floats:
        """[cell]: r at these trips, whose `loads` the caller has at hand."""
        return self.seed_weight * (trips - self._problem.seed) + self.from_counts(loads)

    def from_counts(self, loads: Floats) -> Floats:
        """Their part of the gradient."""
        return self._problem.shares.tdot(self._count_weights * (loads - self._problem.counts))

    def along(self, direction: Floats) -> Rates:
        shares = self._problem.shares
        loads = shares.dot(direction)
        gradient = self.seed_weight * direction + shares.tdot(self._count_weights * loads)
        return Rates(gradient=gradient, loads=loads)

    def shifted_dot(self, rho: float, direction: Floats) -> Floats:
        """(Q + rho I) x the direction."""
        return self.along(direction).gradient + rho * direction

    def projected_norm(self, trips: Floats, gradient: Floats) -> float:
        """The norm of the gradient, each part cut to what its cell could follow before it reached 0."""
        return float(np.linalg.norm(np.minimum(gradient, trips * self._max_curvature)))


def first_gradient_norm(problem: Problem, k: float) -> float:
    """At the seed, with heavy counts tempered: what `tolerance` is a share of."""
    loads = problem.loads(problem.seed)

    def norm_of(weighted: Problem) -> float:
        return float(np.linalg.norm(Quadratic(weighted, k).gradient(problem.seed, loads)))

    return norm_of(problem.tempered()) or norm_of(problem)  # Once tempered, two counts may pull equally hard.
