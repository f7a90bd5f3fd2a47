"""A transit network as arrays, with every cost in weighted minutes."""

from dataclasses import dataclass

import numpy as np

from solvers.arrays import Flags, Floats, Ints

# "No wait" is a wait of this share of the headway: too small to see, yet it keeps strategies free of
# cycles and lets equal lines share their riders by frequency.
MIN_WAIT_FACTOR = 2e-8


@dataclass(frozen=True)
class CostedNetwork:
    """Nodes count from 0. Segments are in itinerary order, line after line."""

    centroid: Flags  # [node]: trips may start or end here, but not pass through
    line_start: Ints  # [line + 1]: each line's first segment, and then the number of segments
    tail: Ints  # [segment]
    head: Ints  # [segment]
    ride_cost: Floats  # [segment]
    headway: Floats  # [segment]: 0 where the line does not run or takes nobody on at the tail
    wait_factor: Floats  # [segment]: wait factor x wait weight at the tail
    boarding_cost: Floats  # [segment]: at the tail
    can_alight: Flags  # [segment]: at the head
    walk_tail: Ints  # [walk]
    walk_head: Ints  # [walk]
    walk_cost: Floats  # [walk]
    coordinates: Floats | None = None  # [node, 2]: they make the assignment faster, and change nothing else

    @property
    def frequency(self) -> Floats:
        """[segment]: 1 / (the cost of waiting for this line alone); 0 where it cannot be boarded."""
        min_wait = np.maximum(self.headway, 1) * MIN_WAIT_FACTOR
        wait = np.maximum(self.headway * self.wait_factor, min_wait)
        return np.where(self.headway > 0, 1 / wait, 0.0)
