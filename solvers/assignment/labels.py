"""The expected cost from every node to WIDTH destinations at once.

A visit to a tile scans its pieces of lines backwards, offering each to its stops, and then sweeps its nodes:

    label = min(label, (1 + sum of f x cost) / (sum of f), walk + label at its end)

where f is a line's frequency, and the sums cover the lines whose cost is below the node's label. Labels only fall,
and the fixed point is the optimal strategy. The next tile is the one with the lowest cost that has changed, so labels
settle outward from the destinations, in about 15 visits to each tile whatever the size of the network. It stops when
no tile is due: nothing that one depends on has fallen, beyond rounding, since its last visit.

    label   [node, lane]
    sums    [2 x node, lane]    row 2i holds the sum of f at node i, and row 2i + 1 the sum of f x cost
    aboard  [piece + 1, lane]   the cost of being on board where the piece starts; the last row stays infinite
    due     [tile]              the lowest cost that has changed since its last visit; infinite if none has

Hot loops take their arrays out of the records first, and count in unsigned integers, which numba need not test
for being negative.
"""

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.assignment.graph import TILE_SIZE, Graph
from solvers.assignment.lanes import (
    add,
    below,
    divide,
    load,
    lowest_below,
    minimum,
    multiply,
    splat,
    store,
    where_below,
)
from solvers.assignment.tiles import Tiles
from solvers.compiled import kernel

# Two costs tie when they differ by less than TIE + RELATIVE_TIE x cost.
TIE = 1e-10
RELATIVE_TIE = 1e-12
_WAITING_TIES = 64  # Leaving out the lines that tie can raise the cost of waiting by a few ties. This many are allowed.
FREQUENCY, _WEIGHTED_COST = range(2)  # a node's two rows of `sums`
_SETTLED = 1 - 2e-14  # A label that falls by less than this factor has only been rounded.


@kernel
def offer_lines(tiles: Tiles, tile: int, label: Floats, sums: Floats, aboard: Floats, due: Floats) -> None:
    """Add each attractive line to the sums of the tile's stops, whose rows here count from the tile's first node."""
    piece_start = tiles.piece_start
    tail = tiles.tail
    head = tiles.head
    ride_cost = tiles.ride_cost
    frequency = tiles.frequency
    boarding_cost = tiles.boarding_cost
    first_node = tile * TILE_SIZE
    for piece in range(tiles.first_piece[tile], tiles.first_piece[tile + 1]):
        ride = load(aboard, tiles.next_piece[piece])
        for segment in range(np.uint64(piece_start[piece]), np.uint64(piece_start[piece + 1])):
            if head[segment] >= 0:
                ride = minimum(load(label, head[segment]), ride)
            ride = add(ride, splat(ride_cost[segment]))
            if frequency[segment] > 0:
                row = 2 * (tail[segment] - first_node)
                f = splat(frequency[segment])
                cost = add(ride, splat(boarding_cost[segment]))
                best = load(label, tail[segment])
                store(sums, row + FREQUENCY, add(load(sums, row + FREQUENCY), where_below(cost, best, f)))
                weighted = where_below(cost, best, multiply(f, cost))
                store(sums, row + _WEIGHTED_COST, add(load(sums, row + _WEIGHTED_COST), weighted))
        previous_tile = tiles.previous_tile[piece]
        if previous_tile >= 0:
            threshold = multiply(load(aboard, piece), splat(_SETTLED))
            due[previous_tile] = min(due[previous_tile], lowest_below(ride, threshold))
            store(aboard, piece, ride)


@kernel
def _sweep_nodes(
    graph: Graph, tiles: Tiles, tile: int, label: Floats, sums: Floats, due: Floats, backwards: bool
) -> None:
    """Lower the tile's labels by the lines on offer and by walks, empty the sums, and make the watching tiles due."""
    walk_start = graph.walk_start
    walk_head = graph.walk_head
    walk_cost = graph.walk_cost
    watcher_start = tiles.watcher_start
    watcher = tiles.watcher
    size = min(TILE_SIZE, graph.first_centroid - tile * TILE_SIZE)
    for step in range(size):
        in_tile = size - 1 - step if backwards else step
        node = np.uint32(tile * TILE_SIZE + in_tile)
        row = 2 * in_tile
        old = load(label, node)
        waiting = divide(add(splat(1.0), load(sums, row + _WEIGHTED_COST)), load(sums, row + FREQUENCY))
        new = minimum(waiting, old)
        store(sums, row + FREQUENCY, splat(0.0))
        store(sums, row + _WEIGHTED_COST, splat(0.0))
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
def settle(graph: Graph, tiles: Tiles, destinations: Ints, label: Floats, sums: Floats, aboard: Floats) -> None:
    """Fill `label` for these destinations, one to a lane.

    Other centroids stay infinite, so no path crosses them. `sums` is left empty.
    """
    for node in range(len(label)):
        store(label, node, splat(np.inf))
        store(sums, 2 * node + FREQUENCY, splat(0.0))
        store(sums, 2 * node + _WEIGHTED_COST, splat(0.0))
    for piece in range(len(aboard)):
        store(aboard, piece, splat(np.inf))
    due = np.empty(len(tiles.first_piece) - 1)
    for tile in range(len(due)):
        due[tile] = np.inf
    for lane in range(len(destinations)):
        destination = destinations[lane]
        label[destination, lane] = 0.0
        for k in range(tiles.watcher_start[destination], tiles.watcher_start[destination + 1]):
            due[tiles.watcher[k]] = 0.0

    visits = 0
    while True:
        tile = -1
        lowest = np.inf
        for candidate in range(len(due)):
            if due[candidate] < lowest:
                tile = candidate
                lowest = due[candidate]
        if tile < 0:
            return
        due[tile] = np.inf
        visits += 1
        backwards = visits % 2 == 0  # One sweep carries a label along a chain of walks in one direction only.
        offer_lines(tiles, tile, label, sums, aboard, due)
        _sweep_nodes(graph, tiles, tile, label, sums, due, backwards)


@kernel
def decide(graph: Graph, label: Floats, sums: Floats, boards: Ints, alights: Ints, waits: Ints) -> None:
    """Turn settled labels into choices, one bit for each lane. `sums` must be empty, and is left filled.

    Ties: stay aboard; do not board a line that gains nothing; wait rather than walk.
    """
    line_start = graph.line_start
    tail = graph.tail
    head = graph.head
    ride_cost = graph.ride_cost
    frequency = graph.frequency
    boarding_cost = graph.boarding_cost
    margin = splat(1 + RELATIVE_TIE)
    tie = splat(TIE)
    for line in range(len(line_start) - 1):
        ride = splat(np.inf)
        for segment in range(line_start[line + 1] - 1, line_start[line] - 1, -1):
            alights[segment] = 0
            boards[segment] = 0
            if head[segment] >= 0:
                alighting = load(label, head[segment])
                alights[segment] = below(add(multiply(alighting, margin), tie), ride)
                ride = minimum(alighting, ride)
            ride = add(ride, splat(ride_cost[segment]))
            if frequency[segment] > 0:
                node = tail[segment]
                cost = add(ride, splat(boarding_cost[segment]))
                best = load(label, node)
                with_tie = add(multiply(cost, margin), tie)
                boards[segment] = below(with_tie, best)
                if boards[segment]:
                    row = 2 * node
                    f = splat(frequency[segment])
                    store(sums, row + FREQUENCY, add(load(sums, row + FREQUENCY), where_below(with_tie, best, f)))
                    weighted = where_below(with_tie, best, multiply(f, cost))
                    store(sums, row + _WEIGHTED_COST, add(load(sums, row + _WEIGHTED_COST), weighted))

    waiting_margin = splat(1 + _WAITING_TIES * RELATIVE_TIE)
    waiting_tie = splat(_WAITING_TIES * TIE)
    for node in range(graph.first_centroid):
        waiting = divide(add(splat(1.0), load(sums, 2 * node + _WEIGHTED_COST)), load(sums, 2 * node + FREQUENCY))
        waits[node] = below(waiting, add(multiply(load(label, node), waiting_margin), waiting_tie))
