from dataclasses import replace

import numpy as np
import pytest

from emme_bridge.experiments.city import WINNIPEG
from solvers.adjustment.auto import learning
from solvers.adjustment.linear import Factor
from tests.support.problems import city_case


@pytest.fixture(scope="module", params=[0.05, 0.0], ids=["noisy", "exact"])
def both(request):
    """The posterior in the space of the cells, and the same with the dense factor of S."""
    case = city_case(replace(WINNIPEG, cells=1200))
    trial = replace(replace(case, fault="growth", counted_segments=900).draw(1, request.param), trust_routes=True)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(learning, "MAX_LEARNT_ROWS", 300)
        patch.setattr(learning, "SAMPLE_ROWS", 300)
        estimate = trial.auto()
    posterior = estimate.posterior
    assert estimate.solution.converged
    assert estimate.solution.iterations < 10
    assert posterior.cell_system
    rows = len(posterior.y)
    factor = Factor(lambda: posterior.system.dot(np.eye(rows)), np.zeros(rows))
    return posterior, replace(posterior, cell_system=None, factor=factor)


def test_it_ends_where_a_step_with_the_dense_factor_would_not_move(both):
    posterior, dense = both
    point = posterior.system.point
    x = dense.system.x_of(dense.factor.solve(point.linearised_counts()))
    assert point.as_share(point.trip_slope * (x - posterior.x)) < 1e-3
    np.testing.assert_allclose(
        posterior.system.prior.dot(posterior.system.variances, posterior.w), posterior.x, atol=1e-4
    )


def test_its_evidence_is_that_of_the_dense_factor(both, monkeypatch):
    posterior, dense = both
    monkeypatch.setattr(type(posterior), "draw_count", 16)
    ours, theirs = (np.hstack(list(each.error_draws())) for each in both)
    assert np.linalg.norm(ours - theirs) < 0.15 * np.linalg.norm(theirs)

    counts, folds = posterior.model.problem.counts, np.arange(len(posterior.y)) // 30 % 5
    misses = [np.linalg.norm(each.left_out(folds) - counts) for each in both]
    assert misses[0] == pytest.approx(misses[1], rel=0.05)
