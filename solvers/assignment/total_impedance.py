"""How lines share a stop's riders when total impedance is considered, and the oddity that comes with it.

Lines are taken by rising cost t, from boarding onward. With the stop's cost u so far, the next has its frequency f
cut to f (u - t) F, where F sums the cut frequencies before it. F cancels, and with d = u - t:

    the line takes f d / (1 + f d) of the riders, from the earlier lines alike;    u becomes t + d / (1 + f d)

u falls whenever any t does, so labels can be settled just as for optimal strategies.
"""

from typing import NamedTuple

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.assignment.graph import RELATIVE_TIE, TIE, Graph, Stages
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
    subtract,
)
from solvers.compiled import kernel

_FAR = 1e100  # It stands for the infinite d of the first line.


class Offers(NamedTuple):
    """The lines on offer at the stops of one tile, each stop's from its own first slot on; and what comes of them."""

    cost: Floats  # [slot, lane]
    frequency: Floats  # [slot]
    lines: Ints  # [node of the tile]: how many
    waiting: Floats  # [node, lane]: the cost of waiting there, wherever that is no more than the label
    dropped: Ints  # [segment]: a bit for each lane in which the oddity forbids boarding


@kernel
def weigh_offers(graph: Graph, offers: Offers, first_node: int, end_node: int, label: Floats) -> None:
    """Fill `waiting` for the nodes of a tile, and empty the offers."""
    stop_start = graph.stop_start
    cost = offers.cost
    frequency = offers.frequency
    lines = offers.lines
    waiting = offers.waiting
    infinite = splat(np.inf)
    for node in range(first_node, end_node):
        first = np.uint64(stop_start[node] - stop_start[first_node])
        end = first + np.uint64(lines[node - first_node])
        lines[node - first_node] = 0
        best = load(label, node)
        u = infinite
        taken = splat(-1.0)  # Lanes order the lines differently, so each finds its next by the cost of its last.
        for _ in range(first, end):
            t = infinite
            f = splat(0.0)
            for slot in range(first, end):
                offer = choose_below(taken, load(cost, slot), load(cost, slot), infinite)
                own = splat(frequency[slot])
                f = choose_below(t, offer, f, choose_below(offer, t, own, add(f, own)))  # Equal lines act as one.
                t = minimum(offer, t)
            if not below(t, minimum(u, best)):
                break
            d = minimum(subtract(u, t), splat(_FAR))
            u = choose_below(t, u, add(t, divide(d, add(splat(1.0), multiply(f, d)))), u)
            taken = t
        store(waiting, node, u)


@kernel
def drop_brief_rides(graph: Graph, stages: Stages, stage: int, label: Floats, dropped: Ints) -> bool:
    """Mark the boardings of a stage that EMME omits. Returns whether that changed for any that riders would take.

    One in mid-line is omitted if a <= u <= d. Here u is the label of its stop on the level that it leads to, d the cost
    on board when leaving that stop, and a the cost on reaching the next. In EMME's results an exact tie falls
    either way, and dropping the boarding agrees with more of them.
    """
    margin = splat(1 + RELATIVE_TIE)
    tie = splat(TIE)
    matters = False
    for line in range(stages.first_line[stage], stages.first_line[stage + 1]):
        last = graph.line_start[line + 1] - 1
        if stages.entered[last] < 0:  # It keeps the level, or has one segment.
            continue
        ride = splat(np.inf)
        for segment in range(last, graph.line_start[line], -1):
            if graph.head[segment] >= 0:
                ride = minimum(load(label, graph.head[segment]), ride)
            arriving = ride
            ride = add(ride, splat(graph.ride_cost[segment]))
            if graph.frequency[segment] > 0:
                u = load(label, stages.entered[segment])
                bits = below(u, add(multiply(ride, margin), tie)) & ~below(add(multiply(u, margin), tie), arriving)
                changed = bits ^ dropped[segment]
                dropped[segment] = bits
                cost = infinite_in(~changed, add(ride, splat(graph.boarding_cost[segment])))
                matters |= below(cost, load(label, graph.tail[segment])) != 0
    return matters


@kernel
def share_by_impedance(
    graph: Graph, label: Floats, first_leg: Ints, start: Ints, first_segment: Ints, last_segment: Ints, share: Floats
) -> None:
    """Fill in the `share` of a batch's legs, which are given by their columns. `first_leg` is [lane + 1]."""
    most_lines = np.diff(graph.stop_start).max()
    cost = np.empty(most_lines)
    order = np.empty(most_lines, np.int64)
    for lane in range(len(first_leg) - 1):
        low = first_leg[lane]
        while low < first_leg[lane + 1]:
            lines = 0
            while low + lines < first_leg[lane + 1] and start[low + lines] == start[low]:
                first, last = first_segment[low + lines], last_segment[low + lines]
                t = label[graph.head[last], lane]
                for segment in range(last, first - 1, -1):
                    t += graph.ride_cost[segment]
                t += graph.boarding_cost[first]
                place = lines
                while place > 0 and cost[place - 1] > t:
                    cost[place], order[place] = cost[place - 1], order[place - 1]
                    place -= 1
                cost[place], order[place] = t, low + lines
                lines += 1

            total = 0.0  # F
            slack = 1.0  # F x d, for the next line
            for k in range(lines):
                if k > 0:
                    slack -= total * (cost[k] - cost[k - 1])
                share[order[k]] = graph.frequency[first_segment[order[k]]] * max(slack, 0.0)
                total += share[order[k]]
            for leg in range(low, low + lines):
                share[leg] /= total
            low += lines
