"""Connector-to-connector paths: from a centroid to one node, and from there to another centroid."""

from typing import NamedTuple

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.assignment.costed_network import CostedNetwork


class Shortcuts(NamedTuple):
    """Each array is [path]. They are sorted by pair, and then by cost."""

    node_count: int
    pair: Ints  # origin x node_count + destination
    node: Ints  # the one between them
    cost: Floats

    def costs_of(self, origins: Ints, destinations: Ints) -> Floats:
        """[cell]: that of its cheapest such path; infinite if it has none."""
        wanted = origins.astype(np.int64) * self.node_count + destinations
        first = np.searchsorted(self.pair, wanted)
        return np.where(np.r_[self.pair, -1][first] == wanted, np.r_[self.cost, np.inf][first], np.inf)


def shortcuts_of(network: CostedNetwork) -> Shortcuts:
    """All those that the journey levels allow."""
    tail, head, centroid = network.walk_tail, network.walk_head, network.centroid
    leaving = np.flatnonzero(centroid[tail] & ~centroid[head])
    arriving = np.flatnonzero(~centroid[tail] & centroid[head])
    arriving = arriving[np.argsort(tail[arriving], kind="stable")]
    low = np.searchsorted(tail[arriving], head[leaving], side="left")
    counts = np.searchsorted(tail[arriving], head[leaving], side="right") - low
    first = np.repeat(leaving, counts)
    second = arriving[np.repeat(low - np.cumsum(counts) + counts, counts) + np.arange(counts.sum())]

    levels = network.journey_levels
    last_level = levels.after_walking[levels.after_walking[0, first], second]
    is_trip = levels.may_end[last_level] & (tail[first] != head[second])
    first, second = first[is_trip], second[is_trip]
    cost = network.walk_cost[first] + network.walk_cost[second]
    pair = tail[first].astype(np.int64) * len(centroid) + head[second]
    order = np.lexsort((cost, pair))
    return Shortcuts(node_count=len(centroid), pair=pair[order], node=head[first][order], cost=cost[order])
