"""From settled labels to what riders do: where they wait, board and alight."""

from typing import NamedTuple

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.assignment.graph import RELATIVE_TIE, TIE, Graph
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
from solvers.assignment.total_impedance import Offers
from solvers.compiled import kernel

_WAITING_TIES = 64  # Leaving out the lines that tie can raise the cost of waiting by a few ties. This many are allowed.


class Choices(NamedTuple):
    """What `labels.settle` and `decide` found for a batch. The last three hold one bit for each lane."""

    label: Floats  # [node, lane]
    sums: Floats  # [2 x node, lane]: row 2i holds the summed frequency of the lines that are boarded at node i
    boards: Ints  # [segment]: riders who wait at its tail take it
    alights: Ints  # [segment]: riders get off at its head
    waits: Ints  # [node]: riders wait here, rather than walk on


@kernel
def decide(graph: Graph, choices: Choices, offers: Offers | None) -> None:
    """Turn settled labels into choices, one bit for each lane. `sums` must be empty, and is left filled.

    Ties: stay aboard; do not board a line that gains nothing; wait rather than walk.
    """
    label, sums, boards, alights, waits = choices
    line_start = graph.line_start
    tail = graph.tail
    head = graph.head
    ride_cost = graph.ride_cost
    frequency = graph.frequency
    boarding_cost = graph.boarding_cost
    margin = splat(1 + RELATIVE_TIE)
    tie = splat(TIE)
    zero = splat(0.0)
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
                if offers is not None:
                    cost = infinite_in(offers.dropped[segment], cost)
                best = load(label, node)
                with_tie = add(multiply(cost, margin), tie)
                boards[segment] = below(with_tie, best)
                if boards[segment]:
                    row = 2 * node
                    f = splat(frequency[segment])
                    taken = choose_below(with_tie, best, f, zero)
                    store(sums, row + FREQUENCY, add(load(sums, row + FREQUENCY), taken))
                    weighted = choose_below(with_tie, best, multiply(f, cost), zero)
                    store(sums, row + WEIGHTED_COST, add(load(sums, row + WEIGHTED_COST), weighted))

    waiting_margin = splat(1 + _WAITING_TIES * RELATIVE_TIE)
    waiting_tie = splat(_WAITING_TIES * TIE)
    for node in range(graph.first_centroid):
        boarded = load(sums, 2 * node + FREQUENCY)
        if offers is None:
            waiting = divide(add(splat(1.0), load(sums, 2 * node + WEIGHTED_COST)), boarded)
        else:
            waiting = choose_below(zero, boarded, load(offers.waiting, node), splat(np.inf))
        waits[node] = below(waiting, add(multiply(load(label, node), waiting_margin), waiting_tie))
