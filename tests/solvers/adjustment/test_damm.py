import numpy as np
import pytest

from tests.support.problems import adjusted, misfit, plain_problem, random_problem


@pytest.mark.parametrize("seed", range(8))
def test_damm_reaches_the_optimum_with_cells_at_zero(seed):
    problem = random_problem(seed, rows=20, noise=0.6).problem
    optimum = adjusted(problem, "exact", k=100)
    assert (optimum == 0).any()
    np.testing.assert_allclose(adjusted(problem, "damm", k=100, tolerance=1e-7, max_steps=5000), optimum, atol=0.05)


def test_the_printed_rule_of_damm_can_stop_far_from_the_counts():
    tiny_cells = 200  # and one large one. The first count sees them all, and the second only the large one.
    problem = plain_problem(
        shares=[[1] * tiny_cells + [1], [0] * tiny_cells + [1]],
        seed=[0.01] * tiny_cells + [5000],
        counts=[4940, 4939],
    )
    assert misfit(problem, adjusted(problem, "damm", printed_rule=True)) > 2
    assert misfit(problem, adjusted(problem, "damm", printed_rule=False)) < 0.2
