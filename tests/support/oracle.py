"""Spiess and Florian's algorithm as the textbook gives it, on the graph that AequilibraE is given too."""

import heapq
import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from benchmarks.peers import textbook_graph
from solvers.arrays import Floats


class Assigned(NamedTuple):
    volumes: Floats  # [segment]
    boardings: Floats  # [segment]
    costs: Floats  # [cell]


class Strategy(NamedTuple):
    """The optimal strategy to one destination."""

    label: dict[int, float]  # by vertex: the expected cost from there
    frequency: dict[int, float]  # by vertex: the sum over its attractive edges; infinite where one needs no wait
    attractive: list[int]  # edges, from the destination outward


def assign(network, origins, destinations, trips):
    graph = textbook_graph(network)
    edges = list(graph.edges.itertuples(index=False))
    edges_into = defaultdict(list)
    for number, edge in enumerate(edges):
        edges_into[edge.head].append(number)

    flow = np.zeros(len(edges))
    costs = np.zeros(len(trips))
    for destination in set(destinations.tolist()):
        strategy = find_strategy(edges, edges_into, graph.arrival[destination])
        riders_at = defaultdict(float)
        for cell in np.flatnonzero(destinations == destination):
            riders_at[origins[cell]] += trips[cell]
            costs[cell] = strategy.label[origins[cell]]
        for number in reversed(strategy.attractive):
            edge = edges[number]
            riders = riders_at[edge.tail] * share_of(edge, strategy)
            flow[number] += riders
            riders_at[edge.head] += riders

    def by_segment(kind):
        of_kind = graph.edges["kind"] == kind
        return np.bincount(graph.edges["segment"][of_kind], weights=flow[of_kind], minlength=len(network.tail))

    return Assigned(volumes=by_segment("ride"), boardings=by_segment("board"), costs=costs)


def find_strategy(edges, edges_into, destination):
    """Take the edges in order of their cost to the destination, and keep each that lowers the label at its tail."""
    label = defaultdict(lambda: math.inf, {destination: 0.0})
    frequency = defaultdict(float)
    weighted_cost = defaultdict(float)
    attractive = []
    taken = set()
    queue = [(edges[number].trav_time, number) for number in edges_into[destination]]
    heapq.heapify(queue)
    while queue:
        cost, number = heapq.heappop(queue)
        edge = edges[number]
        if number in taken or cost >= label[edge.tail]:
            continue
        taken.add(number)
        attractive.append(number)
        frequency[edge.tail] += edge.freq
        if math.isinf(edge.freq):
            label[edge.tail] = cost
        else:
            weighted_cost[edge.tail] += edge.freq * cost
            label[edge.tail] = (1 + weighted_cost[edge.tail]) / frequency[edge.tail]
        for before in edges_into[edge.tail]:
            heapq.heappush(queue, (label[edge.tail] + edges[before].trav_time, before))
    return Strategy(label=label, frequency=frequency, attractive=attractive)


def share_of(edge, strategy):
    """Of the riders at its tail. An edge that needs no wait takes them all."""
    if math.isinf(edge.freq):
        return 1.0
    return edge.freq / strategy.frequency[edge.tail]
