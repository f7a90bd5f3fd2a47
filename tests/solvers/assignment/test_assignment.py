from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

from benchmarks import peers
from emme_bridge.pipeline import jobs
from emme_bridge.scenario.read import Request
from emme_bridge.support.progress import Progress
from solvers.assignment.crowding import Crowding, equilibrate
from solvers.assignment.routes import ALIGHTINGS, BOARDINGS, ENTRIES, EXITS, KINDS, VOLUME
from solvers.assignment.strategies import assign
from tests.support import oracle
from tests.support.files import SAMPLES
from tests.support.problems import random_network


@pytest.fixture(scope="module")
def city():
    scenario, _, router = jobs.prepare(Request(SAMPLES / "city"), 1, Progress())
    demand = scenario.demand
    return router.networks[0], router.zone_nodes[demand.origins], router.zone_nodes[demand.destinations], demand.seed


def assert_like_the_oracle(network, origins, destinations, trips):
    routes = assign(network, origins, destinations)
    volumes, boardings, costs = oracle.assign(network, origins, destinations, trips)
    np.testing.assert_allclose(routes.costs, costs, rtol=1e-10)
    np.testing.assert_allclose(routes.loads(trips)[[VOLUME, BOARDINGS]], [volumes, boardings], atol=1e-6)


@pytest.mark.parametrize("seed", range(40))
def test_random_networks_load_as_the_textbook_algorithm_does(seed):
    assert_like_the_oracle(*random_network(seed))


@pytest.mark.parametrize("seed", range(3))
def test_so_do_tangled_networks_of_several_tiles(seed):
    assert_like_the_oracle(*random_network(seed, scale=25))


def test_a_city_loads_as_the_textbook_algorithm_does(city):
    assert_like_the_oracle(*city)


@pytest.mark.parametrize("threads", [1, 2])
def test_a_city_loads_as_in_aequilibrae(city, threads):
    pytest.importorskip("aequilibrae", reason="the peers are not installed")
    network, origins, destinations, trips = city
    ours = assign(network, origins, destinations, threads).loads(trips)[VOLUME]
    np.testing.assert_allclose(ours, peers.aequilibrae(*city, threads)[0], atol=1e-6)


def test_threads_change_no_bit(city, monkeypatch):
    monkeypatch.setattr("solvers.assignment.strategies._LEGS_WORTH_A_THREAD", 0)
    one, three = (assign(*city[:3], threads).loads(city[3]) for threads in (1, 3))
    assert one.any() and np.array_equal(one, three)


@pytest.mark.parametrize("seed", range(60))
def test_ties_and_free_cycles_trap_no_trip(seed):
    network, origins, destinations, trips = random_network(seed, ties=True)
    routes = assign(network, origins, destinations)
    np.testing.assert_allclose(routes.costs, oracle.assign(network, origins, destinations, trips)[2], atol=1e-5)
    loads = routes.loads(trips)
    riders = sum(trips[batch.cells[batch.entry > 0]].sum() for batch in routes.batches)
    assert loads[ENTRIES].sum() == pytest.approx(riders) and loads[EXITS].sum() == pytest.approx(riders)
    assert loads[BOARDINGS].sum() == pytest.approx(loads[ALIGHTINGS].sum())
    assert (
        loads.min() >= -1e-9
        and not loads[BOARDINGS][network.headway == 0].any()
        and not loads[ALIGHTINGS][~network.can_alight].any()
    )


@pytest.mark.parametrize("seed", range(20))
def test_the_shares_and_the_transpose_are_the_same_map_as_the_loads(seed):
    network, origins, destinations, trips = random_network(seed, ties=seed % 2)
    routes, rng = assign(network, origins, destinations), np.random.default_rng(seed)
    observed = sparse.csr_matrix((rng.random((15, KINDS * len(network.tail))) < 0.1).astype(float))
    shares, values = routes.shares(observed), rng.normal(size=15)
    np.testing.assert_allclose(shares @ trips, observed @ routes.loads(trips).ravel(), atol=1e-9)
    np.testing.assert_allclose(shares.T @ values, routes.gather((observed.T @ values).reshape(KINDS, -1)), atol=1e-9)


@pytest.mark.parametrize("conical", [False, True])
def test_crowding_reaches_an_equilibrium_whose_shares_give_its_loads(city, conical):
    network, origins, destinations, trips = city
    crowding = Crowding(network.ride_cost, np.full(len(network.tail), 700.0), conical, 1.0, 4.0)

    def assign_with(delay):
        return assign(replace(network, ride_cost=network.ride_cost + delay), origins, destinations)

    found = equilibrate(assign_with, trips, crowding, 1e-3, 60)
    volumes, free = found.routes.loads(trips)[VOLUME], assign_with(0).loads(trips)[VOLUME]
    assert found.gap <= 1e-3 < 1 < found.rounds and volumes.max() < 0.8 * free.max()
    observed = sparse.eye(len(volumes), KINDS * len(volumes), format="csr")
    np.testing.assert_allclose(found.routes.shares(observed) @ trips, volumes, atol=1e-7)
    slope = (crowding.area(volumes * 1.00001) - crowding.area(volumes * 0.99999)) / 0.00002
    assert slope == pytest.approx(crowding.delay(volumes) @ volumes, rel=1e-6)
    np.testing.assert_allclose(crowding.delay(crowding.capacity), network.ride_cost)
