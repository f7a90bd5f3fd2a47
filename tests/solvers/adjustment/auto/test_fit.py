from dataclasses import replace

import numpy as np
import pytest

from benchmarks.accuracy_trials import against_msd, worst_geh_with_exact_counts
from solvers.adjustment.auto.covariates import Covariates
from solvers.adjustment.methods import solve
from solvers.adjustment.problem import Options
from tests.support.problems import city_trial, random_problem


@pytest.mark.parametrize("number", range(3))
def test_it_comes_nearer_the_truth_than_msd_after_uneven_growth(number):
    trial = city_trial(number)
    left = against_msd(trial, trial.auto())
    assert left.auto.cells < 0.85 * min(left.msd.cells, left.factor.cells)
    assert left.auto.segments < 0.7 * min(left.msd.segments, left.factor.segments)


@pytest.mark.parametrize("fault", ["growth", "uniform"])
def test_exact_counts_are_met(fault):
    assert worst_geh_with_exact_counts(city_trial(1, fault)) < 1


def awkward_problem(seed, rng):
    """Few or many counts, at any level, some of them 0 and some with a stated error. Odd seeds have limits."""
    rows = rng.choice([1, 2, 6, 40])
    cells = rng.choice([8, 50])
    problem = random_problem(seed, rows=rows, cells=cells, noise=rng.choice([0, 0.1, 1])).problem
    counts = problem.counts * rng.choice([0.01, 1, 1, 30])
    counts[rng.random(rows) <= 0.1] = 0
    if seed % 2 == 1:
        lower = problem.seed * rng.choice([0, 0.8, 1])
        upper = problem.seed * rng.choice([np.inf, 1.2], cells)
        problem = replace(problem, lower=lower, upper=upper)
    stated = rng.random(rows) < rng.choice([0, 0.3])
    return replace(problem, counts=counts, errors=np.where(stated, 0.02 * counts + 0.5, np.nan))


@pytest.mark.parametrize("seed", range(40))
def test_awkward_problems_end_within_their_bounds(seed):
    rng = np.random.default_rng(seed)
    problem = awkward_problem(seed, rng)
    cells = len(problem.seed)
    covariates = Covariates(origins=rng.integers(0, 5, cells), destinations=rng.integers(0, 5, cells))
    solution = solve(problem, "auto", Options(), covariates).solution
    assert solution.converged or "No count is in reach" in solution.reason, solution.reason
    assert (solution.demand >= problem.lower).all()
    assert (solution.demand <= problem.upper).all()
    assert (solution.demand < 1e6).all()
