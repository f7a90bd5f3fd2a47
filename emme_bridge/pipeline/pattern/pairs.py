"""The pairs of zones between which riders board a line, and what their rides are like."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from emme_bridge.pipeline.routing import Router
from formats.arrays import Floats, Ints
from formats.matrices.cells import positions
from solvers.adjustment.pattern.decay import Rides
from solvers.adjustment.pattern.fit import Pairs
from solvers.assignment import skims
from solvers.assignment.strategies import assign

_MAX_PAIRS = 5_000_000  # More are thinned as they are found, the dear ones most.
_PAIRS_AT_ONCE = 1_000_000
_MIN_BOARDINGS = 0.5  # of a trip, on average. With fewer, its riders walk.
# Where boarding is free, a strategy takes the first vehicle and changes on the way, though a direct one is as good.
# Such transfers deter nobody, so rides are described as if each boarding cost at least this many minutes.
_MIN_BOARDING_COST = 2.0
_LAST_RESORT = 0.02  # the weight of a way to travel that few would choose


class Riding(NamedTuple):
    pairs: Pairs  # row by row
    stands_for: Floats  # [cell]: how many pairs, if they were thinned. Its weight has that already.
    number: int  # of the pairs that ride, before any thinning


def riding_pairs(router: Router, place: Ints) -> Riding:
    """`place` is [zone]. A place's zones are assigned together, since they are compared."""
    if not router.networks:
        return _pairs_of_proportions(router)
    zones = len(place)
    batch_of_place = np.cumsum(np.bincount(place)) * zones // _PAIRS_AT_ONCE
    batches = [np.flatnonzero(batch_of_place[place] == batch) for batch in np.unique(batch_of_place)]
    parts, stands_for, number = [], [], 0
    for done, destinations in enumerate(batches, 1):
        found = _pairs_to(destinations, router, place)
        number += len(found.origins)
        kept, weights = found.sample(_MAX_PAIRS * len(destinations) // zones)
        parts.append(found.of(kept, weights))
        stands_for.append(weights)
        router.progress.advance(done / len(batches))
    pairs = _joined(parts)
    order = np.argsort(pairs.origins.astype(np.int64) * zones + pairs.destinations)
    return Riding(pairs.of(order), np.concatenate(stands_for)[order], number)


def _joined(parts: list[Pairs]) -> Pairs:
    rides = [part.rides for part in parts if part.rides]
    return Pairs(
        origins=np.concatenate([part.origins for part in parts]),
        destinations=np.concatenate([part.destinations for part in parts]),
        weights=np.concatenate([part.weights for part in parts]),
        rides=Rides._make(map(np.concatenate, zip(*rides, strict=True))),
    )


def _pairs_to(zones: Ints, router: Router, place: Ints) -> Pairs:
    origins = np.tile(np.arange(len(place), dtype=np.int32), len(zones))
    destinations = np.repeat(zones.astype(np.int32), len(place))
    network, amounts, _ = router.costed[0]
    network = replace(network, boarding_cost=np.maximum(network.boarding_cost, _MIN_BOARDING_COST))
    walks = router.services[0].walks
    penalty = walks["penalty"].to_numpy(float) if "penalty" in walks else np.zeros(len(walks))
    # In place of the fare, the skim counts the walks that carry a penalty.
    amounts = amounts._replace(
        ride_fare=np.zeros_like(amounts.ride_fare),
        boarding_fare=np.zeros_like(amounts.boarding_fare),
        walk_fare=(penalty > 0).astype(float),
    )
    nodes = router.costs.zone_nodes
    found = assign(network, nodes[origins], nodes[destinations], router.threads, amounts=amounts)
    assert found.parts is not None
    rides = np.isfinite(found.costs) & (found.parts[:, skims.BOARDINGS] >= _MIN_BOARDINGS)
    origins, destinations, costs, parts = origins[rides], destinations[rides], found.costs[rides], found.parts[rides]
    transfers = np.maximum(parts[:, skims.BOARDINGS] - 1, 0)
    detours = _needless_transfers(place[origins], place[destinations], transfers)
    weights = _LAST_RESORT ** (parts[:, skims.FARE] + detours)
    in_brief = (values.astype(np.float32) for values in (costs, parts[:, skims.IN_VEHICLE], transfers))
    return Pairs(origins, destinations, weights, Rides._make(in_brief))


def _needless_transfers(origins: Ints, destinations: Ints, transfers: Floats) -> Floats:
    """[cell]: those that starting or ending across the street would save. The ends are places."""
    _, column = np.unique(destinations, return_inverse=True)
    width = origins.max(initial=0) + 1
    pair = column * width + origins
    fewest = np.full(pair.max(initial=0) + 1, np.inf)
    np.minimum.at(fewest, pair, transfers)
    return np.where(origins == destinations, transfers + 1, transfers - fewest[pair])


def _pairs_of_proportions(router: Router) -> Riding:
    zones, table = router.scenario.demand.zones, router.scenario.network.proportions
    assert table is not None
    table = table[(table["share"] > 0) & (table["origin"] != table["destination"])]
    origins, destinations = (positions(zones, table[end].to_numpy()) for end in ("origin", "destination"))
    origins, destinations = np.divmod(np.unique(origins * len(zones) + destinations), len(zones))
    ones = np.ones(len(origins))
    return Riding(Pairs(origins, destinations, ones, rides=None), ones, len(origins))
