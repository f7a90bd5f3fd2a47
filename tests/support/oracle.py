"""Spiess and Florian's algorithm as the textbook gives it, over (node, level), with the extended assignment's rules.

It sets labels one edge at a time, and shares no code with the product's kernels.
"""

import heapq
import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from solvers.arrays import Floats
from solvers.assignment.routes import ALIGHTINGS, BOARDINGS, ENTRIES, EXITS, LOAD_KINDS, VOLUME
from tests.support.oracle_graph import ARRIVING, FIRST_NODE, NODE, Graph

LOAD_OF_KIND = {"ride": VOLUME, "board": BOARDINGS, "alight": ALIGHTINGS}
TIE = 1e-9  # Minutes. Costs as close as this are equal, and differ only by rounding.


class Assigned(NamedTuple):
    loads: Floats  # [kind, segment]
    walkers: Floats  # [walk]
    costs: Floats  # [cell]


class Strategy(NamedTuple):
    """To one destination."""

    label: dict[tuple, float]  # by vertex: the expected cost from there
    frequency: dict[tuple, float]  # by vertex: the sum over its attractive edges; infinite where one needs no wait
    attractive: list  # edges, from the destination outward, each with the frequency that it counts for


def assign(network, origins, destinations, trips):
    graph = Graph(network)
    total = Assigned(np.zeros((LOAD_KINDS, len(network.tail))), np.zeros(len(network.walk_tail)), np.zeros(len(trips)))
    for destination in set(destinations.tolist()):
        strategy = find_strategy(graph, destination)
        starting = defaultdict(float)  # by vertex
        for cell in np.flatnonzero((destinations == destination) & (origins != destination)):
            origin = int(origins[cell])
            if network.centroid[origin]:
                total.costs[cell], shares = choose_connectors(graph, strategy.label, origin, destination)
                for connector, share in shares.items():
                    total.walkers[connector.number] += share * trips[cell]
                    starting[connector.head] += share * trips[cell]
            else:
                total.costs[cell] = strategy.label[NODE, origin, 0]
                starting[NODE, origin, 0] += trips[cell]
        load(strategy, starting, total)
    return total


def find_strategy(graph, destination):
    """Take the edges in order of their cost to the destination, and keep each that lowers the label at its tail."""
    label = defaultdict(lambda: math.inf)
    frequency = defaultdict(float)
    attractive = []
    taken = set()
    queue = []

    def set_label(vertex, cost):
        label[vertex] = cost
        for position in graph.edges_into[vertex]:
            edge = graph.edges[position]
            if cost + edge.cost >= label[edge.tail]:  # Labels only fall, so it would not be kept at this cost.
                continue
            delay = 2 * TIE if edge.kind == "board" else 0  # The oddity must see the labels that tie with it.
            heapq.heappush(queue, (cost + edge.cost + delay, position))

    for level in np.flatnonzero(graph.levels.may_end).tolist():
        set_label((NODE, destination, level), 0.0)
    while queue:
        _, position = heapq.heappop(queue)
        edge = graph.edges[position]
        t, u, so_far = edge.cost + label[edge.head], label[edge.tail], frequency[edge.tail]
        if position in taken or t >= u or math.isinf(so_far) or is_omitted(graph, edge, label):
            continue
        g = edge.frequency
        if math.isinf(g):
            u = t
        elif so_far == 0:
            u = t + 1 / g
        else:
            if graph.network.total_impedance:
                g *= (u - t) * so_far  # The frequencies are already divided by the weight of waiting.
            u = (so_far * u + g * t) / (so_far + g)
        taken.add(position)
        attractive.append((edge, g))
        frequency[edge.tail] += g
        set_label(edge.tail, u)
    return Strategy(label=label, frequency=frequency, attractive=attractive)


def is_omitted(graph, edge, label):
    """The oddity, in which ties drop the boarding. A label up to d is final by now, as boarding costs d or more."""
    if edge.kind != "board" or not graph.network.total_impedance or edge.number in graph.line_starts:
        return False
    _, node, held = edge.tail
    _, segment, entered = edge.head
    a, d = label[ARRIVING, segment, entered], label[edge.head]
    return entered != held and a - TIE <= label[NODE, node, entered] <= d + TIE


def choose_connectors(graph, label, origin, destination):
    """A cell's cost, and the share of its trips on each connector."""
    network = graph.network
    banned = network.connector_to_connector != "allowed" and network.centroid[destination]
    best_to = {}  # by node: the cost by its best connector, and that connector
    for connector in graph.connectors[origin]:
        _, node, level = connector.head
        head = (FIRST_NODE, node, level) if banned and not network.centroid[node] else connector.head
        cost = connector.cost + label[head]
        if math.isfinite(cost) and (node not in best_to or cost < best_to[node][0]):
            best_to[node] = cost, connector._replace(head=head)
    if not best_to:
        return math.inf, {}

    costs, connectors = zip(*sorted(best_to.values()), strict=True)
    shares = logit_shares(np.array(costs), network.logit)
    cost = shares @ costs
    unassigned = banned and network.connector_to_connector == "unassigned"
    if unassigned and banned_cost(graph, origin, destination) + TIE < cost:
        return math.inf, {}
    return cost, dict(zip(connectors, shares, strict=True))


def logit_shares(rising_costs, logit):
    best = np.arange(len(rising_costs)) == 0
    if logit is None:
        return best.astype(float)
    weights = np.exp(-logit.scale * (rising_costs - rising_costs[0]))
    weights[(weights / weights.sum() < logit.truncation) & ~best] = 0
    return weights / weights.sum()


def banned_cost(graph, origin, destination):
    """Of the cheapest path of two walks."""
    costs = [math.inf]
    for level in np.flatnonzero(graph.levels.may_end).tolist():
        for position in graph.edges_into[NODE, destination, level]:
            last = graph.edges[position]
            costs += [first.cost + last.cost for first in graph.connectors[origin] if first.head == last.tail]
    return min(costs)


def load(strategy, starting, total):
    """Add the riders who start at each vertex to the `total`."""
    boards_again = {}  # by vertex
    taken = []
    for edge, g in strategy.attractive:
        share = 1.0 if math.isinf(g) else g / strategy.frequency[edge.tail]  # An edge with no wait takes everybody.
        if share > 0:
            taken.append((edge, share))
            boards_again[edge.tail] = edge.kind == "board" or boards_again.get(edge.head, False)

    riders_at, not_yet_boarded = starting.copy(), starting.copy()
    for edge, share in reversed(taken):
        riders = share * riders_at[edge.tail]
        if riders == 0:
            continue
        riders_at[edge.head] += riders
        if edge.kind in LOAD_OF_KIND:
            total.loads[LOAD_OF_KIND[edge.kind], edge.number] += riders
        if edge.kind == "walk":
            total.walkers[edge.number] += riders
            not_yet_boarded[edge.head] += not_yet_boarded[edge.tail]
        elif edge.kind == "board":
            total.loads[ENTRIES, edge.number] += share * not_yet_boarded[edge.tail]
        elif edge.kind == "alight" and not boards_again.get(edge.head, False):
            total.loads[EXITS, edge.number] += riders
