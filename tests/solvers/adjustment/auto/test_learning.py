from dataclasses import replace

import numpy as np
import pytest

from emme_bridge.experiments.city import WINNIPEG
from emme_bridge.pipeline.riders.counted import ON_BOARD
from solvers.adjustment.auto import learning
from tests.support.problems import city_case, city_trial


def test_it_learns_the_overall_change_and_the_count_error():
    trial = city_trial(1, "uniform")
    trial = replace(trial, counts=0.4 * trial.counts)
    found = trial.auto()
    assert found.solution.demand.sum() / trial.case.truth.sum() == pytest.approx(0.4, rel=0.03)
    assert np.sqrt(found.posterior.count_variance(400.0, ON_BOARD)) / 400 == pytest.approx(0.05, abs=0.015)
    assert np.array_equal(found.solution.demand, trial.auto().solution.demand)


def left_out_misfit(trial, estimate):
    """Over the counts that are not wild."""
    misses = estimate.solution.left_out() - trial.counts[trial.counted][estimate.in_reach]
    return np.linalg.norm(misses[~estimate.posterior.wild])


def test_very_many_counts_take_the_sampled_route_to_much_the_same_matrix(monkeypatch):
    trial = replace(city_case(WINNIPEG), fault="growth", counted_segments=1000).draw(1)
    trial = replace(trial, trust_routes=True)
    segments_by_count = trial.counted[trial.counts[trial.counted].argsort()]
    trial.counts[segments_by_count[700]] *= 10
    whole = trial.auto()
    assert not whole.posterior.approximate
    assert whole.posterior.wild.sum() == 1

    monkeypatch.setattr(learning, "MAX_LEARNT_ROWS", 500)
    monkeypatch.setattr(learning, "SAMPLE_ROWS", 400)
    sampled = trial.auto()
    assert sampled.posterior.approximate
    assert sampled.solution.converged
    assert np.array_equal(sampled.posterior.wild, whole.posterior.wild)
    np.testing.assert_allclose(trial.error_left(sampled), trial.error_left(whole), rtol=0.1)
    assert left_out_misfit(trial, sampled) == pytest.approx(left_out_misfit(trial, whole), rel=0.15)
