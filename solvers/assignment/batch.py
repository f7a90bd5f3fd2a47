"""The strategies to up to WIDTH destinations, and the working memory in which they are found."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.assignment.choices import Choices
from solvers.assignment.graph import TILE_SIZE, Layout
from solvers.assignment.lanes import WIDTH, empty_table
from solvers.assignment.legs import Legs
from solvers.assignment.tiles import Tiles
from solvers.assignment.total_impedance import Offers


@dataclass(frozen=True)
class Batch:
    """The legs of its destinations, one after another. Each destination has stops of its own."""

    legs: Legs
    stop_count: int
    cells: Ints  # [departure]: its cell's number among all cells. A cell's departures are adjacent.
    entry: Ints  # [departure]: the stop of its first boarding, ARRIVED if it walks all the way, or NO_PATH
    share: Floats  # [departure]: of its cell's trips

    @cached_property
    def first_departures(self) -> Ints:
        """[cell of the batch]."""
        return np.flatnonzero(np.diff(self.cells, prepend=-1))


class Workspace(NamedTuple):
    """The arrays that one thread uses again for each of its batches."""

    choices: Choices
    sums: Floats  # this and the next are as in labels.py
    aboard: Floats
    offers: Offers | None  # with total impedance
    walk_taken: Ints  # [lane, node]; see legs.py
    unordered: Legs  # room for the legs of one destination
    legs: Legs  # room for those of a whole batch

    def copy_legs(self, count: int) -> Legs:
        """The first `count` legs, in memory that the next batch does not overwrite."""
        return Legs._make(column[:count].copy() for column in self.legs)


def new_workspace(layout: Layout, tiles: Tiles) -> Workspace:
    graph = layout.graph
    segment_count = len(graph.tail)
    boards, alights = np.zeros((2, segment_count), np.int32)
    choices = Choices(
        label=empty_table(graph.node_count),
        boards=boards,
        alights=alights,
        waits=np.zeros(graph.node_count, np.int32),
    )
    # On the way to one destination, each segment starts one leg at most.
    return Workspace(
        choices=choices,
        sums=empty_table(2 * TILE_SIZE),
        aboard=empty_table(len(tiles.next_piece) + 1),
        offers=_new_offers(layout) if layout.unfolded.network.total_impedance else None,
        walk_taken=np.empty((WIDTH, graph.node_count), np.int32),
        unordered=_empty_legs(segment_count),
        legs=_empty_legs(WIDTH * segment_count),
    )


def _new_offers(layout: Layout) -> Offers:
    graph = layout.graph
    slots = int(np.diff(graph.stop_start[layout.stages.first_node]).max())
    return Offers(
        cost=empty_table(slots),
        frequency=np.empty(slots),
        lines=np.zeros(TILE_SIZE, np.int32),
        waiting=empty_table(graph.node_count),
        dropped=np.zeros(len(graph.tail), np.int32),
    )


def _empty_legs(count: int) -> Legs:
    start, end, first_segment, last_segment = np.empty((4, count), np.int32)
    return Legs(start=start, end=end, first_segment=first_segment, last_segment=last_segment, share=np.empty(count))
