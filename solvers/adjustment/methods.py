"""The front of the adjustment solvers: reduce the problem, run a method, and put the answer back."""

from dataclasses import dataclass, replace

import numpy as np

from solvers.adjustment import damm, exact, multiplicative
from solvers.adjustment.auto.effects import Covariates
from solvers.adjustment.auto.fit import solve_auto
from solvers.adjustment.auto.posterior import Posterior
from solvers.adjustment.problem import Options, Problem, Solution, Step
from solvers.arrays import Flags, Floats

_CLASSIC = {
    "exact": exact.solve_exact,
    "msd": multiplicative.solve_msd,
    "mcg": multiplicative.solve_mcg,
    "damm": damm.solve_damm,
}
METHODS = ("auto", *_CLASSIC)
DEFAULT_K = {"exact": exact.K, "msd": multiplicative.K, "mcg": multiplicative.K, "damm": damm.K}


@dataclass(frozen=True)
class Estimate:
    solution: Solution  # over all the cells. Its history and its left-out loads cover the counts `in_reach`.
    moving: Flags  # by cell
    in_reach: Flags  # by count: it has a weight, and some cell that may move passes it
    posterior: Posterior | None = None  # from auto, over the moving cells and the counts in reach


def reduce_problem(problem: Problem, method: str, complete: bool) -> tuple[Problem, Flags, Flags]:
    """Drop the counts that no cell can move, and the cells that the method would leave as they are."""
    rng = np.random.default_rng(0)  # Random weights, so that signed shares do not cancel.
    moving = problem.upper > problem.lower
    if not (complete and method in ("exact", "damm")):
        moving &= problem.seed > 0
    in_reach = (np.abs(problem.shares.dot(moving * rng.uniform(1, 2, len(moving)))) > 1e-9) & (problem.weights > 0)
    if method != "auto":
        moving &= np.abs(problem.shares.tdot(in_reach * rng.uniform(1, 2, len(in_reach)))) > 1e-9
    return problem.columns(moving).rows(np.flatnonzero(in_reach)), moving, in_reach


def solve(problem: Problem, method: str, options: Options, covariates: Covariates | None = None) -> Estimate:
    """Adjust by one of METHODS. Only `auto` and `exact` heed bounds other than 0, and cell variances.

    `covariates` tell `auto` what is known of the cells. Running out of steps is a status, not an exception.
    """
    small, moving, in_reach = reduce_problem(problem, method, options.complete)
    posterior = None
    if not in_reach.any():
        solution = Solution(small.seed, False, "No count is in reach of a cell that may change.", [Step(0, 0.0, 0.0)])
    elif method == "auto":
        solution, posterior = solve_auto(small, (covariates or Covariates()).of(moving), options)
    else:
        solution = _CLASSIC[method](small, options)
    demand: Floats = problem.seed.copy()
    demand[moving] = solution.demand
    solution = replace(solution, demand=np.clip(demand, problem.lower, problem.upper))
    return Estimate(solution, moving, in_reach, posterior)
