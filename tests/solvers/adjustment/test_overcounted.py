from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import lsq_linear

from solvers.adjustment import bounded_newton, linear
from solvers.adjustment.methods import solve
from solvers.adjustment.problem import Options
from tests.support.problems import adjusted, random_problem


@pytest.mark.parametrize("seed", range(10))
def test_the_route_for_very_many_counts_nears_the_optimum_and_its_gap_is_a_true_bound(seed, monkeypatch):
    problem = random_problem(seed, rows=45, cells=30, noise=0.4).problem
    problem = replace(problem, upper=1.5 * problem.seed, cell_variance=problem.seed)
    optimum = solve(problem, "exact", Options()).solution.objective
    monkeypatch.setattr(linear, "MAX_DENSE_ROWS", 0)

    finished = solve(problem, "exact", Options()).solution
    assert finished.converged
    assert finished.objective == pytest.approx(optimum, rel=1e-7)

    cut_short = solve(problem, "exact", Options(max_steps=3)).solution
    assert not cut_short.converged
    assert cut_short.objective - cut_short.gap <= optimum < cut_short.objective


@pytest.mark.parametrize("seed", range(10))
def test_newton_steps_take_the_cells_to_the_optimum_from_a_rough_start(seed, monkeypatch):
    problem = random_problem(seed, rows=90, cells=120, noise=0.2).problem
    problem = replace(problem, upper=3 * problem.seed, cell_variance=problem.seed)
    rows = np.vstack([np.sqrt(20000) * problem.shares.matrix().toarray(), np.diag(problem.seed**-0.5)])
    wanted = np.r_[np.sqrt(20000) * problem.counts, np.sqrt(problem.seed)]
    optimum = lsq_linear(rows, wanted, (problem.lower, problem.upper), method="bvls", tol=1e-14).x
    assert (optimum == 0).any()
    change = np.linalg.norm((optimum - problem.seed) / np.sqrt(problem.seed))
    monkeypatch.setattr(linear, "MAX_DENSE_ROWS", 0)
    monkeypatch.setattr(bounded_newton, "_BLOCK", 16)
    monkeypatch.setattr(bounded_newton, "_COLUMNS_AT_ONCE", 5)

    def distance(solution):
        return np.linalg.norm((solution.demand - optimum) / np.sqrt(problem.seed)) / change

    found = solve(problem, "exact", Options(tolerance=1e-3)).solution
    assert found.reason == "It reached the optimum."
    assert distance(found) <= np.sqrt(2 * found.gap) / change + 1e-8 <= 1e-3

    monkeypatch.setattr(bounded_newton, "MAX_ENTRIES", 100)
    rough = solve(problem, "exact", Options(tolerance=1e-3)).solution
    assert "near the optimum, not at it" in rough.reason
    assert 1e-3 < distance(rough) <= np.sqrt(2 * rough.gap) / change


def test_one_heavy_count_does_not_stop_it_early(monkeypatch):
    problem, truth = random_problem(1, rows=45, cells=30)
    problem.weights[0] = 1e6
    monkeypatch.setattr(linear, "MAX_DENSE_ROWS", 0)
    assert adjusted(problem) == pytest.approx(truth, abs=0.05)
