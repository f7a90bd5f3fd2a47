from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize

from solvers.adjustment.constrained import Constraint, are_kept, shrunk, solve_constrained
from solvers.adjustment.problem import objective
from tests.support.problems import random_problem


def constraints_of(seed, allowed):
    """Three sums of cells, and the length of the change, which is not linear."""
    sums = (np.arange(len(seed)) % 3 == np.arange(3)[:, None]) / seed.sum()

    def constraints(trips):
        change = (trips - seed) / np.linalg.norm(seed)
        length = np.sqrt(change @ change + 1e-18)
        return [
            Constraint(deviations=sums @ (trips - seed), allowed=allowed / 20, gradient=lambda weights: weights @ sums),
            Constraint(
                deviations=np.array([length]),
                allowed=allowed,
                gradient=lambda weights: weights[0] * change / length / np.linalg.norm(seed),
            ),
        ]

    return constraints


@pytest.mark.parametrize("seed", range(4))
def test_the_optimum_is_that_of_a_general_solver(seed):
    problem = random_problem(seed, rows=8, cells=30, noise=0.2).problem
    problem = replace(problem, lower=0.9 * problem.seed)
    constraints = constraints_of(problem.seed, allowed=0.05)

    def room(trips):
        return np.concatenate([1 - (each.deviations / each.allowed) ** 2 for each in constraints(trips)])

    start = objective(problem, problem.seed, k=1.0)
    peer = minimize(
        lambda trips: objective(problem, trips, k=1.0) / start,
        problem.seed,
        method="SLSQP",
        bounds=[(low, None) for low in problem.lower],
        constraints={"type": "ineq", "fun": room},
        options={"maxiter": 500, "ftol": 1e-12},
    )
    assert room(peer.x).min() == pytest.approx(0, abs=1e-5), "A constraint must bind, for the test to tell."

    found = solve_constrained(problem, constraints, max_steps=2000)
    assert are_kept(constraints, found)
    assert (found >= problem.lower).all()
    assert 1 - objective(problem, found, k=1.0) / start == pytest.approx(1 - peer.fun, rel=0.01)


def test_shrinking_stops_at_the_limit_and_leaves_alone_what_it_cannot_help():
    seed = np.ones(6)
    constraints = constraints_of(seed, allowed=0.1)
    change = np.array([1, 0, 0, -1, 0, 0.0])
    assert shrunk(seed + change, seed, constraints) == pytest.approx(seed + 0.1 * np.sqrt(3) * change, abs=1e-4)
    assert shrunk(seed + change / 100, seed, constraints) == pytest.approx(seed + change / 100)
    assert shrunk(seed + change, 2 * seed, constraints) == pytest.approx(seed + change)
