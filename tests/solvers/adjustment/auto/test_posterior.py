from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from benchmarks.accuracy_trials import coverage, with_more_counts
from tests.support.problems import city_trial


def test_intervals_hold_the_truth_and_the_next_counts_beat_random_ones():
    coverages = []
    errors_after = []
    for number in range(3):
        trial = city_trial(number)
        found = trial.auto()
        coverages.append(coverage(trial, found))
        errors_after.append(with_more_counts(trial, found, np.random.default_rng(0)))

    covered = pd.DataFrame(coverages).mean(skipna=False)
    assert 0.8 <= covered.segments <= 0.97
    assert 0.8 <= covered.trip_ends <= 0.97
    assert 0.8 <= covered.sectors <= 0.97
    error_after = pd.DataFrame(errors_after).mean(skipna=False)
    assert error_after.chosen < error_after.random


def test_left_out_loads_are_near_those_of_fitting_again():
    trial = city_trial(1)
    problem = trial.problem()
    found = trial.auto()
    rows = np.flatnonzero(found.in_reach)
    predicted = found.solution.left_out()
    worst_first = np.argsort(-np.abs(predicted - problem.counts[rows]))
    for at in worst_first[:4]:
        without = replace(trial, counted=np.delete(trial.counted, rows[at])).auto()
        assert predicted[at] == pytest.approx(problem.loads(without.solution.demand)[rows[at]], rel=0.05)
