"""A transit network as arrays, and its layout for the kernels."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from solvers.arrays import Flags, Floats, Ints
from solvers.assignment.lanes import WIDTH

# "No wait" is a wait of this share of the headway: too small to see, yet it keeps strategies free of
# cycles and lets equal lines share their riders by frequency.
LEAST_WAIT_FACTOR = 2e-8
TILE = 192  # nodes that are worked on together; see tiles.py


@dataclass(frozen=True)
class CostedNetwork:
    """Nodes count from 0. Segments are in itinerary order, line after line. Costs are weighted minutes."""

    centroid: Flags  # by node: trips may start or end here, but not pass through
    line_start: Ints  # each line's first segment, and then the number of segments
    tail: Ints
    head: Ints
    ride_cost: Floats
    headway: Floats  # by segment; 0 where the line does not run or takes nobody on at the tail
    wait_factor: Floats  # by segment: wait factor x wait weight at the tail
    boarding_cost: Floats
    can_alight: Flags  # at the head
    walk_tail: Ints
    walk_head: Ints
    walk_cost: Floats
    coordinates: Floats | None = None  # by node: x, y. They make the assignment faster, and change nothing else.

    @property
    def frequency(self) -> Floats:
        """1 / (the cost of waiting for this line alone); 0 where it cannot be boarded."""
        wait = np.maximum(self.headway * self.wait_factor, np.maximum(self.headway, 1) * LEAST_WAIT_FACTOR)
        return np.where(self.headway > 0, 1 / wait, 0.0)


class Graph(NamedTuple):
    """A network renumbered so that neighbours are near in memory, with the centroids last."""

    through: int  # nodes below this number may be passed through
    line_start: Ints
    tail: Ints
    head: Ints  # -1 where riders may not alight
    ride_cost: Floats
    frequency: Floats
    boarding_cost: Floats
    walk_start: Ints  # by node, into walk_head and walk_cost
    walk_head: Ints
    walk_cost: Floats
    stop_start: Ints  # by node, into stop_segment
    stop_segment: Ints  # the segments that can be boarded there


def lay_out(network: CostedNetwork) -> tuple[Graph, Ints, Floats]:
    """The kernels' graph, each node's number in it, and rough positions of the nodes."""
    count = len(network.centroid)
    coordinates = _positions(network) if network.coordinates is None else network.coordinates
    order = np.concatenate(
        [*batches(np.flatnonzero(~network.centroid), coordinates, TILE), np.flatnonzero(network.centroid)]
    )
    number = np.empty(count, np.int32)
    number[order] = np.arange(count)
    tail, walk_tail = number[network.tail], number[network.walk_tail]
    frequency = np.where(network.centroid[network.tail], 0.0, network.frequency)
    walks = np.argsort(walk_tail, kind="stable")
    stops = np.flatnonzero(frequency > 0)
    stops = stops[np.argsort(tail[stops], kind="stable")]
    graph = Graph(
        through=int(count - network.centroid.sum()),
        line_start=network.line_start.astype(np.int32),
        tail=tail,
        head=np.where(network.can_alight, number[network.head], -1).astype(np.int32),
        ride_cost=np.array(network.ride_cost, np.float64),
        frequency=frequency,
        boarding_cost=np.array(network.boarding_cost, np.float64),
        walk_start=np.searchsorted(walk_tail[walks], np.arange(count + 1)).astype(np.int32),
        walk_head=number[network.walk_head][walks],
        walk_cost=np.array(network.walk_cost, np.float64)[walks],
        stop_start=np.searchsorted(tail[stops], np.arange(count + 1)).astype(np.int32),
        stop_segment=stops.astype(np.int32),
    )
    return graph, number, coordinates


def _positions(network: CostedNetwork) -> Floats:
    """Two coordinates for each node, from link counts to four far-apart nodes. Needs no geography."""
    count = len(network.centroid)
    ends = np.r_[network.tail, network.walk_tail], np.r_[network.head, network.walk_head]
    links = sparse.csr_matrix((np.ones(len(ends[0])), ends), shape=(count, count))
    links = links + links.T

    def hops(node: int) -> Floats:
        found = sparse.csgraph.dijkstra(links, indices=node, unweighted=True)
        return np.where(np.isfinite(found), found, -1.0)

    a = hops(int(hops(int(np.diff(links.indptr).argmax())).argmax()))
    b = hops(int(a.argmax()))
    c = hops(int(np.minimum(a, b).argmax()))
    d = hops(int(c.argmax()))
    return np.column_stack([a - b, c - d])


def batches(nodes: Ints, coordinates: Floats, size: int = WIDTH) -> list[Ints]:
    """Split nodes into groups of neighbours. All but the last have `size` members."""
    if not len(nodes):
        return []
    here = coordinates[nodes]
    nodes = nodes[np.argsort(here[:, int(np.ptp(here, axis=0).argmax())], kind="stable")]
    half = (len(nodes) + 2 * size - 1) // (2 * size) * size
    return (
        [nodes]
        if len(nodes) <= size
        else batches(nodes[:half], coordinates, size) + batches(nodes[half:], coordinates, size)
    )
