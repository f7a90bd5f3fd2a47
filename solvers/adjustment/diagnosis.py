"""What the counts say about one another, whatever the method: repeats, conflicts, and how well each is predicted."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solvers.adjustment import linear
from solvers.adjustment.exact import solve_exact
from solvers.adjustment.methods import reduce_problem
from solvers.adjustment.problem import Options, Problem, rows_by_fold
from solvers.adjustment.shares import NEGLIGIBLE, Shares
from solvers.arrays import Flags, Floats, Ints

NO_REPEAT = -1
# A count conflicts if the best possible fit misses it by more than both of these.
CONFLICT_PASSENGERS = 0.5
CONFLICT_SHARE = 0.001

# Two rows of P are taken as equal if they give the same loads, up to rounding, for this many random matrices.
_RANDOM_MATRICES = 2
_ROUNDING = 1e-10
_BEST_FIT = Options(k=1e6, tolerance=1e-2)  # The seed has next to no say, and the cells need not be exact.


class Conflicts(NamedTuple):
    conflicting: Flags  # [count]
    misses: Floats  # [count]: of the best possible fit, without their signs
    search_was_full: bool  # With very many counts, only repeats are compared.


def repeats(shares: Shares, live: Flags) -> Ints:
    """[row]: the first row that sees just the same shares of the `live` cells; NO_REPEAT if no other row does."""
    random_trips = np.random.default_rng(0).uniform(1, 2, (len(live), _RANDOM_MATRICES))
    random_trips[~live] = 0
    loads = shares.dot(random_trips)

    # Sorted by their loads, equal rows stand together in runs.
    order = np.argsort(loads[:, 0], kind="stable")
    loads = loads[order]
    differs = np.abs(np.diff(loads, axis=0)) > _ROUNDING * np.abs(loads[1:])
    starts_run = np.r_[True, differs.any(axis=1)]
    run = np.cumsum(starts_run) - 1
    first_of_run = np.minimum.reduceat(order, np.flatnonzero(starts_run))
    run_length = np.bincount(run)
    is_repeated = (run_length[run] > 1) & (np.abs(loads[:, 0]) > NEGLIGIBLE)

    repeat_of = np.empty(len(order), np.int64)
    repeat_of[order] = np.where(is_repeated, first_of_run[run], NO_REPEAT)
    return repeat_of


def conflicts(problem: Problem, complete: bool, repeat_of: Ints) -> Conflicts:
    """The counts in reach that no matrix within the bounds can meet along with the others.

    `complete` is as in `Options`, and `repeat_of` is what `repeats` returns.
    """
    reduction = reduce_problem(problem, "exact", complete)
    search_is_full = linear.can_factorise(reduction.problem.shares)
    repeated = np.flatnonzero((repeat_of != NO_REPEAT) & reduction.in_reach)
    miss = np.zeros(len(problem.counts))
    if search_is_full and reduction.in_reach.any():
        miss[reduction.in_reach] = _misses_of_best_fit(reduction.problem)
    elif len(repeated) > 0:
        net_counts = (problem.counts - problem.offset)[repeated]
        miss[repeated] = net_counts - _group_means(net_counts, groups=repeat_of[repeated])
    allowed = np.maximum(CONFLICT_PASSENGERS, CONFLICT_SHARE * np.abs(problem.counts))
    return Conflicts(conflicting=np.abs(miss) > allowed, misses=np.abs(miss), search_was_full=search_is_full)


def _misses_of_best_fit(problem: Problem) -> Floats:
    # Variances in proportion to size leave the set of conflicts as it is, and make it quicker to find.
    reweighted = replace(
        problem,
        weights=1 / np.maximum(np.abs(problem.counts), 1.0),
        errors=np.full(len(problem.counts), np.nan),
        cell_variance=np.maximum(problem.seed, 1.0),
    )
    trips = solve_exact(reweighted, _BEST_FIT).demand
    return problem.loads(trips) - problem.counts


def _group_means(values: Floats, groups: Ints) -> Floats:
    """For each value, the mean of its group."""
    return np.bincount(groups, weights=values)[groups] / np.bincount(groups)[groups]


def cross_validate(problem: Problem, folds: Ints, adjust: Callable[[Problem], Floats]) -> Iterator[Floats]:
    """For each of `rows_by_fold`: the trips that `adjust` finds without its counts."""
    for rows in rows_by_fold(folds):
        yield adjust(without(problem, rows))


def without(problem: Problem, rows: Ints) -> Problem:
    """These counts keep their rows, but have no say."""
    weights = problem.weights.copy()
    weights[rows] = 0
    return replace(problem, weights=weights)
