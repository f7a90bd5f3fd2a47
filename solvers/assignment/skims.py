"""The parts of each cell's cost, in real minutes, boardings and money."""

from typing import NamedTuple

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.assignment.departures import NOWHERE, Departures
from solvers.assignment.graph import Graph, Layout
from solvers.assignment.legs import ARRIVED, Legs
from solvers.compiled import kernel

IN_VEHICLE, WAIT, WALK, BOARDINGS, FARE = range(5)
PARTS = 5


class Amounts(NamedTuple):
    """What a costed network's costs are made of, before their weights. Those marked * may be [level, segment]."""

    ride_minutes: Floats  # [segment]
    ride_fare: Floats  # [segment]
    wait_minutes: Floats  # [segment]*: for its line alone
    boarding_fare: Floats  # [segment]*
    walk_minutes: Floats  # [walk]
    walk_fare: Floats  # [walk]

    def laid_out(self, layout: Layout) -> "Amounts":
        """By the segments and walks of the graph."""
        segment, level = layout.unfolded.own_segment, layout.unfolded.level

        def by_segment(values: Floats) -> Floats:
            return np.array(values[level, segment] if values.ndim > 1 else values[segment], np.float64)

        def by_walk(values: Floats) -> Floats:
            return np.array(np.r_[values, 0.0][layout.own_walk], np.float64)

        return Amounts(
            ride_minutes=by_segment(self.ride_minutes),
            ride_fare=by_segment(self.ride_fare),
            wait_minutes=by_segment(self.wait_minutes),
            boarding_fare=by_segment(self.boarding_fare),
            walk_minutes=by_walk(self.walk_minutes),
            walk_fare=by_walk(self.walk_fare),
        )


@kernel
def skim(
    graph: Graph,
    amounts: Amounts,  # laid out
    walk_taken: Ints,  # [lane, node], as `legs.trace` left it
    legs: Legs,
    first_leg: Ints,  # [lane + 1]
    stop_count: int,
    departures: Departures,
    entry: Ints,  # [departure]
    lanes: Ints,  # [cell]
) -> Floats:
    """[cell of the batch, part]."""
    walk_head = graph.walk_head
    onward = np.zeros((stop_count, PARTS))  # for a rider who waits at the stop, but without that wait
    wait = np.zeros(stop_count)
    for lane in range(len(first_leg) - 1):
        for leg in range(first_leg[lane + 1] - 1, first_leg[lane] - 1, -1):
            start, end, share = legs.start[leg], legs.end[leg], legs.share[leg]
            first, last = legs.first_segment[leg], legs.last_segment[leg]
            # The best line's share is its frequency over the stop's, and no other line's is more than that.
            wait[start] = max(wait[start], share * amounts.wait_minutes[first])
            riding, walking, fare = 0.0, 0.0, amounts.boarding_fare[first]
            for segment in range(first, last + 1):
                riding += amounts.ride_minutes[segment]
                fare += amounts.ride_fare[segment]
            walk = walk_taken[lane, graph.head[last]]
            while walk != NOWHERE:
                walking += amounts.walk_minutes[walk]
                fare += amounts.walk_fare[walk]
                walk = walk_taken[lane, walk_head[walk]]
            onward[start, IN_VEHICLE] += share * (riding + onward[end, IN_VEHICLE])
            onward[start, WAIT] += share * (wait[end] + onward[end, WAIT])
            onward[start, WALK] += share * (walking + onward[end, WALK])
            onward[start, BOARDINGS] += share * (1 + onward[end, BOARDINGS])
            onward[start, FARE] += share * (fare + onward[end, FARE])

    parts = np.zeros((len(lanes), PARTS))
    for k in range(len(entry)):
        if entry[k] < ARRIVED:
            continue
        cell, share = departures.cell[k], departures.share[k]
        for part in range(PARTS):
            parts[cell, part] += share * onward[entry[k], part]
        parts[cell, WAIT] += share * wait[entry[k]]
        walk = departures.connector[k]
        if walk == NOWHERE:
            walk = walk_taken[lanes[cell], departures.node[k]]
        while walk != NOWHERE:
            parts[cell, WALK] += share * amounts.walk_minutes[walk]
            parts[cell, FARE] += share * amounts.walk_fare[walk]
            walk = walk_taken[lanes[cell], walk_head[walk]]
    return parts
