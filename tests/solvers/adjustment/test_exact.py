from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize

from benchmarks import peers
from emme_bridge.experiments.city import MEXICO_CITY, WINNIPEG
from solvers.adjustment import exact, linear
from solvers.adjustment.methods import solve
from solvers.adjustment.problem import Options, objective
from tests.support.problems import adjusted, misfit, papers_experiment, random_problem


def by_bounded_least_squares(problem, k):
    """The optimum of J, from scipy."""
    rows = np.vstack([np.eye(len(problem.seed)), problem.shares.matrix().toarray()])
    targets = np.r_[problem.seed, problem.counts - problem.offset]
    scale = np.sqrt(np.r_[1 / problem.cell_variance, k * problem.weights])
    bounds = (problem.lower, problem.upper)
    return optimize.lsq_linear(scale[:, None] * rows, scale * targets, bounds, method="bvls", tol=1e-15).x


@pytest.mark.parametrize("size", [WINNIPEG, MEXICO_CITY], ids=["winnipeg", "mexico city"])
def test_exact_has_the_objective_of_piqp(size):
    pytest.importorskip("piqp", reason="the peers are not installed")
    problem = papers_experiment(size)
    k = 20000  # the default
    ours = adjusted(problem)
    theirs = peers.piqp(problem.shares.matrix(), problem.seed, problem.counts, k)
    assert objective(problem, ours, k) == pytest.approx(objective(problem, theirs, k), rel=1e-6)


@pytest.mark.parametrize("seed", range(30))
@pytest.mark.parametrize("route", ["cholesky", "conjugate gradients"])
def test_exact_equals_bounded_least_squares(seed, route, monkeypatch):
    if route == "conjugate gradients":
        monkeypatch.setattr(linear, "MAX_DENSE_ROWS", 0)
        monkeypatch.setattr(exact, "_MAX_COUNTS_PER_CELL", np.inf)
    rng = np.random.default_rng(seed)
    rows = rng.integers(1, 50)
    cells = 30
    k = 10.0 ** rng.integers(-2, 6)
    problem = random_problem(seed, rows=rows, cells=cells, noise=0.5).problem
    problem = replace(
        problem,
        lower=problem.seed * rng.choice([0, 0.8], cells),
        upper=problem.seed * rng.choice([np.inf, 1.3], cells),
        weights=rng.uniform(0.2, 3, rows),
        offset=rng.normal(size=rows),
        cell_variance=rng.uniform(0.1, 10, cells),
    )
    np.testing.assert_allclose(adjusted(problem, k=k), by_bounded_least_squares(problem, k), atol=1e-3)


@pytest.mark.parametrize("seed", range(10))
def test_k_inf_is_a_least_squares_fit_and_the_limit_of_large_k(seed):
    problem = random_problem(seed, rows=25, cells=30, noise=0.6).problem
    trips = adjusted(problem, k=np.inf)
    _, least_misfit = optimize.nnls(problem.shares.matrix().toarray(), problem.counts)
    assert misfit(problem, trips) == pytest.approx(least_misfit, abs=1e-4)
    np.testing.assert_allclose(trips, adjusted(problem, k=1e7), atol=0.05)


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("k", [0.1, 10, 1e4])
def test_the_optimum_keeps_the_papers_two_bounds(seed, k):
    problem, truth = random_problem(seed)
    trips = adjusted(problem, k=k)
    seed_error = np.linalg.norm(truth - problem.seed)
    assert np.linalg.norm(trips - problem.seed) <= seed_error
    assert misfit(problem, trips) ** 2 <= seed_error**2 / k


def test_left_out_loads_are_those_of_solving_without_the_count():
    problem = random_problem(3).problem
    problem = replace(problem, lower=np.full(len(problem.seed), -np.inf))
    expected = []
    for row in range(len(problem.counts)):
        weights = problem.weights.copy()
        weights[row] = 0
        trips = adjusted(replace(problem, weights=weights))
        expected.append(problem.loads(trips)[row])
    np.testing.assert_allclose(solve(problem, "exact", Options()).solution.left_out(), expected, rtol=1e-6)
