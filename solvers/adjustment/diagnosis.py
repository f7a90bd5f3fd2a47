"""What the counts say about one another, whatever the method: repeats, conflicts, and how well each is predicted."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from solvers.adjustment import linear
from solvers.adjustment.exact import solve_exact
from solvers.adjustment.methods import reduce_problem
from solvers.adjustment.problem import Options, Problem
from solvers.adjustment.shares import Shares, StoredShares
from solvers.arrays import Flags, Floats, Ints

FOLDS = 5
# A count conflicts if the best possible fit misses it by more than both of these.
CONFLICT_PASSENGERS = 0.5
CONFLICT_SHARE = 0.001


def repeats(shares: Shares, live: Flags) -> Ints:
    """For each row, the first row that sees just the same shares of the `live` cells; -1 if it has no twin."""
    marks = shares.dot(live[:, None] * np.random.default_rng(0).uniform(1, 2, (len(live), 2)))
    order = np.argsort(marks[:, 0], kind="stable")
    marks = marks[order]
    fresh = np.r_[True, (np.abs(np.diff(marks, axis=0)) > 1e-10 * np.abs(marks[1:])).any(axis=1)]
    starts, run = np.flatnonzero(fresh), np.cumsum(fresh) - 1
    twinned = (np.bincount(run)[run] > 1) & (np.abs(marks[:, 0]) > 1e-9)
    first = np.empty(len(order), np.int64)
    first[order] = np.where(twinned, np.minimum.reduceat(order, starts)[run], -1)
    return first


def conflicts(problem: Problem, complete: bool, twins: Ints) -> tuple[Flags, bool]:
    """The counts in reach that no matrix within the bounds can meet along with the others.

    Also says whether the search was full. With very many counts, only twins are compared.
    """
    small, _, in_reach = reduce_problem(problem, "exact", complete)
    miss = np.zeros(len(problem.counts))
    full = isinstance(small.shares, StoredShares) and len(small.counts) <= linear.MAX_DENSE_ROWS
    if full and in_reach.any():
        # Variances in proportion to size leave the set of conflicts as it is, and make it quicker to find.
        level = np.maximum(np.abs(small.counts), 1.0)
        even = replace(small, weights=1 / level, errors=level * np.nan, cell_variance=np.maximum(small.seed, 1.0))
        fitted = solve_exact(even, Options(k=1e6, tolerance=1e-2)).demand
        miss[in_reach] = small.loads(fitted) - small.counts
    elif len(paired := np.flatnonzero((twins >= 0) & in_reach)):
        net, group = (problem.counts - problem.offset)[paired], twins[paired]
        miss[paired] = net - np.bincount(group, net)[group] / np.bincount(group)[group]
    return np.abs(miss) > np.maximum(CONFLICT_PASSENGERS, CONFLICT_SHARE * np.abs(problem.counts)), full


def cross_validate(problem: Problem, tested: Flags, adjust: Callable[[Problem], Floats], folds: int) -> Floats:
    """The load at each tested count when its fold is left out. The folds are the same in every run."""
    predicted = np.full(len(tested), np.nan)
    shuffled = np.random.default_rng(0).permutation(np.flatnonzero(tested))
    for fold in range(min(folds, len(shuffled))):
        weights = problem.weights.copy()
        weights[shuffled[fold::folds]] = 0
        predicted[shuffled[fold::folds]] = problem.loads(adjust(replace(problem, weights=weights)))[
            shuffled[fold::folds]
        ]
    return predicted
