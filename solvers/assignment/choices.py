"""From settled labels to what riders do: where they wait, board and alight."""

from typing import NamedTuple

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.assignment.graph import RELATIVE_TIE, TIE, Stages
from solvers.assignment.labels import FREQUENCY, WEIGHTED_COST
from solvers.assignment.lanes import (
    add,
    below,
    choose_below,
    divide,
    infinite_in,
    load,
    minimum,
    multiply,
    splat,
    store,
)
from solvers.assignment.tiles import Tiles
from solvers.assignment.total_impedance import Offers
from solvers.compiled import kernel

_WAITING_TIES = 64  # Leaving out the lines that tie can raise the cost of waiting by a few ties. This many are allowed.


class Choices(NamedTuple):
    """What `labels.settle` and `decide` found for a batch. The last three hold one bit for each lane."""

    label: Floats  # [node, lane]
    boards: Ints  # [segment]: riders who wait at its tail take it
    alights: Ints  # [segment]: riders get off at its head
    waits: Ints  # [node]: riders wait here, rather than walk on


@kernel
def decide(stages: Stages, tiles: Tiles, choices: Choices, sums: Floats, aboard: Floats, offers: Offers | None) -> None:
    """Turn settled labels into choices, one bit for each lane. `sums` and `aboard` are as `labels.settle` left them.

    Ties: stay aboard; do not board a line that gains nothing; wait rather than walk.
    """
    label, boards, alights, waits = choices
    piece_start = tiles.piece_start
    in_graph = tiles.segment
    tail = tiles.tail
    head = tiles.head
    ride_cost = tiles.ride_cost
    frequency = tiles.frequency
    boarding_cost = tiles.boarding_cost
    margin, tie = splat(1 + RELATIVE_TIE), splat(TIE)
    waiting_margin, waiting_tie = splat(1 + _WAITING_TIES * RELATIVE_TIE), splat(_WAITING_TIES * TIE)
    zero = splat(0.0)
    for tile in range(len(tiles.first_piece) - 1):
        first_node = stages.first_node[tile]
        for piece in range(tiles.first_piece[tile], tiles.first_piece[tile + 1]):
            ride = load(aboard, tiles.next_piece[piece])
            for segment in range(np.uint64(piece_start[piece]), np.uint64(piece_start[piece + 1])):
                own = np.uint32(in_graph[segment])
                alights[own] = boards[own] = 0
                if head[segment] >= 0:
                    alighting = load(label, head[segment])
                    alights[own] = below(add(multiply(alighting, margin), tie), ride)
                    ride = minimum(alighting, ride)
                ride = add(ride, splat(ride_cost[segment]))
                if frequency[segment] > 0:
                    cost = add(ride, splat(boarding_cost[segment]))
                    if offers is not None:
                        cost = infinite_in(offers.dropped[own], cost)
                    best = load(label, tail[segment])
                    with_tie = add(multiply(cost, margin), tie)
                    boards[own] = below(with_tie, best)
                    row = 2 * (tail[segment] - first_node)
                    f = splat(frequency[segment])
                    taken = choose_below(with_tie, best, f, zero)
                    store(sums, row + FREQUENCY, add(load(sums, row + FREQUENCY), taken))
                    weighted = choose_below(with_tie, best, multiply(f, cost), zero)
                    store(sums, row + WEIGHTED_COST, add(load(sums, row + WEIGHTED_COST), weighted))

        for node in range(first_node, stages.first_node[tile + 1]):
            row = 2 * (node - first_node)
            boarded = load(sums, row + FREQUENCY)
            if offers is None:
                waiting = divide(add(splat(1.0), load(sums, row + WEIGHTED_COST)), boarded)
            else:
                waiting = choose_below(zero, boarded, load(offers.waiting, node), splat(np.inf))
            waits[node] = below(waiting, add(multiply(load(label, node), waiting_margin), waiting_tie))
            store(sums, row + FREQUENCY, zero)
            store(sums, row + WEIGHTED_COST, zero)
