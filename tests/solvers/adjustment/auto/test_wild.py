import numpy as np
import pytest

from solvers.adjustment.methods import solve
from solvers.adjustment.problem import Options
from tests.support.problems import city_trial


@pytest.mark.parametrize("factor", [10, 0.1])
def test_a_wild_count_is_named_and_bends_nothing_unless_its_error_is_stated(factor):
    trial = city_trial(2)
    clean = trial.auto()
    assert not clean.posterior.wild.any()

    problem = trial.problem()
    row = problem.counts.argsort()[100]
    problem.counts[row] *= factor
    spoilt = solve(problem, "auto", Options(), trial.case.covariates)
    assert np.flatnonzero(spoilt.in_reach)[spoilt.posterior.wild].tolist() == [row]
    assert trial.error_left(spoilt).segments < 1.1 * trial.error_left(clean).segments

    problem.errors[row] = 0.1
    insisted = solve(problem, "auto", Options(), trial.case.covariates).solution
    assert insisted.converged
    assert problem.loads(insisted.demand)[row] == pytest.approx(problem.counts[row], abs=0.5)
