from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, sparse

from benchmarks import peers
from emme_bridge.experiments.city import MEXICO_CITY, WINNIPEG
from solvers.adjustment import diagnosis, exact, linear
from solvers.adjustment.methods import solve
from solvers.adjustment.problem import Options, Problem, objective
from solvers.adjustment.shares import RouteShares, StoredShares
from solvers.assignment.routes import KINDS
from tests.support.problems import city_case, random_problem

CLASSIC = ["exact", "msd", "mcg", "damm"]


def plain(rows, seed, counts):
    return Problem.plain(
        StoredShares(sparse.csc_matrix(np.array(rows, float))), np.array(seed, float), np.array(counts, float)
    )


def demand(problem, method="exact", **options):
    solution = solve(problem, method, Options(**options)).solution
    assert solution.converged, solution.reason
    return solution.demand


def papers_experiment(size):
    case, counted, counts = city_case(size).draw(1, noise=0)
    return case.problem(counted, counts)


@pytest.mark.parametrize("size", [WINNIPEG, MEXICO_CITY], ids=["winnipeg", "mexico city"])
@pytest.mark.parametrize("method", CLASSIC)
def test_the_papers_experiment_cuts_the_misfit_thirtyfold(size, method):
    problem = papers_experiment(size)
    trips = demand(problem, method)
    before, after = (np.linalg.norm(problem.loads(g) - problem.counts) for g in (problem.seed, trips))
    assert after < before / 30 and trips.min() >= 0


@pytest.mark.parametrize("size", [WINNIPEG, MEXICO_CITY], ids=["winnipeg", "mexico city"])
def test_exact_has_the_objective_of_piqp(size):
    pytest.importorskip("piqp", reason="the peers are not installed")
    problem = papers_experiment(size)
    theirs = peers.piqp(problem.shares.matrix(), problem.seed, problem.counts, 20000)
    assert objective(problem, demand(problem), 20000) == pytest.approx(objective(problem, theirs, 20000), rel=1e-6)


@pytest.mark.parametrize("seed", range(30))
@pytest.mark.parametrize("by_factor", [True, False], ids=["cholesky", "conjugate gradients"])
def test_exact_equals_bounded_least_squares(seed, by_factor, monkeypatch):
    if not by_factor:
        monkeypatch.setattr(linear, "MAX_DENSE_ROWS", 0)
        monkeypatch.setattr(exact, "_OVERCOUNTED", np.inf)
    rng = np.random.default_rng(seed)
    problem, _ = random_problem(seed, rows=rng.integers(1, 50), cells=30, noise=0.5)
    m, k = len(problem.counts), 10.0 ** rng.integers(-2, 6)
    limits = {"lower": problem.seed * rng.choice([0, 0.8], 30), "upper": problem.seed * rng.choice([np.inf, 1.3], 30)}
    problem = replace(
        problem,
        weights=rng.uniform(0.2, 3, m),
        offset=rng.normal(size=m),
        cell_variance=rng.uniform(0.1, 10, 30),
        **limits,
    )
    scale = np.sqrt(np.r_[1 / problem.cell_variance, k * problem.weights])
    rows = scale[:, None] * np.vstack([np.eye(30), problem.shares.matrix().toarray()])
    best = optimize.lsq_linear(
        rows, scale * np.r_[problem.seed, problem.counts - problem.offset], tuple(limits.values()), "bvls", 1e-15
    )
    np.testing.assert_allclose(demand(problem, k=k), best.x, atol=1e-3)


@pytest.mark.parametrize("seed", range(10))
def test_k_inf_is_a_least_squares_fit_and_the_limit_of_large_k(seed):
    problem, _ = random_problem(seed, rows=25, cells=30, noise=0.6)
    trips = demand(problem, k=np.inf)
    assert np.linalg.norm(problem.loads(trips) - problem.counts) == pytest.approx(
        optimize.nnls(problem.shares.matrix().toarray(), problem.counts)[1], abs=1e-4
    )
    np.testing.assert_allclose(trips, demand(problem, k=1e7), atol=0.05)


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("k", [0.1, 10, 1e4])
def test_the_optimum_keeps_the_papers_two_bounds(seed, k):
    problem, truth = random_problem(seed)
    trips, reach = demand(problem, k=k), np.linalg.norm(truth - problem.seed)
    assert np.linalg.norm(trips - problem.seed) <= reach
    assert np.linalg.norm(problem.loads(trips) - problem.counts) ** 2 <= reach**2 / k


@pytest.mark.parametrize("seed", range(8))
def test_damm_reaches_the_optimum_with_cells_at_zero(seed):
    problem, _ = random_problem(seed, rows=20, noise=0.6)
    best = demand(problem, k=100)
    assert (best == 0).any()
    np.testing.assert_allclose(demand(problem, "damm", k=100, tolerance=1e-7, max_steps=5000), best, atol=0.05)


def test_one_step_of_msd_is_spiess_formula():
    problem = plain([[1, 1, 0], [0, 0.5, 1]], [10, 20, 30], [36, 38])
    shares, seed = problem.shares.matrix().toarray(), problem.seed
    gradient = shares.T @ (shares @ seed - problem.counts)
    change = shares @ (-seed * gradient)
    expected = seed * (1 - change @ (problem.counts - shares @ seed) / (change @ change) * gradient)
    solution = solve(problem, "msd", Options(k=np.inf, max_steps=1)).solution
    np.testing.assert_allclose(solution.demand, expected)
    assert (
        not solution.converged and "limit of 1 step" in solution.reason and [s.step for s in solution.history] == [0, 1]
    )


def test_the_printed_rule_of_damm_can_stop_far_from_the_counts():
    problem = plain([[1] * 201, [0] * 200 + [1]], [0.01] * 200 + [5000], [4940, 5000])
    problem = replace(problem, counts=np.array([4940.0, 4939.0]))
    printed, ours = (
        np.linalg.norm(problem.loads(demand(problem, "damm", printed_rule=rule)) - problem.counts)
        for rule in (True, False)
    )
    assert ours < 0.2 < 2 < printed


@pytest.mark.parametrize("method", CLASSIC)
def test_two_counts_of_one_pair_meet_halfway(method):
    assert demand(plain([[1], [1]], [120], [100, 200]), method, k=np.inf) == pytest.approx([150], abs=0.02)


@pytest.mark.parametrize("method", CLASSIC)
def test_empty_cells_fill_only_in_the_complete_problem(method):
    problem = plain([[1, 1, 0]], [10, 0, 7], [20])
    assert demand(problem, method) == pytest.approx([20, 0, 7], abs=0.02)
    assert demand(problem, method, complete=True) == pytest.approx(
        [15, 5, 7] if method in ("exact", "damm") else [20, 0, 7], abs=0.02
    )


def test_left_out_loads_are_those_of_solving_without_the_count():
    problem, _ = random_problem(3)
    problem = replace(problem, lower=problem.lower - np.inf)
    again = [problem.loads(demand(replace(problem, weights=1.0 * (np.arange(12) != k))))[k] for k in range(12)]
    np.testing.assert_allclose(solve(problem, "exact", Options()).solution.left_out(), again, rtol=1e-6)


@pytest.mark.parametrize("method", [*CLASSIC, "auto"])
def test_shares_applied_from_the_strategies_give_the_same_matrix(method):
    case, counted, counts = city_case(WINNIPEG).draw(2, noise=0.02)
    stored, cells = case.problem(counted, counts), len(case.seed)
    observed = sparse.eye(len(counts), KINDS * len(counts), format="csr")[counted]
    free = replace(
        stored, shares=RouteShares(case.routes, observed, sparse.csr_matrix((len(counted), cells)), np.arange(cells))
    )
    ours, theirs = (solve(p, method, Options(), case.covariates).solution.demand for p in (free, stored))
    assert np.linalg.norm(ours - theirs) < 0.02 * np.linalg.norm(theirs - case.seed)


def test_repeats_and_conflicts_are_found():
    problem = plain(
        [[1, 0, 0, 0], [1, 1, 0, 0], [0, 0, 1, 0], [0, 0, 1, 0], [0, 0, 0, 1]], [5, 5, 5, 5], [50, 30, 8, 8, 9]
    )
    twins = diagnosis.repeats(problem.shares, problem.seed > 0)
    assert twins.tolist() == [-1, -1, 2, 2, -1]
    assert diagnosis.conflicts(problem, False, twins)[0].tolist() == [True, True, False, False, False]


@pytest.mark.parametrize("seed", range(10))
def test_the_route_for_very_many_counts_nears_the_optimum_and_its_gap_is_a_true_bound(seed, monkeypatch):
    problem, _ = random_problem(seed, rows=45, cells=30, noise=0.4)
    problem = replace(problem, upper=1.5 * problem.seed, cell_variance=problem.seed)
    best = solve(problem, "exact", Options()).solution
    monkeypatch.setattr(linear, "MAX_DENSE_ROWS", 0)
    near, early = (solve(problem, "exact", Options(max_steps=steps)).solution for steps in (None, 3))
    assert near.converged and not early.converged and near.objective == pytest.approx(best.objective, rel=1e-7)
    assert early.objective - early.gap <= best.objective < early.objective
