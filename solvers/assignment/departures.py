"""How trips leave their origins: by the best connector, or shared among the connectors by a logit."""

from typing import NamedTuple

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.assignment.costed_network import Logit
from solvers.assignment.graph import RELATIVE_TIE, TIE, Graph, Layout
from solvers.compiled import kernel

NOWHERE = -1


class Departures(NamedTuple):
    """Each is [departure]. Every cell has at least one, and its departures are adjacent."""

    cell: Ints  # counted within the batch
    node: Ints  # the first after the centroid; NOWHERE if there is no path
    connector: Ints  # the walk that leads there; NOWHERE if the origin is that node itself
    share: Floats  # of the cell's trips


def depart(layout: Layout, label: Floats, lanes: Ints, origins: Ints, logit: Logit | None) -> tuple[Departures, Floats]:
    """With the cost of each cell. `lanes` and `origins` are [cell]."""
    graph = layout.graph
    costs = np.empty(len(origins))
    node, connector = np.empty((2, len(origins)), np.int32)
    best = Departures(np.arange(len(origins), dtype=np.int32), node, connector, share=np.ones(len(origins)))
    _take_best_connectors(graph, label, lanes, origins, best, costs)
    if logit is None:
        return best, costs
    room = len(origins) + int(np.sum(graph.walk_start[origins + 1] - graph.walk_start[origins]))
    cell, node, connector = np.empty((3, room), np.int32)
    shared = Departures(cell, node, connector, share=np.empty(room))
    scale, truncation = float(logit.scale), float(logit.truncation)
    count = _share_connectors(graph, layout.own_node, label, lanes, origins, scale, truncation, best, shared, costs)
    return Departures._make(column[:count].copy() for column in shared), costs


@kernel
def _take_best_connectors(
    graph: Graph, label: Floats, lanes: Ints, origins: Ints, departures: Departures, costs: Floats
) -> None:
    """A centroid takes the first of its best connectors."""
    for cell in range(len(origins)):
        node = origin = origins[cell]
        connector = NOWHERE
        best = np.inf
        if origin < graph.first_centroid:
            best = label[origin, lanes[cell]]
        else:
            for walk in range(graph.walk_start[origin], graph.walk_start[origin + 1]):
                cost = label[graph.walk_head[walk], lanes[cell]] + graph.walk_cost[walk]
                if cost * (1 + RELATIVE_TIE) + TIE < best:
                    node, connector, best = graph.walk_head[walk], walk, cost
        departures.node[cell] = node if best < np.inf else NOWHERE
        departures.connector[cell] = connector
        costs[cell] = best


@kernel
def _share_connectors(
    graph: Graph,
    own_node: Ints,  # [node]: walks to the layers of one node are one connector, and the cheapest stands for it
    label: Floats,
    lanes: Ints,
    origins: Ints,
    scale: float,
    truncation: float,
    best: Departures,
    shared: Departures,  # filled
    costs: Floats,  # [cell]: the least, which become the mean
) -> int:
    """Returns the number of departures."""
    count = 0
    extra = np.empty(np.diff(graph.walk_start).max() + 1)  # by option: its cost above the least
    walks = np.empty(len(extra), np.int64)
    for cell in range(len(origins)):
        options = 1
        walks[0], extra[0] = best.connector[cell], 0.0
        if walks[0] != NOWHERE:
            for walk in range(graph.walk_start[origins[cell]], graph.walk_start[origins[cell] + 1]):
                above = label[graph.walk_head[walk], lanes[cell]] + graph.walk_cost[walk] - costs[cell]
                option = 0
                while option < options and own_node[graph.walk_head[walks[option]]] != own_node[graph.walk_head[walk]]:
                    option += 1
                if above < np.inf and option > 0 and (option == options or above < extra[option] - TIE):
                    walks[option], extra[option] = walk, max(above, 0.0)
                    options = max(options, option + 1)

        total = kept = 0.0
        for option in range(options):
            total += np.exp(-scale * extra[option])
        first = count
        mean_extra = 0.0
        for option in range(options):
            weight = np.exp(-scale * extra[option])
            if option == 0 or (weight >= truncation * total and weight > 0):
                shared.cell[count] = cell
                shared.node[count] = graph.walk_head[walks[option]] if option > 0 else best.node[cell]
                shared.connector[count] = walks[option]
                shared.share[count] = weight
                kept += weight
                mean_extra += weight * extra[option]
                count += 1
        for departure in range(first, count):
            shared.share[departure] /= kept
        costs[cell] += mean_extra / kept
    return count
