from typing import get_args

import numpy as np
import pytest

from emme_bridge.experiments.logit import logit_loads
from emme_bridge.experiments.riders import Riders, real_loads
from emme_bridge.pipeline.prepare import prepare_assignment
from emme_bridge.scenario.request import Request
from emme_bridge.support.progress import Progress
from solvers.assignment.routes import ALIGHTINGS, BOARDINGS, VOLUME
from tests.support.files import SAMPLES, corridor, line


def router_of(folder):
    return prepare_assignment(Request(folder), 1, Progress())


@pytest.mark.parametrize("riders", sorted(set(get_args(Riders)) - {"model", "walks"}))
def test_other_riders_take_other_routes_and_none_is_lost(riders):
    router = router_of(SAMPLES / "town_emme")
    trips = router.scenario.demand.seed
    modelled, real, again = (
        real_loads(kind, router, trips, np.random.default_rng(1)) for kind in ("model", riders, riders)
    )
    assert np.array_equal(real, again)
    assert 0.02 < np.linalg.norm(real[VOLUME] - modelled[VOLUME]) / np.linalg.norm(modelled[VOLUME]) < 1
    for own in router.scenario.network.segments.groupby("line_index").indices.values():
        on_board = np.cumsum(real[BOARDINGS, own] - real[ALIGHTINGS, own])
        np.testing.assert_allclose(on_board + real[ALIGHTINGS, own], real[VOLUME, own], atol=1e-6)


def test_logit_riders_split_by_the_difference_in_cost(tmp_path):
    router = router_of(corridor(tmp_path, line("A", "11 12", minutes=5) + line("B", "11 12", minutes=7), "1 2:100"))
    nodes = router.costs.zone_nodes
    loads = logit_loads(router.networks[0], nodes[[0]], nodes[[1]], np.array([100.0]))
    faster = 100 / (1 + np.exp(-0.3 * 2))
    assert loads[VOLUME] == pytest.approx([faster, 100 - faster])
