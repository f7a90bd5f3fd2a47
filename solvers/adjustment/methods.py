"""The front of the adjustment solvers: reduce the problem, run a method, and put the answer back."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from solvers.adjustment import damm, exact, multiplicative
from solvers.adjustment.allowance import Allowance
from solvers.adjustment.auto.covariates import Covariates
from solvers.adjustment.auto.fit import solve_auto
from solvers.adjustment.auto.posterior import Posterior
from solvers.adjustment.problem import Options, Problem, Solution, Step
from solvers.adjustment.shares import NEGLIGIBLE
from solvers.adjustment.strengths import Strengths
from solvers.arrays import Flags, Floats, Ints

_MINIMISERS_OF_J = {
    "exact": exact.solve_exact,
    "msd": multiplicative.solve_msd,
    "mcg": multiplicative.solve_mcg,
    "damm": damm.solve_damm,
}
DEFAULT_K = {"exact": exact.K, "msd": multiplicative.K, "mcg": multiplicative.K, "damm": damm.K}
_CAN_FILL_EMPTY_CELLS = ("exact", "damm")  # The others multiply the seed.
_UNSOLVED = -1


class Reduction(NamedTuple):
    """The part of a problem that a method works on."""

    problem: Problem  # of the moving cells and the counts in reach
    moving: Flags  # [cell]
    in_reach: Flags  # [count]: it has a weight, and some cell that may move passes it


@dataclass(frozen=True)
class Estimate:
    """A solution of the whole problem, and which part of the problem it rests on."""

    solution: Solution  # over all the cells. Its history and its left-out loads cover the rows that were solved.
    moving: Flags  # [cell]
    in_reach: Flags  # [count]
    solved_row: Ints  # [count]: its row among those that were solved, which a pool shares; _UNSOLVED if it has none
    posterior: Posterior | None = None  # from auto, over the moving cells and the rows that were solved

    def by_count(self, by_solved_row: Floats, otherwise: float = 0.0) -> Floats:
        """[count]: the value of its row."""
        return np.append(by_solved_row, otherwise)[self.solved_row]

    def by_solved_row(self, by_count: Ints) -> Ints:
        """The value of one of each row's counts."""
        rows, first = np.unique(self.solved_row, return_index=True)
        by_row: Ints = by_count[first[rows != _UNSOLVED]]
        return by_row


def reduce_problem(problem: Problem, method: str, complete: bool) -> Reduction:
    """Drop the counts that no cell can move, and the cells that the method would leave as they are."""
    moving = problem.upper > problem.lower
    fills_empty_cells = complete and method in _CAN_FILL_EMPTY_CELLS
    if not fills_empty_cells:
        moving &= problem.seed > 0

    # A count that no trip passes still tells how far the routes err.
    in_reach = (_sees_any(problem, moving) | problem.route_error.reaches(len(problem.counts))) & (problem.weights > 0)
    if method != "auto":  # Only auto moves cells that no count sees.
        moving &= np.abs(problem.shares.tdot(_random_weights(in_reach))) > NEGLIGIBLE

    reduced = problem.columns(moving).rows(np.flatnonzero(in_reach))
    return Reduction(problem=reduced, moving=moving, in_reach=in_reach)


def _sees_any(problem: Problem, cells: Flags) -> Flags:
    """[count]."""
    return np.abs(problem.shares.dot(_random_weights(cells))) > NEGLIGIBLE


def _random_weights(chosen: Flags) -> Floats:
    """Random, so that signed shares do not cancel; 0 for what is not chosen."""
    return np.where(chosen, np.random.default_rng(0).uniform(1, 2, len(chosen)), 0.0)


def solve(
    problem: Problem,
    method: str,
    options: Options,
    covariates: Covariates | None = None,
    allowance: Allowance | None = None,
) -> Estimate:
    """Adjust by the named method. Only `auto` and `exact` heed bounds other than 0, and cell variances.

    `covariates` tell `auto` what is known of the cells, and `allowance` of the riders. Running out of steps is a
    status, not an exception.
    """
    if method != "auto" or allowance is None:
        return _solve(problem, method, options, covariates)
    allowed, row = allowance.applied_to(problem)
    estimate = _solve(allowed, method, options, covariates)
    if allowance.pools is not None and estimate.posterior and not estimate.posterior.has_route_error:
        # The routes are right, so each count says something of its own.
        return solve(problem, method, options, covariates, Allowance(shift=allowance.shift))
    # A count that no trip passes is in reach if another of its pool is.
    in_reach = np.isin(row, row[_sees_any(problem, estimate.moving)]) & (problem.weights > 0)
    return replace(estimate, in_reach=in_reach, solved_row=estimate.solved_row[row])


def _solve(problem: Problem, method: str, options: Options, covariates: Covariates | None) -> Estimate:
    reduction = reduce_problem(problem, method, options.complete)
    posterior = None
    if not reduction.in_reach.any() or not reduction.moving.any():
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
        solved_row=np.where(reduction.in_reach, np.cumsum(reduction.in_reach) - 1, _UNSOLVED),
        posterior=posterior,
    )


def strengths_of(problem: Problem, estimate: Estimate, method: str, k: float) -> Strengths:
    """Over the estimate's moving cells and solved rows. `k` is finite, and has a strength of 1."""
    if estimate.posterior:
        return Strengths.of_auto(estimate.posterior)
    solved = problem.columns(estimate.moving).rows(np.flatnonzero(estimate.in_reach))
    if method not in _CAN_FILL_EMPTY_CELLS:  # Each cell then moves in proportion to its size.
        solved = replace(solved, cell_variance=solved.seed / solved.seed.mean())
    return Strengths.of_least_squares(solved, k)
