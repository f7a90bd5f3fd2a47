"""Kernels that move trips along stored legs, and values back along them. Loads and values are [kind, segment]."""

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.assignment.legs import ARRIVED, Legs
from solvers.assignment.routes import ALIGHTINGS, BOARDINGS, ENTRIES, EXITS, VOLUME
from solvers.compiled import kernel

_ROUNDING = 1e-13  # A vehicle is empty when it holds no more than this share of those who have boarded it.


@kernel
def push(legs: Legs, stop_count: int, cells: Ints, entry: Ints, shares: Floats, trips: Floats, loads: Floats) -> None:
    """Add the boardings, alightings, entries and exits of a batch's cells to `loads`."""
    entering = np.zeros(stop_count)
    transferring = np.zeros(stop_count)
    for k in range(len(cells)):
        if entry[k] > ARRIVED:
            entering[entry[k]] += trips[cells[k]] * shares[k]
    for leg in range(len(legs.start)):
        start = legs.start[leg]
        end = legs.end[leg]
        share = legs.share[leg]
        riders = (entering[start] + transferring[start]) * share
        transferring[end] += riders
        loads[BOARDINGS, legs.first_segment[leg]] += riders
        loads[ENTRIES, legs.first_segment[leg]] += entering[start] * share
        loads[ALIGHTINGS, legs.last_segment[leg]] += riders
        if end == ARRIVED:
            loads[EXITS, legs.last_segment[leg]] += riders


@kernel
def fill_volumes(line_start: Ints, loads: Floats) -> None:
    """Volumes from boardings and alightings. What rounding leaves in an empty vehicle is dropped."""
    for line in range(len(line_start) - 1):
        aboard = 0.0
        boarded = 0.0
        for segment in range(line_start[line], line_start[line + 1]):
            aboard += loads[BOARDINGS, segment]
            boarded += abs(loads[BOARDINGS, segment])
            loads[VOLUME, segment] = aboard
            aboard -= loads[ALIGHTINGS, segment]
            if abs(aboard) <= _ROUNDING * boarded:
                aboard = 0.0


@kernel
def fold_volumes(line_start: Ints, values: Floats) -> None:
    """The transpose of `fill_volumes`: move each value on a volume to the ends of the rides that cover it."""
    for line in range(len(line_start) - 1):
        ahead = 0.0
        for segment in range(line_start[line + 1] - 1, line_start[line] - 1, -1):
            values[ALIGHTINGS, segment] -= ahead
            ahead += values[VOLUME, segment]
            values[BOARDINGS, segment] += ahead


@kernel
def pull(legs: Legs, stop_count: int, cells: Ints, entry: Ints, shares: Floats, values: Floats, sums: Floats) -> None:
    """The transpose of `push`: for each of a batch's cells, add the sum of `values` along its routes to `sums`."""
    onward = np.zeros(stop_count)  # what a rider who waits at the stop meets from there on
    on_entering = np.zeros(stop_count)  # what one who starts there meets besides
    for leg in range(len(legs.start) - 1, -1, -1):
        start = legs.start[leg]
        end = legs.end[leg]
        first = legs.first_segment[leg]
        last = legs.last_segment[leg]
        rest = values[EXITS, last] if end == ARRIVED else onward[end]
        onward[start] += legs.share[leg] * (values[BOARDINGS, first] + values[ALIGHTINGS, last] + rest)
        on_entering[start] += legs.share[leg] * values[ENTRIES, first]
    for k in range(len(cells)):
        if entry[k] > ARRIVED:
            sums[cells[k]] += shares[k] * (onward[entry[k]] + on_entering[entry[k]])
