from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

from solvers.assignment.crowding import equilibrate
from solvers.assignment.delay import Crowding
from solvers.assignment.routes import LOAD_KINDS, VOLUME
from solvers.assignment.strategies import assign


@pytest.mark.parametrize("conical", [False, True])
def test_crowding_reaches_an_equilibrium_whose_shares_give_its_loads(city, conical):
    network = city.network
    segment_count = len(network.tail)
    crowding = Crowding(
        minutes=network.ride_cost, capacity=np.full(segment_count, 700.0), conical=conical, weight=1.0, exponent=4.0
    )

    def assign_with(delay):
        return assign(replace(network, ride_cost=network.ride_cost + delay), city.origins, city.destinations)

    found = equilibrate(assign_with, city.trips, crowding, target_gap=1e-3, max_assignments=60)
    volumes = found.routes.loads(city.trips)[VOLUME]
    uncrowded_volumes = assign_with(0).loads(city.trips)[VOLUME]
    assert found.gap <= 1e-3
    assert found.assignments > 1
    assert volumes.max() < 0.8 * uncrowded_volumes.max()

    every_volume = sparse.eye(segment_count, LOAD_KINDS * segment_count, format="csr")
    np.testing.assert_allclose(found.routes.shares(every_volume) @ city.trips, volumes, atol=1e-7)

    # The delay is the slope of its integral, and at capacity it is the weight x the minutes.
    rise = crowding.delay_integral(volumes * 1.00001) - crowding.delay_integral(volumes * 0.99999)
    assert rise / 0.00002 == pytest.approx(crowding.delay(volumes) @ volumes, rel=1e-6)
    np.testing.assert_allclose(crowding.delay(crowding.capacity), network.ride_cost)
