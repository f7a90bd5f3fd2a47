from dataclasses import replace

import numpy as np
import pytest

from solvers.adjustment import linear
from solvers.adjustment.strengths import Strengths
from tests.support.problems import adjusted, city_trial, random_problem

K = 0.3


def assert_same_change(trips, expected, seed, share):
    assert np.linalg.norm(trips - expected) <= share * np.linalg.norm(expected - seed)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("has_factor", [True, False])
def test_each_strength_gives_what_a_solve_at_that_k_does(seed, has_factor, monkeypatch):
    problem = random_problem(seed, noise=0.03).problem
    with monkeypatch.context() as patch:
        patch.setattr(linear, "MAX_DENSE_ROWS", 100 * has_factor)
        strengths = Strengths.of_least_squares(problem, K)
    points = list(strengths.solved(np.arange(12) % 3))
    assert sum(point.strength < 1 for point in points) >= 4
    for point in points:
        assert_same_change(point.trips, adjusted(problem, k=K * point.strength), problem.seed, share=0.08)
        assert np.isnan(point.left_out_changes).all() != has_factor


def test_left_out_loads_are_those_of_solving_without_the_fold():
    problem = replace(random_problem(1, noise=0.03).problem, lower=np.full(60, -np.inf))
    folds = np.arange(12) % 3
    for point in list(Strengths.of_least_squares(problem, K).solved(folds))[2:7]:
        shares, loads = problem.shares.matrix().toarray(), problem.loads(point.trips)
        for fold in range(3):
            seen = shares[folds != fold]
            misfit = problem.counts[folds != fold] - seen @ problem.seed
            change = seen.T @ np.linalg.solve(seen @ seen.T + np.eye(8) / (K * point.strength), misfit)
            expected = (shares @ (problem.seed + change))[folds == fold]
            assert (loads + point.left_out_changes)[folds == fold] == pytest.approx(expected, rel=5e-3)


def test_autos_strengths_lie_on_either_side_of_its_own_fit():
    trial = city_trial(1)
    found = trial.auto()
    problem, own = found.posterior.model.problem, found.solution.demand[found.moving]
    points = list(Strengths.of_auto(found.posterior).solved(np.arange(len(problem.counts)) % 10))
    trips = [point.trips for point in points]
    trips.insert(sum(point.strength < 1 for point in points), own)
    misfits = [np.linalg.norm((problem.loads(each) - problem.counts) / np.sqrt(problem.counts + 1)) for each in trips]
    changes = [np.abs(each - problem.seed).sum() for each in trips]
    assert (np.diff(misfits[:-2]) < 0).all()
    assert (np.diff(changes[:-2]) > 0).all()
