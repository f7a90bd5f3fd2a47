"""Riders who do not follow the model, and the loads that they make.

Nothing here shares code with the shaking by which `auto` learns of route error, since that would flatter it.
"""

from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np
import pandas as pd

from emme_bridge.experiments.logit import logit_loads
from emme_bridge.pipeline.routing import Router, Routing
from emme_bridge.scenario.model import Scenario
from emme_bridge.scenario.network.model import Service
from emme_bridge.scenario.settings.assignment import AssignmentSettings
from formats.arrays import Floats, Ints
from formats.errors import InputError
from solvers.assignment.costed_network import CostedNetwork
from solvers.assignment.strategies import assign

Riders: TypeAlias = Literal["model", "spread", "shared", "scattered", "logit", "headways", "walks"]

# Each group has tastes of its own. A spread is a standard deviation of logarithms.
_GROUPS = 12
_WEIGHT_SPREAD = 0.25
_LINE_SPREAD = 0.12
_WALK_SPREAD = 0.25

# What all groups share, against the model.
_SHARED_WAIT = 2.0  # a factor
_SHARED_WALK = 1.8  # a factor
_SHARED_BOARDING = 4.0  # minutes more
_SHARED_LINE_SPREAD = 0.1

# Scattered riders start and end at several places round their centroid.
_PLACES = 5
_PLACE_MINUTES = 6.7  # of walking from the centroid, as a root mean square: about 0.5 km
_PLACE_CONNECTORS = 2

_DOUBLED_HEADWAYS = 0.2  # of the lines
_MISSING_WALKS = 0.1  # of the walk links that are not connectors


@dataclass(frozen=True)
class _Journeys:
    """The trips of one class, on a network."""

    network: CostedNetwork
    origins: Ints  # [cell]: nodes
    destinations: Ints
    trips: Floats

    def loads(self, threads: int) -> Floats:
        return assign(self.network, self.origins, self.destinations, threads).loads(self.trips)


def real_loads(
    riders: Riders, router: Router, trips: Floats, rng: np.random.Generator, modelled: Routing | None = None
) -> Floats:
    """The table [kind of load, segment] of these trips. For "walks" it is the model that errs: see `without_walks`."""
    if riders in ("model", "walks"):
        return (modelled or router.route(trips)).routes.loads(trips)
    if not router.networks:
        raise InputError(f"--riders {riders} needs a network to ride on, not a proportions table. Leave it out.")
    random_seed = rng.integers(2**32)  # Each class draws the same numbers, so all like the same lines.
    tables = []
    for k, network in enumerate(router.networks):
        journeys = _Journeys(network, *router.ends_of(k), trips[router.scenario.demand.span(k)])
        tables.append(_loads_of_class(riders, journeys, router, np.random.default_rng(random_seed)))
    total: Floats = np.sum(tables, axis=0)
    return total


def _loads_of_class(riders: Riders, journeys: _Journeys, router: Router, rng: np.random.Generator) -> Floats:
    network = journeys.network
    line = router.scenario.network.segments["line_index"].to_numpy()
    if riders == "logit":
        return logit_loads(network, journeys.origins, journeys.destinations, journeys.trips)
    if riders == "headways":
        lines = line.max() + 1
        doubled = np.isin(line, rng.choice(lines, max(1, round(_DOUBLED_HEADWAYS * lines)), replace=False))
        network = replace(network, headway=np.where(doubled, 2 * network.headway, network.headway))
        return replace(journeys, network=network).loads(router.threads)

    if riders == "shared":
        journeys = replace(journeys, network=_with_shared_tastes(network, line, rng))
    places = _places(router, rng) if riders == "scattered" else None
    tables = []
    for _ in range(_GROUPS):
        group = journeys if places is None else _from_places(journeys, places, router, rng)
        tables.append(replace(group, network=_with_own_tastes(group.network, line, rng)).loads(router.threads))
    mean: Floats = np.mean(tables, axis=0)
    return mean


def _with_shared_tastes(network: CostedNetwork, line: Ints, rng: np.random.Generator) -> CostedNetwork:
    return replace(
        network,
        ride_cost=network.ride_cost * rng.lognormal(0, _SHARED_LINE_SPREAD, line.max() + 1)[line],
        wait_factor=network.wait_factor * _SHARED_WAIT,
        walk_cost=network.walk_cost * _SHARED_WALK,
        boarding_cost=network.boarding_cost + _SHARED_BOARDING,
    )


def _with_own_tastes(network: CostedNetwork, line: Ints, rng: np.random.Generator) -> CostedNetwork:
    wait, walk, boarding = rng.lognormal(0, _WEIGHT_SPREAD, 3)
    return replace(
        network,
        ride_cost=network.ride_cost * rng.lognormal(0, _LINE_SPREAD, line.max() + 1)[line],
        wait_factor=network.wait_factor * wait,
        walk_cost=network.walk_cost * walk * rng.lognormal(0, _WALK_SPREAD, len(network.walk_cost)),
        boarding_cost=network.boarding_cost * boarding,
    )


def _pace(network: CostedNetwork, by_walk: Floats) -> float:
    """How much of `by_walk`, which is minutes or costs, goes with a unit of the coordinates."""
    if network.coordinates is not None:
        lengths = np.linalg.norm(
            network.coordinates[network.walk_tail] - network.coordinates[network.walk_head], axis=1
        )
        if (usable := (lengths > 0) & (by_walk > 0)).any():
            return float(np.median(by_walk[usable] / lengths[usable]))
    raise InputError("--riders scattered needs the nodes' coordinates, and walk links of some length. Choose another.")


def _places(router: Router, rng: np.random.Generator) -> Floats:
    """[place, zone, (x, y)]."""
    network, zone_nodes = router.networks[0], router.costs.zone_nodes
    distance = _PLACE_MINUTES / _pace(network, router.services[0].walks["minutes"].to_numpy())
    assert network.coordinates is not None
    places: Floats = network.coordinates[zone_nodes] + rng.normal(0, distance / 2**0.5, (_PLACES, len(zone_nodes), 2))
    return places


def _from_places(journeys: _Journeys, places: Floats, router: Router, rng: np.random.Generator) -> _Journeys:
    """Each zone gets a new centroid at one of its places, which is joined to the nearest nodes."""
    from scipy.spatial import KDTree  # Slow to import, and needed only here.

    network, zone_nodes = journeys.network, router.costs.zone_nodes
    assert network.coordinates is not None
    zones = np.arange(len(zone_nodes))
    points = places[rng.integers(_PLACES, size=len(zones)), zones]
    streets = np.union1d(network.walk_tail, network.tail)
    streets = streets[~network.centroid[streets]]
    distances, nearest = KDTree(network.coordinates[streets]).query(points, min(_PLACE_CONNECTORS, len(streets)))
    moved = network.with_centroids(points, streets[nearest], np.ravel(distances) * _pace(network, network.walk_cost))
    new_node_of = np.zeros(len(network.centroid), np.int64)
    new_node_of[zone_nodes] = len(network.centroid) + zones
    return _Journeys(moved, new_node_of[journeys.origins], new_node_of[journeys.destinations], journeys.trips)


def missing_walks(walks: pd.DataFrame, zones: Ints, rng: np.random.Generator) -> pd.MultiIndex:
    """The inode and jnode of some walk links, each both ways. No connector is among them."""
    ends = walks[["inode", "jnode"]].to_numpy()
    streets = np.unique(np.sort(ends[~np.isin(ends, zones).any(axis=1)], axis=1), axis=0)
    chosen = streets[rng.permutation(len(streets))[: round(_MISSING_WALKS * len(streets))]]
    return pd.MultiIndex.from_arrays(list(np.vstack([chosen, chosen[:, ::-1]]).T))


def without_walks(router: Router, rng: np.random.Generator) -> Scenario:
    """The router's scenario, as a model that lacks some of the real walk links."""
    scenario = router.scenario
    whole_service = scenario.network.service
    if whole_service is None:
        raise InputError("--riders walks needs a network to walk on, not a proportions table. Leave it out.")
    missing = missing_walks(router.services[0].walks, scenario.demand.zones, rng)

    def service(settings: AssignmentSettings) -> Service:
        whole = whole_service(settings)
        return replace(
            whole, walks=whole.walks[~pd.MultiIndex.from_frame(whole.walks[["inode", "jnode"]]).isin(missing)]
        )

    return replace(scenario, network=replace(scenario.network, service=service))
