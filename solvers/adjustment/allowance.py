"""What `auto` allows for riders who do not follow P, and the problem that it then solves."""

from dataclasses import dataclass, field, replace

import numpy as np
from scipy import sparse

from solvers.adjustment.problem import Problem
from solvers.adjustment.route_error import RouteError
from solvers.arrays import Ints, sums_by


@dataclass(frozen=True)
class Allowance:
    """The default allows nothing, and so takes the routes as right."""

    shift: sparse.csc_matrix | None = None  # [count, cell]: the riders' shares less P, as far as they are known
    error: RouteError = field(default_factory=RouteError)  # what is left after that
    # [count]: those with one number say more together than apart, so only their sum is fitted. They must be alike in
    # weight, in family and in whether their error is stated.
    pools: Ints | None = None

    def shifted(self, problem: Problem) -> Problem:
        """With the routes that the riders are thought to take."""
        return problem if self.shift is None else replace(problem, shares=problem.shares.plus(self.shift))

    def applied_to(self, problem: Problem) -> tuple[Problem, Ints]:
        """The problem to solve, and the row that each count has in it."""
        problem = replace(self.shifted(problem), route_error=self.error)
        if self.pools is None:
            return problem, np.arange(len(problem.counts))
        # A count that has lost its weight, as in cross-validation, must not take its pool with it.
        _, first, row = np.unique(2 * self.pools + (problem.weights > 0), return_index=True, return_inverse=True)
        sums = sparse.csr_matrix((np.ones(len(row)), (row, np.arange(len(row)))))
        pooled = replace(
            problem,
            shares=problem.shares.summed(sums),
            counts=sums @ problem.counts,
            weights=problem.weights[first],
            errors=np.sqrt(sums_by(row, problem.errors**2)),
            offset=sums @ problem.offset,
            families=problem.families[first],
            route_error=self.error.summed(sums),
        )
        return pooled, row
