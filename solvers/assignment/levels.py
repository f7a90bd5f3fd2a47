"""Journey levels and the connector ban, as a larger network that has neither.

Each level gets a layer: a copy of every ordinary node, walk and line. A line's copy is boarded in its own layer, and
left in that of the level to which boarding it leads. A walk's copy ends there too. Centroids are not copied.
Levels that no trip can reach, or from which none can end, get no layer.

The ban takes further layers, for riders who have only just left their centroid. Those lack the walks into centroids.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solvers.arrays import Flags, Ints
from solvers.assignment.costed_network import CostedNetwork, Levels
from solvers.assignment.shortcuts import shortcuts_of

NONE = -1


class Unfolded(NamedTuple):
    """A network of one level, and how it stands to the given one, whose numbers are called "own"."""

    network: CostedNetwork
    # A stage is a set of layers that lead to each other. They lead besides only to earlier stages.
    stage: Ints  # [node]; 0 for a centroid
    line_stage: Ints  # [line], rising
    own_node: Ints  # [node]
    own_segment: Ints  # [segment]
    level: Ints  # [segment]: the one held before boarding
    entered: Ints  # [segment]: its tail on the level that boarding leads to; NONE if that is kept, or at a line's start
    own_walk: Ints  # [walk]; NONE for the step that ends a trip at an ordinary node
    origin: Ints  # [own node]: where a trip from it starts
    destination: Ints  # [own node]: where a trip to it ends


class _Layers(NamedTuple):
    """Sorted by stage. Those of the ban come last."""

    level: Ints  # [layer]
    stage: Ints  # [layer]
    of_level: Ints  # [level]: its layer, or NONE
    on_leaving: Ints  # [level]: the layer of those who have just left their centroid, or NONE


def unfold(network: CostedNetwork, destinations: Ints) -> Unfolded:
    """`destinations` are the nodes at which trips end."""
    banned_at = np.zeros(len(network.centroid), bool)
    if network.connector_to_connector != "allowed":
        banned_at[shortcuts_of(network).node] = True
    if network.levels is None and not banned_at.any():
        return _as_it_is(network)
    return _Unfolding(network, banned_at, destinations).result()


def _as_it_is(network: CostedNetwork) -> Unfolded:
    nodes, segments = np.arange(len(network.centroid)), np.arange(len(network.tail))
    return Unfolded(
        network=network,
        stage=np.zeros_like(nodes),
        line_stage=np.zeros(len(network.line_start) - 1, int),
        own_node=nodes,
        own_segment=segments,
        level=np.zeros_like(segments),
        entered=np.full_like(segments, NONE),
        own_walk=np.arange(len(network.walk_tail)),
        origin=nodes,
        destination=nodes,
    )


def _layers_of(levels: Levels, first_levels: Ints) -> _Layers:
    """`first_levels` are those on which riders reach a node that has the ban."""
    count = len(levels.may_end)
    leads_to = np.eye(count, dtype=bool)
    leads_to[np.arange(count)[:, None], np.hstack([levels.after_boarding, levels.after_walking])] = True
    for through in range(count):
        leads_to |= leads_to[:, [through]] & leads_to[through]
    useful = leads_to[0] & (leads_to & levels.may_end).any(axis=1)
    useful[0] = True

    # A level leads to more levels than any that it leads to, unless that leads back.
    rank = leads_to.sum(axis=1) * count + (leads_to & leads_to.T).argmax(axis=1)
    kept = np.flatnonzero(useful)[np.argsort(rank[useful], kind="stable")]
    _, stage = np.unique(rank[kept], return_inverse=True)
    first_levels = np.intersect1d(first_levels, kept)
    of_level, on_leaving = np.full((2, count), NONE)
    of_level[kept] = np.arange(len(kept))
    on_leaving[first_levels] = len(kept) + np.arange(len(first_levels))
    return _Layers(
        level=np.r_[kept, first_levels],
        stage=np.r_[stage, np.full(len(first_levels), stage.max() + 1)],
        of_level=of_level,
        on_leaving=on_leaving,
    )


class _Unfolding:
    """The nodes are the centroids, then the layers, and then a centroid for each ordinary node at which trips end."""

    def __init__(self, network: CostedNetwork, banned_at: Flags, destinations: Ints) -> None:
        self._network = network
        self._levels = network.journey_levels
        self._centroid = network.centroid
        self._meets_ban = network.centroid[network.walk_tail] & banned_at[network.walk_head]  # [walk]
        self._layers = _layers_of(self._levels, self._levels.after_walking[0, self._meets_ban])
        layer_count = len(self._layers.level)
        self._has_ban = np.isin(np.arange(layer_count), self._layers.on_leaving)[:, None]
        self._occupied = ~self._centroid & (~self._has_ban | banned_at)  # [layer, own node]: riders may stand there

        centroids, ordinary = np.flatnonzero(self._centroid), np.flatnonzero(~self._centroid)
        self._node = np.empty((layer_count, len(self._centroid)), int)  # [layer, own node]
        self._node[:, centroids] = np.arange(len(centroids))
        self._node[:, ordinary] = len(centroids) + np.arange(layer_count * len(ordinary)).reshape(layer_count, -1)
        self._stops = np.intersect1d(destinations, ordinary)
        self._own_node = np.r_[centroids, np.tile(ordinary, layer_count), self._stops]
        self._ends = np.arange(len(self._own_node) - len(self._stops), len(self._own_node))  # by stop

    def result(self) -> Unfolded:
        network, layers, node = self._network, self._layers, self._node
        lengths = np.diff(network.line_start)
        line_of = np.repeat(np.arange(len(lengths)), lengths)

        def by_layer(values: np.ndarray) -> np.ndarray:
            return np.broadcast_to(values, (len(self._levels.may_end), len(line_of)))[layers.level]

        headway = by_layer(network.headway) * self._occupied[:, network.tail]
        level_aboard = self._levels.after_boarding[layers.level]
        copied = np.zeros(level_aboard.shape, bool)  # [layer, line]
        boarded_in, boarded = np.nonzero(headway)
        copied[boarded_in, line_of[boarded]] = True
        copied &= layers.of_level[level_aboard] != NONE
        line_layer, own_line = np.nonzero(copied)
        layer, segment = np.nonzero(copied[:, line_of])
        level, aboard = layers.level[layer], level_aboard[layer, line_of[segment]]
        tail, head = network.tail[segment], network.head[segment]
        changes_level = (aboard != level) & (segment > network.line_start[line_of[segment]])

        stage = np.zeros(len(self._own_node), int)
        stage[node[:, ~self._centroid]] = layers.stage[:, None]
        centroid = self._centroid[self._own_node]
        centroid[self._ends] = True
        origin = node[layers.of_level[0]]
        destination = origin.copy()
        destination[self._stops] = self._ends
        walk_tail, walk_head, own_walk = self._walks()
        return Unfolded(
            network=replace(
                network,
                centroid=centroid,
                line_start=np.r_[0, np.cumsum(lengths[own_line])],
                tail=node[layer, tail],
                head=node[layers.of_level[aboard], head],
                ride_cost=network.ride_cost[segment],
                headway=headway[layer, segment],
                wait_factor=by_layer(network.wait_factor)[layer, segment],
                boarding_cost=by_layer(network.boarding_cost)[layer, segment],
                can_alight=network.can_alight[segment] & (~self._centroid[head] | self._levels.may_end[aboard]),
                walk_tail=walk_tail,
                walk_head=walk_head,
                walk_cost=np.r_[network.walk_cost, 0.0][own_walk],
                coordinates=None,
                levels=None,
                connector_to_connector="allowed",
            ),
            stage=stage,
            line_stage=layers.stage[line_layer],
            own_node=self._own_node,
            own_segment=segment,
            level=level,
            entered=np.where(changes_level, node[layers.of_level[aboard], tail], NONE),
            own_walk=own_walk,
            origin=origin,
            destination=destination,
        )

    def _walks(self) -> tuple[Ints, Ints, Ints]:
        """The tail, head and own number of each."""
        layers, may_end = self._layers, self._levels.may_end
        tail, head = self._network.walk_tail, self._network.walk_head
        after = self._levels.after_walking[layers.level]  # [layer, own walk]
        into = np.where(self._meets_ban, layers.on_leaving[after], layers.of_level[after])
        starts = self._occupied[:, tail]
        starts[layers.of_level[0]] |= self._centroid[tail]
        ends = np.where(self._centroid[head], may_end[after] & ~self._has_ban, into != NONE)
        layer, walk = np.nonzero(starts & ends)
        last_layer, stop = np.nonzero(self._occupied[:, self._stops] & may_end[layers.level, None])
        return (
            np.r_[self._node[layer, tail[walk]], self._node[last_layer, self._stops[stop]]],
            np.r_[self._node[into[layer, walk], head[walk]], self._ends[stop]],
            np.r_[walk, np.full(len(stop), NONE)],
        )
