"""Journey levels, total impedance, logit among connectors and the connector ban, on random networks."""

from dataclasses import replace

import numpy as np
import pytest

from solvers.assignment import skims, strategies
from solvers.assignment.routes import ALIGHTINGS, BOARDINGS, ENTRIES, EXITS, VOLUME
from tests.solvers.assignment.checks import assert_like_the_oracle, assert_one_map, assign
from tests.support import oracle
from tests.support.extended_networks import extended_network
from tests.support.problems import random_network

SEEDS = range(80)


def changed(case, **fields):
    return case._replace(network=replace(case.network, **fields))


def net_boardings(network, boardings, alightings):
    """By node."""
    nodes = len(network.centroid)
    return np.bincount(network.tail, boardings, nodes) - np.bincount(network.head, alightings, nodes)


def trip_ends(case, costs):
    """By node: the trips that start there, and those that end there."""
    travelling = case.trips * (np.isfinite(costs) & (case.origins != case.destinations))
    nodes = len(case.network.centroid)
    return np.bincount(case.origins, travelling, nodes), np.bincount(case.destinations, travelling, nodes)


@pytest.mark.parametrize("seed", SEEDS)
def test_costs_and_loads_are_the_oracles_and_flow_is_conserved(seed):
    case = extended_network(seed)
    network = case.network
    loads, expected = assert_like_the_oracle(case)

    # Routes do not tell who walks where, so the walkers are the oracle's.
    nodes = len(network.centroid)
    walk_out, walk_in = (np.bincount(end, expected.walkers, nodes) for end in (network.walk_tail, network.walk_head))
    starting, ending = trip_ends(case, expected.costs)
    leaving = net_boardings(network, loads[BOARDINGS], loads[ALIGHTINGS]) + walk_out - walk_in
    np.testing.assert_allclose(leaving, starting - ending, atol=1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_so_are_those_of_networks_of_several_tiles(seed):
    assert_like_the_oracle(extended_network(seed, scale=16, total_impedance=seed > 0))


@pytest.mark.parametrize(("seed", "scale"), [*((seed, 1) for seed in range(10)), (0, 16)])
def test_lines_may_run_through_centroids_and_riders_alight_only_at_their_own(seed, scale):
    case = extended_network(seed, scale=scale)
    centroid = case.network.centroid.copy()
    centroid[np.intersect1d(case.origins, case.network.tail)] = True
    assert_like_the_oracle(changed(case, centroid=centroid))


def with_levels(case, **fields):
    return changed(case, levels=case.network.levels._replace(**fields))


def kept(transitions):
    """In their place, those that keep each level."""
    return np.indices(transitions.shape)[0]


def on_first_level(case, name):
    return changed(case, **{name: np.atleast_2d(getattr(case.network, name))[0]})


def with_ban(case, old, new):
    return changed(case, connector_to_connector=case.network.connector_to_connector.replace(old, new))


WITHOUT = {
    "levels by boarding": lambda case: with_levels(case, after_boarding=kept(case.network.levels.after_boarding)),
    "levels by walking": lambda case: with_levels(case, after_walking=kept(case.network.levels.after_walking)),
    "levels that end no trip": lambda case: with_levels(case, may_end=np.ones_like(case.network.levels.may_end)),
    "boarding cost by level": lambda case: on_first_level(case, "boarding_cost"),
    "wait factor by level": lambda case: on_first_level(case, "wait_factor"),
    "headway by level": lambda case: on_first_level(case, "headway"),
    "total impedance": lambda case: changed(case, total_impedance=False),
    "logit": lambda case: changed(case, logit=None),
    "truncation": lambda case: changed(case, logit=case.network.logit and case.network.logit._replace(truncation=0.0)),
    "rerouting": lambda case: with_ban(case, "rerouted", "allowed"),
    "leaving unassigned": lambda case: with_ban(case, "unassigned", "rerouted"),
}


@pytest.mark.parametrize("rule", WITHOUT)
def test_each_rule_decides_some_of_those_networks(rule):
    cases = (extended_network(seed) for seed in SEEDS)
    assert any(not np.allclose(assign(case).costs, assign(WITHOUT[rule](case)).costs) for case in cases)


def test_so_does_the_oddity(monkeypatch):
    monkeypatch.setattr(oracle, "is_omitted", lambda *_: False)
    cases = (extended_network(seed) for seed in SEEDS)
    assert any(not np.allclose(assign(case).costs, oracle.assign(*case).costs) for case in cases)


@pytest.mark.parametrize("seed", range(40))
def test_ties_and_free_cycles_leave_the_costs_right(seed):
    case = extended_network(seed, ties=True)
    routes = assign(case)
    np.testing.assert_allclose(routes.costs, oracle.assign(*case).costs, atol=1e-5)

    loads = routes.loads(case.trips)
    assert loads.min() >= -1e-9
    assert loads[ENTRIES].sum() == pytest.approx(loads[EXITS].sum())
    assert loads[BOARDINGS].sum() == pytest.approx(loads[ALIGHTINGS].sum())


@pytest.mark.parametrize("seed", range(20))
def test_with_ties_and_no_walks_each_stop_and_line_conserves_its_flow(seed):
    case = extended_network(seed, ties=True)
    none = slice(0)
    case = with_levels(case, after_walking=case.network.levels.after_walking[:, none])
    case = changed(
        case, **{name: getattr(case.network, name)[none] for name in ("walk_tail", "walk_head", "walk_cost")}
    )
    network, routes = case.network, assign(case)
    loads = routes.loads(case.trips)

    starting, ending = trip_ends(case, routes.costs)
    np.testing.assert_allclose(
        net_boardings(network, loads[BOARDINGS], loads[ALIGHTINGS]), starting - ending, atol=1e-6
    )
    np.testing.assert_allclose(np.bincount(network.tail, loads[ENTRIES], len(starting)), starting, atol=1e-6)
    np.testing.assert_allclose(np.bincount(network.head, loads[EXITS], len(ending)), ending, atol=1e-6)
    staying = loads[VOLUME] - loads[ALIGHTINGS]
    np.testing.assert_allclose(loads[VOLUME], np.roll(staying, 1) + loads[BOARDINGS], atol=1e-6)
    np.testing.assert_allclose(staying[network.line_start[1:] - 1], 0, atol=1e-6)


@pytest.mark.parametrize("seed", range(30))
def test_the_shares_and_the_transpose_are_the_same_map_as_the_loads(seed):
    assert_one_map(extended_network(seed, ties=seed % 2 == 1), seed)


@pytest.mark.parametrize("seed", range(30))
def test_the_parts_add_up_to_the_cost_and_agree_with_the_loads(seed):
    network, origins, destinations, trips = extended_network(seed, ties=seed % 2 == 1)
    frequency = network.frequency
    amounts = skims.Amounts(
        ride_minutes=0.75 * network.ride_cost,
        ride_fare=0.25 * network.ride_cost,
        wait_minutes=np.divide(1, frequency, out=np.zeros_like(frequency), where=frequency > 0),
        boarding_fare=network.boarding_cost,
        walk_minutes=0.5 * network.walk_cost,
        walk_fare=0.5 * network.walk_cost,
    )
    routes = strategies.assign(network, origins, destinations, amounts=amounts)
    has_path = np.isfinite(routes.costs)
    parts, loads = routes.parts[has_path], routes.loads(trips)
    np.testing.assert_allclose(np.delete(parts, skims.BOARDINGS, axis=1).sum(axis=1), routes.costs[has_path], atol=1e-5)
    totals = trips[has_path] @ parts
    assert totals[skims.BOARDINGS] == pytest.approx(loads[BOARDINGS].sum())
    assert totals[skims.IN_VEHICLE] == pytest.approx(loads[VOLUME] @ amounts.ride_minutes)


@pytest.mark.parametrize("seed", range(4))
def test_threads_change_no_bit(seed, monkeypatch):
    monkeypatch.setattr(strategies, "_LEGS_WORTH_A_THREAD", 0)
    network = extended_network(seed, scale=4, total_impedance=True).network
    origins, destinations = np.indices((60, 60)).reshape(2, -1)  # Several batches, of centroids and of stops.
    trips = np.random.default_rng(seed).uniform(1, 20, len(origins))
    on_one, on_three = (strategies.assign(network, origins, destinations, threads) for threads in (1, 3))
    assert on_one.loads(trips).any()
    assert np.array_equal(on_one.costs, on_three.costs)
    assert np.array_equal(on_one.loads(trips), on_three.loads(trips))


@pytest.mark.parametrize("seed", range(10))
def test_one_level_with_nothing_set_is_the_standard_assignment(seed):
    case = random_network(seed, ties=seed % 2 == 1)
    standard, levelled = assign(case), assign(changed(case, levels=case.network.journey_levels))
    assert np.array_equal(levelled.costs, standard.costs)
    assert np.array_equal(levelled.loads(case.trips), standard.loads(case.trips))
