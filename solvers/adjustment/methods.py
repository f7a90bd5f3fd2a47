"""The front of the adjustment solvers: reduce the problem, run a method, and put the answer back."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from solvers.adjustment import damm, exact, multiplicative
from solvers.adjustment.auto.covariates import Covariates
from solvers.adjustment.auto.fit import solve_auto
from solvers.adjustment.auto.posterior import Posterior
from solvers.adjustment.problem import Options, Problem, Solution, Step
from solvers.adjustment.shares import NEGLIGIBLE
from solvers.arrays import Flags, Floats

_MINIMISERS_OF_J = {
    "exact": exact.solve_exact,
    "msd": multiplicative.solve_msd,
    "mcg": multiplicative.solve_mcg,
    "damm": damm.solve_damm,
}
DEFAULT_K = {"exact": exact.K, "msd": multiplicative.K, "mcg": multiplicative.K, "damm": damm.K}
_CAN_FILL_EMPTY_CELLS = ("exact", "damm")  # The others multiply the seed.


class Reduction(NamedTuple):
    """The part of a problem that a method works on."""

    problem: Problem  # of the moving cells and the counts in reach
    moving: Flags  # [cell]
    in_reach: Flags  # [count]: it has a weight, and some cell that may move passes it


@dataclass(frozen=True)
class Estimate:
    """A solution of the whole problem, and which part of the problem it rests on."""

    solution: Solution  # over all the cells. Its history and its left-out loads cover the counts `in_reach`.
    moving: Flags  # [cell]
    in_reach: Flags  # [count]
    posterior: Posterior | None = None  # from auto, over the moving cells and the counts in reach


def reduce_problem(problem: Problem, method: str, complete: bool) -> Reduction:
    """Drop the counts that no cell can move, and the cells that the method would leave as they are."""
    rng = np.random.default_rng(0)

    def random_weights(chosen: Flags) -> Floats:
        """Random, so that signed shares do not cancel; 0 for what is not chosen."""
        return np.where(chosen, rng.uniform(1, 2, len(chosen)), 0.0)

    moving = problem.upper > problem.lower
    fills_empty_cells = complete and method in _CAN_FILL_EMPTY_CELLS
    if not fills_empty_cells:
        moving &= problem.seed > 0

    sees_a_moving_cell = np.abs(problem.shares.dot(random_weights(moving))) > NEGLIGIBLE
    in_reach = sees_a_moving_cell & (problem.weights > 0)
    if method != "auto":  # Only auto moves cells that no count sees.
        moving &= np.abs(problem.shares.tdot(random_weights(in_reach))) > NEGLIGIBLE

    reduced = problem.columns(moving).rows(np.flatnonzero(in_reach))
    return Reduction(problem=reduced, moving=moving, in_reach=in_reach)


def solve(problem: Problem, method: str, options: Options, covariates: Covariates | None = None) -> Estimate:
    """Adjust by the named method. Only `auto` and `exact` heed bounds other than 0, and cell variances.

    `covariates` tell `auto` what is known of the cells. Running out of steps is a status, not an exception.
    """
    reduction = reduce_problem(problem, method, options.complete)
    posterior = None
    if not reduction.in_reach.any():
        solution = Solution(
            demand=reduction.problem.seed,
            converged=False,
            reason="No count is in reach of a cell that may change.",
            history=[Step(step=0, count_norm=0.0, demand_norm=0.0)],
        )
    elif method == "auto":
        covariates = covariates or Covariates()
        fit = solve_auto(reduction.problem, covariates.of(reduction.moving), options)
        solution = fit.solution
        posterior = fit.posterior
    else:
        solution = _MINIMISERS_OF_J[method](reduction.problem, options)

    demand = problem.seed.copy()
    demand[reduction.moving] = solution.demand
    return Estimate(
        solution=replace(solution, demand=problem.clip(demand)),
        moving=reduction.moving,
        in_reach=reduction.in_reach,
        posterior=posterior,
    )
