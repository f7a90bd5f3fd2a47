"""From labels to legs: the rides that trips really take to each destination.

A leg is one ride, from the stop where its riders wait to the stop where they wait next, with any walk in
between folded in. Stops are numbered as trips reach them, so only those get legs. Stop 0 stands for "arrived".
"""

from typing import NamedTuple

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.assignment.choices import Choices
from solvers.assignment.departures import NOWHERE
from solvers.assignment.graph import RELATIVE_TIE, TIE, Graph
from solvers.compiled import as_int64, kernel

ARRIVED = 0
NO_PATH = -1
_UNSEEN = -2


class Legs(NamedTuple):
    """Each is [leg]. Every leg into a stop comes before the legs out of it, which are adjacent."""

    start: Ints  # the stop where its riders wait
    end: Ints  # the stop where they wait next, or ARRIVED
    first_segment: Ints  # the one boarded
    last_segment: Ints  # the one after which they alight
    share: Floats  # of the riders who wait at `start`


class _Search(NamedTuple):
    """The working arrays of `_walk_to_stop`, for one destination."""

    stop_of: Ints  # [node]: the stop at which someone standing there waits next, or _UNSEEN
    node_of: Ints  # [stop]
    seen_from: Ints  # [node]: the node from which the latest walk through it began
    path: Ints  # [depth]: the nodes of the walk so far
    next_walk: Ints  # [depth]: the first walk out of that node which is still to be tried
    walk_taken: Ints  # [lane, node]: by those who stand there, or NOWHERE. It is set only where trips pass.


@kernel
def _walk_to_stop(
    graph: Graph, choices: Choices, search: _Search, lane: int, node: int, stop_count: int
) -> tuple[int, int]:
    """The stop that the best walk from `node` leads to, and the new number of stops.

    Takes the first of equal walks. It searches depth first, so a cycle of zero-length walks is no trap.
    """
    stop_of = search.stop_of
    seen_from = search.seen_from
    path = search.path
    next_walk = search.next_walk
    label = choices.label
    depth = 0
    path[0] = node
    next_walk[0] = graph.walk_start[node]
    seen_from[node] = node
    while depth >= 0:
        here = path[depth]
        if stop_of[here] == _UNSEEN and (choices.waits[here] >> lane) & 1:
            stop_of[here] = stop_count
            search.node_of[stop_count] = here
            search.walk_taken[lane, here] = NOWHERE
            stop_count += 1
        if stop_of[here] >= 0:
            for earlier in range(depth):
                stop_of[path[earlier]] = stop_of[here]
                search.walk_taken[lane, path[earlier]] = next_walk[earlier] - 1
            return stop_of[here], stop_count
        walk = next_walk[depth]
        if walk == graph.walk_start[here + 1]:  # A dead end.
            depth -= 1
            continue
        next_walk[depth] += 1
        there = graph.walk_head[walk]
        max_cost = label[here, lane] * (1 + RELATIVE_TIE / 2) + TIE / 2
        if label[there, lane] + graph.walk_cost[walk] <= max_cost and seen_from[there] != node:
            depth += 1
            path[depth] = there
            next_walk[depth] = graph.walk_start[there]
            seen_from[there] = node
    return NO_PATH, stop_count


@kernel
def _append_in_order(unordered: Legs, first_leg: Ints, stop_count: int, legs: Legs, written: int, shift: int) -> int:
    """Copy one destination's legs in topological order, after the `written` legs. Returns how many there are then.

    `shift` is added to the numbers of its stops, so that they follow those of the earlier destinations.
    """
    legs_into = np.zeros(stop_count, np.int32)  # that are still to be copied
    ready = np.empty(stop_count, np.int32)  # a stack of the stops that have none
    for leg in range(first_leg[stop_count]):
        legs_into[unordered.end[leg]] += 1
    top = 0
    for stop in range(stop_count - 1, 0, -1):
        if legs_into[stop] == 0:
            ready[top] = stop
            top += 1
    while top > 0:
        top -= 1
        stop = ready[top]
        for leg in range(first_leg[stop], first_leg[stop + 1]):
            end = unordered.end[leg]
            legs.start[written] = stop + shift
            legs.end[written] = ARRIVED if end == ARRIVED else end + shift
            legs.first_segment[written] = unordered.first_segment[leg]
            legs.last_segment[written] = unordered.last_segment[leg]
            legs.share[written] = unordered.share[leg]
            written += 1
            legs_into[end] -= 1
            if end != ARRIVED and legs_into[end] == 0:
                ready[top] = end
                top += 1
    return written


@kernel
def trace(
    graph: Graph,
    choices: Choices,
    destinations: Ints,  # [lane]
    first_departure: Ints,  # [lane + 1]
    first_nodes: Ints,  # [departure]
    entry: Ints,  # [departure]: filled with the stop of its first boarding, ARRIVED or NO_PATH
    walk_taken: Ints,  # filled; see `_Search`
    unordered: Legs,  # room for the legs of one destination
    legs: Legs,  # filled
    first_leg_of_lane: Ints,  # [lane + 1]: filled
) -> int:
    """Follow the choices from each departure to its destination. Returns the number of stops.

    The legs get their shares by frequency.
    """
    node_count = len(choices.label)
    rows = np.empty((6, node_count + 2), np.int32)  # One allocation for all the working arrays.
    search = _Search(
        stop_of=rows[0], node_of=rows[1], seen_from=rows[2], path=rows[3], next_walk=rows[4], walk_taken=walk_taken
    )
    first_leg = rows[5]  # [stop + 1], into `unordered`
    written = 0
    shift = 0
    for lane in range(len(destinations)):
        for node in range(node_count):
            search.stop_of[node] = _UNSEEN
            search.seen_from[node] = _UNSEEN
        search.stop_of[destinations[lane]] = ARRIVED
        walk_taken[lane, destinations[lane]] = NOWHERE
        first_leg_of_lane[lane] = written
        stop_count = 1

        for departure in range(first_departure[lane], first_departure[lane + 1]):
            node = as_int64(first_nodes[departure])
            stop = NO_PATH if node == NOWHERE else as_int64(search.stop_of[node])
            if stop == _UNSEEN:
                stop, stop_count = _walk_to_stop(graph, choices, search, lane, node, stop_count)
            entry[departure] = stop + shift if stop > ARRIVED else stop

        # The legs out of a stop may reach new stops, which join the end of the queue.
        leg = 0
        stop = 1
        while stop < stop_count:
            node = search.node_of[stop]
            first_leg[stop] = leg
            boarded = 0.0
            for k in range(graph.stop_start[node], graph.stop_start[node + 1]):
                first = graph.stop_segment[k]
                if not (choices.boards[first] >> lane) & 1:
                    continue
                last = first
                while not (choices.alights[last] >> lane) & 1:
                    last += 1
                alights_at = graph.head[last]
                end = as_int64(search.stop_of[alights_at])
                if end == _UNSEEN:
                    end, stop_count = _walk_to_stop(graph, choices, search, lane, as_int64(alights_at), stop_count)
                unordered.end[leg] = max(end, ARRIVED)
                unordered.first_segment[leg] = first
                unordered.last_segment[leg] = last
                unordered.share[leg] = graph.frequency[first]
                boarded += graph.frequency[first]
                leg += 1
            for own in range(first_leg[stop], leg):
                unordered.share[own] /= boarded
            stop += 1
        first_leg[stop_count] = leg
        written = _append_in_order(unordered, first_leg, stop_count, legs, written, shift)
        shift += stop_count - 1
    first_leg_of_lane[len(destinations)] = written
    return shift + 1
