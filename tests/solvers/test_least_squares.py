import numpy as np
import pytest

from solvers.least_squares import search


@pytest.mark.parametrize("seed", range(10))
def test_the_search_ends_near_the_least_of_a_rough_bowl(seed):
    rng = np.random.default_rng(seed)
    slopes, least = rng.normal(size=(40, 3)), rng.uniform(-2.5, 2.5, 3)

    def residuals_at(point):
        return np.tanh(slopes @ (point - least) / 4) + 0.01 * np.sin(50 * slopes @ point)

    trials = search(residuals_at, size=3, max_trials=20)
    assert len(trials) <= 20
    assert np.linalg.norm(min(trials, key=lambda trial: trial.sum_of_squares).point - least) < 0.3
