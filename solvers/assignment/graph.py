"""A network laid out for the kernels: renumbered so that neighbours are near in memory, with the centroids last."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import sparse

from solvers.arrays import Flags, Floats, Ints
from solvers.assignment.costed_network import CostedNetwork
from solvers.assignment.levels import NONE, Unfolded, unfold

TILE_SIZE = 192  # nodes that are worked on together; see tiles.py
_REMEMBERED_TILINGS = 4
# Two costs tie when they differ by less than TIE + RELATIVE_TIE x cost.
TIE = 1e-10
RELATIVE_TIE = 1e-12


class Graph(NamedTuple):
    """Of the unfolded network, whose order the segments keep. Walks are sorted by the node that they leave."""

    first_centroid: int  # nodes below this number may be passed through
    line_start: Ints  # [line + 1], into the segments
    tail: Ints  # [segment]
    head: Ints  # [segment]: -1 where riders may not alight
    ride_cost: Floats  # [segment]
    frequency: Floats  # [segment]: 0 where riders may not board
    boarding_cost: Floats  # [segment]
    walk_start: Ints  # [node + 1], into the walks
    walk_head: Ints  # [walk]
    walk_cost: Floats  # [walk]
    stop_start: Ints  # [node + 1], into stop_segment
    stop_segment: Ints  # the segments that can be boarded, node after node

    @property
    def node_count(self) -> int:
        return len(self.walk_start) - 1


class Stages(NamedTuple):
    """The graph's tiles and lines, stage after stage. levels.py says what a stage is; without levels there is one."""

    first_node: Ints  # [tile + 1]
    first_tile: Ints  # [stage + 1]
    first_line: Ints  # [stage + 1]
    is_cyclic: Flags  # [stage]: it has several layers
    entered: Ints  # [segment]: as `Unfolded.entered`


class Layout(NamedTuple):
    """A graph, and how the network's own nodes and walks stand to it."""

    graph: Graph
    stages: Stages
    unfolded: Unfolded
    origin: Ints  # [own node]: the graph's node at which a trip from it starts
    destination: Ints  # [own node]: the one at which a trip to it ends
    own_node: Ints  # [node]
    own_walk: Ints  # [walk]: as `Unfolded.own_walk`
    coordinates: Floats  # [own node, 2]: the network's own, or rough ones made from its links


def lay_out(own: CostedNetwork, destinations: Ints) -> Layout:
    """Unfold the levels, number the nodes tile by tile, and list each node's walks and boardings."""
    coordinates = _coordinates_from_links(own) if own.coordinates is None else own.coordinates
    unfolded = unfold(own, destinations)
    network = unfolded.network
    node_count = len(network.centroid)

    stage_count = 1 + int(unfolded.stage.max())
    places = coordinates[unfolded.own_node]
    by_stage = [np.flatnonzero(~network.centroid & (unfolded.stage == stage)) for stage in range(stage_count)]
    tiles_by_stage = [
        _tiles_of(nodes.astype(np.int64).tobytes(), places.astype(np.float64).tobytes()) for nodes in by_stage
    ]
    tiles = [tile for of_stage in tiles_by_stage for tile in of_stage]
    order = np.concatenate([*tiles, np.flatnonzero(network.centroid)])
    graph_node = np.empty(node_count, np.int32)
    graph_node[order] = np.arange(node_count)

    tail = graph_node[network.tail]
    frequency = np.where(network.centroid[network.tail], 0.0, network.frequency)
    boardable = np.flatnonzero(frequency > 0)
    boardable = boardable[np.argsort(tail[boardable], kind="stable")]
    walk_tail = graph_node[network.walk_tail]
    walks = np.argsort(walk_tail, kind="stable")

    graph = Graph(
        first_centroid=int(node_count - network.centroid.sum()),
        line_start=network.line_start.astype(np.int32),
        tail=tail,
        head=np.where(network.can_alight, graph_node[network.head], -1).astype(np.int32),
        ride_cost=np.array(network.ride_cost, np.float64),
        frequency=frequency,
        boarding_cost=np.array(network.boarding_cost, np.float64),
        walk_start=run_starts(walk_tail[walks], node_count).astype(np.int32),
        walk_head=graph_node[network.walk_head][walks],
        walk_cost=np.array(network.walk_cost, np.float64)[walks],
        stop_start=run_starts(tail[boardable], node_count).astype(np.int32),
        stop_segment=boardable.astype(np.int32),
    )
    stages = Stages(
        first_node=np.cumsum([0, *map(len, tiles)], dtype=np.int64),
        first_tile=np.cumsum([0, *map(len, tiles_by_stage)], dtype=np.int64),
        first_line=run_starts(unfolded.line_stage, stage_count),
        is_cyclic=np.array([len(nodes) for nodes in by_stage]) > np.count_nonzero(~own.centroid),
        entered=np.where(unfolded.entered == NONE, NONE, graph_node[unfolded.entered]).astype(np.int32),
    )
    return Layout(
        graph=graph,
        stages=stages,
        unfolded=unfolded,
        origin=graph_node[unfolded.origin],
        destination=graph_node[unfolded.destination],
        own_node=unfolded.own_node[order],
        own_walk=unfolded.own_walk[walks],
        coordinates=coordinates,
    )


@lru_cache(maxsize=_REMEMBERED_TILINGS)
def _tiles_of(node_bytes: bytes, place_bytes: bytes) -> list[Ints]:
    """Trial assignments differ in their costs, and mostly not in their nodes."""
    nodes = np.frombuffer(node_bytes, np.int64)
    return group_neighbours(nodes, np.frombuffer(place_bytes).reshape(-1, 2), TILE_SIZE) or [nodes]


def run_starts(sorted_keys: Ints, key_count: int) -> Ints:
    """[key + 1]: where the run of each key starts, so that key k takes up starts[k] : starts[k + 1]."""
    return np.searchsorted(sorted_keys, np.arange(key_count + 1))


def group_neighbours(nodes: Ints, coordinates: Floats, size: int) -> list[Ints]:
    """Split nodes into groups, by halving them across their longer side. All groups but the last have `size` nodes."""
    if len(nodes) == 0:
        return []
    own_coordinates = coordinates[nodes]
    longer_side = int(np.ptp(own_coordinates, axis=0).argmax())
    nodes = nodes[np.argsort(own_coordinates[:, longer_side], kind="stable")]
    if len(nodes) <= size:
        return [nodes]
    half = math.ceil(len(nodes) / (2 * size)) * size  # Rounded up to whole groups.
    return group_neighbours(nodes[:half], coordinates, size) + group_neighbours(nodes[half:], coordinates, size)


def _coordinates_from_links(network: CostedNetwork) -> Floats:
    """Two coordinates for each node, from the numbers of links to four far-apart nodes. Needs no geography."""
    node_count = len(network.centroid)
    tails = np.r_[network.tail, network.walk_tail]
    heads = np.r_[network.head, network.walk_head]
    one_way = sparse.csr_matrix((np.ones(len(tails)), (tails, heads)), shape=(node_count, node_count))
    links = one_way + one_way.T

    def links_from(node: np.intp) -> Floats:
        """[node]: -1 where there is no path, so that such a node is never the farthest."""
        distances = sparse.csgraph.dijkstra(links, indices=np.array([node]), unweighted=True).ravel()
        return np.where(np.isfinite(distances), distances, -1.0)

    # The compass points are only names: two nodes far from each other, and two more across them.
    from_hub = links_from(np.diff(links.indptr).argmax())
    from_west = links_from(from_hub.argmax())
    from_east = links_from(from_west.argmax())
    from_south = links_from(np.minimum(from_west, from_east).argmax())
    from_north = links_from(from_south.argmax())
    return np.column_stack([from_west - from_east, from_south - from_north])
