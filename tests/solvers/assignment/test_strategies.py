import numpy as np
import pytest

from benchmarks import peers
from solvers.assignment import strategies
from solvers.assignment.legs import ARRIVED
from solvers.assignment.routes import ALIGHTINGS, BOARDINGS, ENTRIES, EXITS, VOLUME
from tests.solvers.assignment.checks import assert_like_the_oracle, assert_one_map, assign
from tests.support import oracle
from tests.support.problems import random_network


@pytest.mark.parametrize("seed", range(40))
def test_random_networks_load_as_the_textbook_algorithm_does(seed):
    assert_like_the_oracle(random_network(seed))


@pytest.mark.parametrize("seed", range(3))
def test_so_do_tangled_networks_of_several_tiles(seed):
    assert_like_the_oracle(random_network(seed, scale=25))


def test_a_city_loads_as_the_textbook_algorithm_does(city):
    assert_like_the_oracle(city)


@pytest.mark.parametrize("threads", [1, 2])
def test_a_city_loads_as_in_aequilibrae(city, threads):
    pytest.importorskip("aequilibrae", reason="the peers are not installed")
    ours = assign(city, threads).loads(city.trips)[VOLUME]
    theirs = peers.aequilibrae(*city, threads).volumes
    np.testing.assert_allclose(ours, theirs, atol=1e-6)


def test_threads_change_no_bit(city, monkeypatch):
    monkeypatch.setattr(strategies, "_LEGS_WORTH_A_THREAD", 0)
    on_one = assign(city, threads=1).loads(city.trips)
    on_three = assign(city, threads=3).loads(city.trips)
    assert on_one.any()
    assert np.array_equal(on_one, on_three)


@pytest.mark.parametrize("seed", range(60))
def test_ties_and_free_cycles_trap_no_trip(seed):
    case = random_network(seed, ties=True)
    routes = assign(case)
    np.testing.assert_allclose(routes.costs, oracle.assign(*case).costs, atol=1e-5)

    loads = routes.loads(case.trips)
    riders = sum(case.trips[batch.cells[batch.entry > ARRIVED]].sum() for batch in routes.batches)
    assert loads[ENTRIES].sum() == pytest.approx(riders)
    assert loads[EXITS].sum() == pytest.approx(riders)
    assert loads[BOARDINGS].sum() == pytest.approx(loads[ALIGHTINGS].sum())
    assert loads.min() >= -1e-9
    assert not loads[BOARDINGS][case.network.headway == 0].any()
    assert not loads[ALIGHTINGS][~case.network.can_alight].any()


@pytest.mark.parametrize("seed", range(20))
def test_the_shares_and_the_transpose_are_the_same_map_as_the_loads(seed):
    assert_one_map(random_network(seed, ties=seed % 2 == 1), seed)
