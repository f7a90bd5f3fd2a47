import numpy as np
import pytest

from solvers.adjustment import quadratic
from solvers.adjustment.methods import solve
from solvers.adjustment.problem import Options
from tests.support.problems import adjusted, misfit, plain_problem, random_problem


@pytest.mark.parametrize("seed", range(8))
def test_damm_reaches_the_optimum_with_cells_at_zero(seed):
    problem = random_problem(seed, rows=20, noise=0.6).problem
    optimum = adjusted(problem, "exact", k=100)
    assert (optimum == 0).any()
    np.testing.assert_allclose(adjusted(problem, "damm", k=100, tolerance=1e-7, max_steps=5000), optimum, atol=0.05)


def mostly_empty(seed):
    """Two of its counts repeat each other."""
    problem = random_problem(seed, rows=8, cells=3000).problem.rows(np.r_[0:8, 0])
    problem.seed[30:] = 0
    problem.counts[:] = problem.loads(problem.seed) * np.random.default_rng(seed).uniform(0.7, 1.1, 9)
    return problem


@pytest.mark.parametrize("k", [100, np.inf])
def test_with_far_more_cells_than_counts_the_steps_are_the_same(k, monkeypatch):
    problem, options = mostly_empty(1), Options(k=k, complete=True, max_steps=12)
    short_cut = solve(problem, "damm", options).solution
    monkeypatch.setattr(quadratic, "_CELLS_OF_A_COUNT", np.inf)
    plain = solve(problem, "damm", options).solution
    assert not np.array_equal(short_cut.demand, plain.demand)
    np.testing.assert_allclose(short_cut.demand, plain.demand, atol=1e-4)


def test_the_default_rho_grows_where_it_is_too_slow_but_a_given_one_stays():
    problem = mostly_empty(2)
    growing, given = (solve(problem, "damm", Options(complete=True, rho=rho)).solution for rho in (None, 19))
    assert growing.converged
    assert growing.history[:50] == given.history[:50]
    assert growing.iterations < 0.8 * given.iterations


def test_the_printed_rule_of_damm_can_stop_far_from_the_counts():
    tiny_cells = 200  # and one large one. The first count sees them all, and the second only the large one.
    problem = plain_problem(
        shares=[[1] * tiny_cells + [1], [0] * tiny_cells + [1]],
        seed=[0.01] * tiny_cells + [5000],
        counts=[4940, 4939],
    )
    assert misfit(problem, adjusted(problem, "damm", printed_rule=True)) > 2
    assert misfit(problem, adjusted(problem, "damm", printed_rule=False)) < 0.2
