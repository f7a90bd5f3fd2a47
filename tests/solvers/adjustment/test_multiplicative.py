import numpy as np

from solvers.adjustment.methods import solve
from solvers.adjustment.problem import Options
from tests.support.problems import plain_problem


def test_one_step_of_msd_is_spiess_formula():
    problem = plain_problem(shares=[[1, 1, 0], [0, 0.5, 1]], seed=[10, 20, 30], counts=[36, 38])
    shares = problem.shares.matrix().toarray()
    shortfall = problem.counts - shares @ problem.seed
    gradient = -shares.T @ shortfall
    load_change = shares @ (-problem.seed * gradient)
    length = load_change @ shortfall / (load_change @ load_change)

    solution = solve(problem, "msd", Options(k=np.inf, max_steps=1)).solution
    np.testing.assert_allclose(solution.demand, problem.seed * (1 - length * gradient))
    assert not solution.converged
    assert "limit of 1 step" in solution.reason
    assert [step.step for step in solution.history] == [0, 1]
