"""The expected cost from every node to WIDTH destinations at once.

A visit to a tile scans its pieces of lines backwards, offering each to its stops, and then sweeps its nodes:

    label = min(label, (1 + sum of f x cost) / (sum of f), walk + label at its end)

where f is a line's frequency, and the sums cover the lines whose cost is below the node's label. Labels only fall,
and the fixed point is the optimal strategy. The next tile is the one with the lowest cost that has changed, so labels
settle outward from the destinations, in about 15 visits to each tile whatever the size of the network. It stops when
no tile is due: nothing that one depends on has fallen, beyond rounding, since its last visit.

With journey levels, that is done for one stage of layers after another. With total impedance, the lines on offer are
kept apart in `offers`, and total_impedance.py gives the cost of waiting. Without it `offers` is None, and numba
compiles the kernels without those branches.

    label   [node, lane]
    sums    [2 x node, lane]    of one tile: row 2i holds the sum of f at node i, and row 2i + 1 the sum of f x cost
    aboard  [piece + 1, lane]   the cost of being on board where the piece starts; the last row stays infinite
    due     [tile]              the lowest cost that has changed since its last visit; infinite if none has

Hot loops take their arrays out of the records first, and count in unsigned integers, which numba need not test
for being negative.
"""

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.assignment.graph import Graph, Stages
from solvers.assignment.lanes import (
    add,
    below,
    choose_below,
    divide,
    infinite_in,
    load,
    lowest_below,
    minimum,
    multiply,
    splat,
    store,
)
from solvers.assignment.tiles import Tiles
from solvers.assignment.total_impedance import Offers, drop_brief_rides, weigh_offers
from solvers.compiled import as_int64, kernel

FREQUENCY, WEIGHTED_COST = range(2)  # a node's two rows of `sums`
_SETTLED = 1 - 2e-14  # A label that falls by less than this factor has only been rounded.
# Where levels lead back to each other, the oddity and the labels depend on each other. Each pass gets at least the
# cheapest wrong boarding right, and few passes are needed. The limit is for exact ties, which could go round for ever.
_MAX_PASSES = 50


@kernel
def offer_lines(
    graph: Graph,
    tiles: Tiles,
    tile: int,
    first_node: int,
    label: Floats,
    sums: Floats,
    aboard: Floats,
    due: Floats,
    offers: Offers | None,
) -> None:
    """Add each attractive line to the sums of the tile's stops, whose rows here count from the tile's first node."""
    piece_start = tiles.piece_start
    tail = tiles.tail
    head = tiles.head
    ride_cost = tiles.ride_cost
    frequency = tiles.frequency
    boarding_cost = tiles.boarding_cost
    zero = splat(0.0)
    for piece in range(tiles.first_piece[tile], tiles.first_piece[tile + 1]):
        ride = load(aboard, tiles.next_piece[piece])
        for segment in range(np.uint64(piece_start[piece]), np.uint64(piece_start[piece + 1])):
            if head[segment] >= 0:
                ride = minimum(load(label, head[segment]), ride)
            ride = add(ride, splat(ride_cost[segment]))
            if frequency[segment] > 0:
                node = tail[segment]
                cost = add(ride, splat(boarding_cost[segment]))
                best = load(label, node)
                if offers is None:
                    row = 2 * (node - first_node)
                    f = splat(frequency[segment])
                    store(sums, row + FREQUENCY, add(load(sums, row + FREQUENCY), choose_below(cost, best, f, zero)))
                    weighted = choose_below(cost, best, multiply(f, cost), zero)
                    store(sums, row + WEIGHTED_COST, add(load(sums, row + WEIGHTED_COST), weighted))
                elif below(cost, best):
                    slot = graph.stop_start[node] - graph.stop_start[first_node] + offers.lines[node - first_node]
                    offers.lines[node - first_node] += 1
                    offers.frequency[slot] = frequency[segment]
                    store(offers.cost, slot, infinite_in(offers.dropped[tiles.segment[segment]], cost))
        previous_tile = tiles.previous_tile[piece]
        if previous_tile >= 0:
            threshold = multiply(load(aboard, piece), splat(_SETTLED))
            due[previous_tile] = min(due[previous_tile], lowest_below(ride, threshold))
            store(aboard, piece, ride)


@kernel
def _sweep_nodes(
    graph: Graph,
    tiles: Tiles,
    first_node: int,
    size: int,
    label: Floats,
    sums: Floats,
    due: Floats,
    backwards: bool,
    offers: Offers | None,
) -> None:
    """Lower the tile's labels by the lines on offer and by walks, empty the sums, and make the watching tiles due."""
    walk_start = graph.walk_start
    walk_head = graph.walk_head
    walk_cost = graph.walk_cost
    watcher_start = tiles.watcher_start
    watcher = tiles.watcher
    for step in range(size):
        in_tile = size - 1 - step if backwards else step
        node = np.uint32(first_node + in_tile)
        old = load(label, node)
        if offers is None:
            row = 2 * in_tile
            waiting = divide(add(splat(1.0), load(sums, row + WEIGHTED_COST)), load(sums, row + FREQUENCY))
            store(sums, row + FREQUENCY, splat(0.0))
            store(sums, row + WEIGHTED_COST, splat(0.0))
        else:
            waiting = load(offers.waiting, node)
        new = minimum(waiting, old)
        for walk in range(np.uint64(walk_start[node]), np.uint64(walk_start[node + 1])):
            walking = add(load(label, walk_head[walk]), splat(walk_cost[walk]))
            new = minimum(walking, new)
        store(label, node, new)
        threshold = multiply(old, splat(_SETTLED))
        if below(new, threshold):
            lowest = lowest_below(new, threshold)
            for k in range(np.uint64(watcher_start[node]), np.uint64(watcher_start[node + 1])):
                watching_tile = np.uint32(watcher[k])
                due[watching_tile] = min(due[watching_tile], lowest)


@kernel
def _settle_stage(
    graph: Graph,
    stages: Stages,
    tiles: Tiles,
    stage: int,
    label: Floats,
    sums: Floats,
    aboard: Floats,
    due: Floats,
    offers: Offers | None,
) -> None:
    visits = 0
    while True:
        tile = -1
        lowest = np.inf
        for candidate in range(stages.first_tile[stage], stages.first_tile[stage + 1]):
            if due[candidate] < lowest:
                tile = candidate
                lowest = due[candidate]
        if tile < 0:
            return
        due[tile] = np.inf
        visits += 1
        backwards = visits % 2 == 0  # One sweep carries a label along a chain of walks in one direction only.
        first_node, end_node = stages.first_node[tile], stages.first_node[tile + 1]
        offer_lines(graph, tiles, tile, first_node, label, sums, aboard, due, offers)
        if offers is not None:
            weigh_offers(graph, offers, first_node, end_node, label)
        _sweep_nodes(graph, tiles, first_node, end_node - first_node, label, sums, due, backwards, offers)


@kernel
def _make_infinite(table: Floats, first_row: int, end_row: int) -> None:
    for row in range(first_row, end_row):
        store(table, row, splat(np.inf))


@kernel
def settle(
    graph: Graph,
    stages: Stages,
    tiles: Tiles,
    destinations: Ints,
    label: Floats,
    sums: Floats,
    aboard: Floats,
    offers: Offers | None,
) -> None:
    """Fill `label` for these destinations, one to a lane.

    Other centroids stay infinite, so no path crosses them. `sums` is left empty.
    """
    _make_infinite(label, as_int64(0), len(label))
    _make_infinite(aboard, as_int64(0), len(aboard))
    for row in range(len(sums)):
        store(sums, row, splat(0.0))
    due = np.empty(len(tiles.first_piece) - 1)
    for tile in range(len(due)):
        due[tile] = np.inf
    for lane in range(len(destinations)):
        destination = destinations[lane]
        label[destination, lane] = 0.0
        for k in range(tiles.watcher_start[destination], tiles.watcher_start[destination + 1]):
            due[tiles.watcher[k]] = 0.0

    for stage in range(len(stages.first_tile) - 1):
        if offers is None:
            _settle_stage(graph, stages, tiles, stage, label, sums, aboard, due, offers)
            continue
        first_tile, end_tile = stages.first_tile[stage], stages.first_tile[stage + 1]
        due_at_first = due.copy()
        drop_brief_rides(graph, stages, stage, label, offers.dropped)
        for passes_left in range(_MAX_PASSES - 1, -1, -1):
            _settle_stage(graph, stages, tiles, stage, label, sums, aboard, due, offers)
            if not (passes_left and stages.is_cyclic[stage]):
                break
            if not drop_brief_rides(graph, stages, stage, label, offers.dropped):
                break
            _make_infinite(label, stages.first_node[first_tile], stages.first_node[end_tile])
            _make_infinite(aboard, as_int64(tiles.first_piece[first_tile]), as_int64(tiles.first_piece[end_tile]))
            for tile in range(first_tile, end_tile):
                due[tile] = due_at_first[tile]
