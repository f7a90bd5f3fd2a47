"""A costed network written out as a plain graph, with a copy of everything for each journey level."""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

# A vertex is (place, number, level). These places are numbered as the nodes are:
NODE = "node"
FIRST_NODE = "first node"  # The same, but straight from a centroid, when no walk to a centroid may follow.
# And these, on board, as the segments are:
LEAVING = "leaving"
ARRIVING = "arriving"


class Edge(NamedTuple):
    kind: str  # board, ride, stay, alight or walk
    number: int  # of its segment or walk
    tail: tuple
    head: tuple
    cost: float
    frequency: float = math.inf  # Only boarding needs a wait.


class Graph:
    """No edge leaves a centroid. Its connectors are kept apart, since only the trips that start there take them."""

    def __init__(self, network):
        self.network = network
        self.levels = network.journey_levels
        self.line_starts = set(network.line_start.tolist())
        self.edges = []
        self.connectors = defaultdict(list)  # by centroid
        for level in range(len(self.levels.may_end)):
            for edge in [*self._line_edges(level), *self._walk_edges(level)]:
                self._add(edge)
        self.edges_into = defaultdict(list)  # by vertex: positions in `edges`
        for position, edge in enumerate(self.edges):
            self.edges_into[edge.head].append(position)

    def is_centroid(self, vertex):
        place, number, _ = vertex
        return place == NODE and self.network.centroid[number]

    def _add(self, edge):
        place, number, level = edge.tail
        if self.is_centroid(edge.tail):
            if edge.kind == "walk" and level == 0:
                self.connectors[number].append(edge)
            return
        self.edges.append(edge)
        if self.network.connector_to_connector != "allowed" and place == NODE and not self._is_egress(edge):
            self.edges.append(edge._replace(tail=(FIRST_NODE, number, level)))

    def _is_egress(self, edge):
        return edge.kind == "walk" and self.is_centroid(edge.head)

    def _line_edges(self, level):
        network = self.network
        shape = len(self.levels.may_end), len(network.tail)
        frequency = np.broadcast_to(network.frequency, shape)[level].tolist()
        boarding_cost = np.broadcast_to(network.boarding_cost, shape)[level].tolist()
        for line, entered in enumerate(self.levels.after_boarding[level].tolist()):
            start, end = network.line_start[line : line + 2]
            for s in range(start, end):
                stop, next_stop = (NODE, int(network.tail[s]), level), (NODE, int(network.head[s]), level)
                if frequency[s] > 0:
                    yield Edge("board", s, stop, (LEAVING, s, entered), boarding_cost[s], frequency[s])
                yield Edge("ride", s, (LEAVING, s, level), (ARRIVING, s, level), float(network.ride_cost[s]))
                if s + 1 < end:
                    yield Edge("stay", s, (ARRIVING, s, level), (LEAVING, s + 1, level), 0.0)
                if network.can_alight[s]:
                    yield Edge("alight", s, (ARRIVING, s, level), next_stop, 0.0)

    def _walk_edges(self, level):
        network = self.network
        for w, entered in enumerate(self.levels.after_walking[level].tolist()):
            tail, head = (NODE, int(network.walk_tail[w]), level), (NODE, int(network.walk_head[w]), entered)
            yield Edge("walk", w, tail, head, float(network.walk_cost[w]))
