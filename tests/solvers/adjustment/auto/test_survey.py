from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

from solvers.adjustment.auto.covariates import Covariates
from solvers.adjustment.auto.survey import evened_seed
from solvers.adjustment.problem import Problem
from solvers.adjustment.shares import StoredShares

ZONES = 40
EXPANSION = 30  # trips for each answer


def true_trips(rng):
    """Near a gravity model, with real detail about it."""
    sizes = rng.lognormal(1.6, 0.4, (2, ZONES))
    return np.outer(*sizes) * rng.lognormal(0, 0.4, (ZONES, ZONES)) * (1 - np.eye(ZONES))


def evened(seed, kind, cell_variance=1.0):
    origins, destinations = np.nonzero(seed)
    trips = seed[origins, destinations]
    problem = Problem.plain(StoredShares(sparse.csc_matrix((1, len(trips)))), trips, np.zeros(1))
    problem = replace(problem, cell_variance=cell_variance * problem.cell_variance)
    table = np.zeros_like(seed)
    table[origins, destinations] = evened_seed(
        problem, Covariates(origins=origins, destinations=destinations), kind
    ).trips
    return table


@pytest.mark.parametrize("number", range(5))
def test_a_survey_is_known_by_its_cells_and_comes_nearer_the_truth(number):
    rng = np.random.default_rng(number)
    truth = true_trips(rng)
    survey = EXPANSION * rng.poisson(truth / EXPANSION).astype(float)
    after = evened(survey, "auto")
    assert np.linalg.norm(after - truth) < 0.96 * np.linalg.norm(survey - truth)
    for axis in (0, 1):
        np.testing.assert_allclose(after.sum(axis), survey.sum(axis), rtol=1e-3)
    assert np.array_equal(evened(survey, "detailed"), survey)
    np.testing.assert_allclose(evened(survey, "survey", cell_variance=0.1) - survey, (after - survey) / 10, atol=1e-9)


@pytest.mark.parametrize("number", range(5))
def test_a_full_count_is_left_alone_unless_it_is_called_a_survey(number):
    rng = np.random.default_rng(number)
    gates = rng.poisson(true_trips(rng)).astype(float)
    assert np.array_equal(evened(gates, "auto"), gates)
    assert not np.allclose(evened(gates, "survey"), gates)
