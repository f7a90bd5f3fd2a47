"""Networks as riders might see them. Assigning on them shows which loads hang on small differences of cost."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.assignment.costed_network import CostedNetwork

# Standard deviations of the logs of the factors on costs: each weight, each line's times and headway, and each walk.
_WEIGHT_SD = 0.3
_LINE_SD = 0.15
_HEADWAY_SD = 0.2
_WALK_SD = 0.3

# A centroid moves along each axis by a standard deviation of this share of the distance to its third nearest zone.
_MOVE = 0.3
_NEIGHBOURS = 3
_CONNECTORS = 2


class Zoned(NamedTuple):
    network: CostedNetwork
    zone_nodes: Ints  # [zone]: where its trips start and end


@dataclass(frozen=True)
class Shake:
    """Each odd number mirrors the even one before it, which steadies the mean of a few."""

    number: int
    weights: bool = True  # whether the three weights are shaken too
    move_zones: bool = False  # It needs `can_move_zones`.

    def of(self, zoned: Zoned) -> Zoned:
        """The same numbers are drawn for any network of one shape, so all classes are shaken alike."""
        rng = np.random.default_rng(self.number // 2)

        def normals(count: int) -> Floats:
            return (-1.0) ** self.number * rng.standard_normal(count)

        network, zone_nodes = _with_moved_zones(zoned, normals) if self.move_zones else zoned
        wait, walk, boarding = np.exp(_WEIGHT_SD * self.weights * normals(3))
        lengths = np.diff(network.line_start)
        shaken = replace(
            network,
            ride_cost=network.ride_cost * np.repeat(np.exp(_LINE_SD * normals(len(lengths))), lengths),
            headway=network.headway * np.repeat(np.exp(_HEADWAY_SD * normals(len(lengths))), lengths),
            wait_factor=network.wait_factor * wait,
            boarding_cost=network.boarding_cost * boarding,
            walk_cost=network.walk_cost * walk * np.exp(_WALK_SD * normals(len(network.walk_cost))),
        )
        return Zoned(shaken, zone_nodes)


def can_move_zones(network: CostedNetwork) -> bool:
    """Whether the network has a map, and walks from which to tell what a distance on it costs.

    Where a walk changes the journey level, as in driving to a station, there is no telling what a new one would do.
    """
    after_walking = network.journey_levels.after_walking
    keeps_levels = bool((after_walking == np.arange(len(after_walking))[:, None]).all())
    return keeps_levels and network.coordinates is not None and len(_walk_paces(network)) > 0


def _with_moved_zones(zoned: Zoned, normals: Callable[[int], Floats]) -> Zoned:
    """Each zone gets a new centroid near its own, joined to the nearest nodes."""
    from scipy.spatial import KDTree  # Slow to import, and needed only here.

    network, zone_nodes = zoned
    assert network.coordinates is not None
    centres = network.coordinates[zone_nodes]
    spacing, _ = KDTree(centres).query(centres, [min(_NEIGHBOURS + 1, len(centres))])
    points = centres + _MOVE * np.asarray(spacing) * normals(centres.size).reshape(centres.shape)

    ordinary = np.union1d(network.walk_tail, network.tail[np.atleast_2d(network.headway).any(axis=0)])
    ordinary = ordinary[~network.centroid[ordinary]]
    connectors = min(_CONNECTORS, len(ordinary))
    distances, nearest = KDTree(network.coordinates[ordinary]).query(points, connectors)
    moved = network.with_centroids(points, ordinary[nearest], np.ravel(distances) * np.median(_walk_paces(network)))
    return Zoned(moved, len(network.centroid) + np.arange(len(points)))


def _walk_paces(network: CostedNetwork) -> Floats:
    """The cost of each unit of distance, on the walks that have both."""
    assert network.coordinates is not None
    lengths = np.linalg.norm(network.coordinates[network.walk_tail] - network.coordinates[network.walk_head], axis=1)
    usable = (lengths > 0) & (network.walk_cost > 0)
    paces: Floats = network.walk_cost[usable] / lengths[usable]
    return paces
