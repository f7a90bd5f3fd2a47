"""S = J C J' + R + noise, the covariance [count, count] of the linearised counts, applied without forming it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solvers.adjustment.auto.model import Point
from solvers.adjustment.auto.prior import Prior
from solvers.adjustment.auto.variances import Variances
from solvers.adjustment.iterative import PRECONDITIONER_DRAWS, LinearMap, markov_preconditioner
from solvers.adjustment.linear import Factor, scale_rows
from solvers.arrays import Floats

_DRAWS_AT_ONCE = 4  # Each takes a vector [cell] of memory.


@dataclass(frozen=True)
class System:
    """S at one point. Its products take a vector [count], or each column of a table."""

    point: Point
    prior: Prior
    variances: Variances
    noise: Floats  # [count]: its whole variance: known, learnt, and added for being wild

    def x_of(self, y: Floats) -> Floats:
        """C J' y: the x that multipliers on the counts ask for."""
        return self.prior.dot(self.variances, self.point.tdot(y))

    def route_error_of(self, y: Floats) -> Floats:
        """R y: the route error that multipliers on the counts ask for."""
        return self.point.problem.route_error.dot(self.variances.routes, y)

    def draw_route_error(self, rng: np.random.Generator, draws: int) -> Floats:
        """[count, draw]."""
        return self.point.problem.route_error.draw(self.variances.routes, rng, (len(self.noise), draws))

    def dot(self, y: Floats) -> Floats:
        """S y."""
        return self.point.dot(self.x_of(y)) + self.route_error_of(y) + scale_rows(self.noise, y)

    def preconditioner(self) -> LinearMap:
        """For any number of counts. It leaves out the few broad effects, which cost conjugate gradients few steps."""
        rng = np.random.default_rng(0)
        draws = [
            self.point.dot(self.prior.draw(self.variances, rng, _DRAWS_AT_ONCE, only_local=True))
            for _ in range(PRECONDITIONER_DRAWS // _DRAWS_AT_ONCE)
        ]
        with_routes = np.hstack(draws) + self.draw_route_error(rng, PRECONDITIONER_DRAWS)
        return markov_preconditioner(with_routes, self.noise, self.point.problem.shares.order)


class Factorised(NamedTuple):
    """S at one point, and the factor of its sampled rows."""

    system: System
    factor: Factor
