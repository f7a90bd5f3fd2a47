"""A transit network as arrays, with every cost in weighted minutes, and the rules by which riders choose on it."""

from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from solvers.arrays import Flags, Floats, Ints

# "No wait" is a wait of this share of the headway: too small to see, yet it keeps strategies free of
# cycles and lets equal lines share their riders by frequency.
MIN_WAIT_FACTOR = 2e-8


class Levels(NamedTuple):
    """Journey levels. A trip starts on level 0, and each boarding and each walk may lead it to another."""

    may_end: Flags  # [level]: a trip may reach its destination on it
    after_boarding: Ints  # [level, line of `line_start`]
    after_walking: Ints  # [level, walk]


class Logit(NamedTuple):
    """A centroid's trips take each connector in proportion to exp(-scale x the cost by it)."""

    scale: float
    truncation: float  # Connectors with a smaller share are dropped, once, and the others share their trips.


@dataclass(frozen=True)
class CostedNetwork:
    """Nodes count from 0. Segments are in itinerary order, line after line.

    With `levels`, the three arrays marked * may be [level, segment], by the level that is held before boarding.
    """

    centroid: Flags  # [node]: trips may start or end here, but not pass through
    line_start: Ints  # [line + 1]: each line's first segment, and then the number of segments
    tail: Ints  # [segment]
    head: Ints  # [segment]
    ride_cost: Floats  # [segment]
    headway: Floats  # [segment]*: 0 where the line does not run or takes nobody on at the tail
    wait_factor: Floats  # [segment]*: wait factor x wait weight at the tail
    boarding_cost: Floats  # [segment]*: at the tail
    can_alight: Flags  # [segment]: at the head
    walk_tail: Ints  # [walk]: several may join the same two nodes, and are then one connector to `logit`
    walk_head: Ints  # [walk]
    walk_cost: Floats  # [walk]
    coordinates: Floats | None = None  # [node, 2]: they make the assignment faster, and change nothing else
    levels: Levels | None = None
    total_impedance: bool = False  # Slower lines get less than their frequency's share, and the oddity holds.
    logit: Logit | None = None
    # What becomes of a trip that would walk from its centroid to one node, and from there to its destination's.
    connector_to_connector: Literal["allowed", "rerouted", "unassigned"] = "allowed"

    @property
    def frequency(self) -> Floats:
        """[segment]*: 1 / (the cost of waiting for this line alone); 0 where it cannot be boarded."""
        min_wait = np.maximum(self.headway, 1) * MIN_WAIT_FACTOR
        wait = np.maximum(self.headway * self.wait_factor, min_wait)
        return np.where(self.headway > 0, 1 / wait, 0.0)

    @property
    def journey_levels(self) -> Levels:
        """Its `levels`, or one that every move keeps."""
        lines, walks = len(self.line_start) - 1, len(self.walk_tail)
        return self.levels or Levels(np.ones(1, bool), np.zeros((1, lines), int), np.zeros((1, walks), int))

    @property
    def minimises_cost(self) -> bool:
        """Whether each trip takes the strategy that costs it least."""
        return not self.total_impedance and self.logit is None and self.connector_to_connector != "unassigned"

    def with_centroids(self, points: Floats, joined: Ints, costs: Floats) -> "CostedNetwork":
        """With a further centroid at each point, numbered after the other nodes.

        `joined` and `costs` list the connectors point by point. The connectors run both ways, and change no level.
        """
        assert self.coordinates is not None
        inner = np.repeat(len(self.centroid) + np.arange(len(points)), joined.size // len(points))
        outer = np.ravel(joined)
        larger = replace(
            self,
            centroid=np.r_[self.centroid, np.ones(len(points), bool)],
            coordinates=np.vstack([self.coordinates, points]),
        )
        return larger.with_walks(np.r_[inner, outer], np.r_[outer, inner], np.r_[costs, costs])

    def with_walks(self, tails: Ints, heads: Ints, costs: Floats) -> "CostedNetwork":
        """With further walks, which change no level."""
        levels = self.levels
        if levels:
            kept = np.repeat(np.arange(len(levels.may_end))[:, None], len(tails), axis=1)
            levels = levels._replace(after_walking=np.hstack([levels.after_walking, kept]))
        return replace(
            self,
            walk_tail=np.r_[self.walk_tail, tails],
            walk_head=np.r_[self.walk_head, heads],
            walk_cost=np.r_[self.walk_cost, costs],
            levels=levels,
        )
