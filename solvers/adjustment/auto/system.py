"""S = J C J' + R + noise, the covariance [count, count] of the linearised counts, applied without forming it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solvers.adjustment.auto.model import Point
from solvers.adjustment.auto.prior import Prior
from solvers.adjustment.auto.variances import Variances
from solvers.adjustment.iterative import PRECONDITIONER_DRAWS, LinearMap, markov_preconditioner, with_broad_part
from solvers.adjustment.linear import Factor, scale_rows
from solvers.adjustment.route_error import Reach
from solvers.arrays import Floats

CELLS_AT_ONCE = 6_000_000  # in one block of draws, which bounds their memory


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

    def draw_route_error(self, rng: np.random.Generator, draws: int, reach: Reach = "any") -> Floats:
        """[count, draw]."""
        return self.point.problem.route_error.draw(self.variances.routes, rng, (len(self.noise), draws), reach)

    def dot(self, y: Floats) -> Floats:
        """S y."""
        return self.point.dot(self.x_of(y)) + self.route_error_of(y) + scale_rows(self.noise, y)

    def preconditioner(self) -> LinearMap:
        """For any number of counts."""
        rng = np.random.default_rng(0)

        def draws(reach: Reach) -> Floats:
            at_once = int(np.clip(CELLS_AT_ONCE // len(self.point.x), 1, PRECONDITIONER_DRAWS))
            sizes = np.diff([*range(0, PRECONDITIONER_DRAWS, at_once), PRECONDITIONER_DRAWS])
            of_cells = [self.point.dot(self.prior.draw(self.variances, rng, size, reach)) for size in sizes]
            return np.hstack(of_cells) + self.draw_route_error(rng, PRECONDITIONER_DRAWS, reach)

        along_lines = markov_preconditioner(draws("local"), self.noise, self.point.problem.shares.order)
        return with_broad_part(along_lines, draws("broad"))


class Factorised(NamedTuple):
    """S at one point, and the factor of its sampled rows."""

    system: System
    factor: Factor
