"""Assign cells by optimal strategies, and keep the strategies so that any trips can be loaded on them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from solvers.arrays import Floats, Ints
from solvers.assignment import loading
from solvers.assignment.batch import Batch
from solvers.assignment.costed_network import CostedNetwork
from solvers.assignment.finder import Finder, Found
from solvers.assignment.graph import group_neighbours, run_starts
from solvers.assignment.lanes import WIDTH
from solvers.assignment.routes import LOAD_KINDS
from solvers.assignment.share_columns import Columns, columns_of, join_columns
from solvers.assignment.skims import PARTS, Amounts
from solvers.compiled import for_each, in_order

# Loads are summed in this many parts whatever the thread count, so that rounding does not depend on it.
_PARTS = 8
_LEGS_WORTH_A_THREAD = 200_000
_MAX_SAMPLED_BATCHES = 4  # from which the size of P is estimated


@dataclass(frozen=True)
class Strategies:
    """The `Routes` of an assignment."""

    line_start: Ints  # [line + 1], into the segments
    batches: list[Batch]
    costs: Floats  # [cell]
    threads: int
    parts: Floats | None = None  # [cell, part] of the cost, as skims.py lists them, if they were asked for

    @property
    def _segment_count(self) -> int:
        return int(self.line_start[-1])

    @property
    def _worth_threads(self) -> bool:
        return sum(len(batch.legs.start) for batch in self.batches) > _LEGS_WORTH_A_THREAD

    def loads(self, trips: Floats) -> Floats:
        trips = np.array(trips, np.float64)
        parts = _PARTS if self._worth_threads else 1

        def load_part(part: int) -> Floats:
            table = np.zeros((LOAD_KINDS, self._segment_count))
            for batch in self.batches[part::parts]:
                loading.push(
                    batch.legs, batch.stop_count, batch.cells, batch.entry, batch.share, trips=trips, loads=table
                )
            return table

        total, *others = in_order(load_part, range(parts), min(self.threads, parts))
        for table in others:
            total += table
        loading.fill_volumes(self.line_start, total)
        return total

    def gather(self, values: Floats) -> Floats:
        values = np.array(values, np.float64, order="C")  # A copy, which is folded in place.
        loading.fold_volumes(self.line_start, values)
        sums = np.zeros(len(self.costs))

        def pull(batch: Batch) -> None:
            loading.pull(batch.legs, batch.stop_count, batch.cells, batch.entry, batch.share, values=values, sums=sums)

        for_each(pull, self.batches, self.threads if self._worth_threads else 1)
        return sums

    def shares(self, observed: sparse.csr_matrix) -> sparse.csc_matrix:
        by_load = observed.tocsc().astype(np.float64)

        def columns(batch: Batch) -> Columns:
            return columns_of(batch, by_load, self._segment_count)

        pieces = list(in_order(columns, self.batches, self.threads))
        return join_columns(self.batches, pieces, shape=(observed.shape[0], len(self.costs)))

    def entry_count(self, observed: sparse.csr_matrix) -> int:
        by_load = observed.tocsc().astype(np.float64)
        stride = 1 + len(self.batches) // _MAX_SAMPLED_BATCHES
        sample = self.batches[::stride]
        sampled_entries = sum(len(columns_of(batch, by_load, self._segment_count).values) for batch in sample)
        sampled_cells = sum(len(batch.first_departures) for batch in sample)
        return sampled_entries * len(self.costs) // max(sampled_cells, 1)


def assign(
    network: CostedNetwork,
    origins: Ints,
    destinations: Ints,
    threads: int = 1,
    advance: Callable[[float], None] = lambda share: None,
    amounts: Amounts | None = None,
) -> Strategies:
    """Find the optimal strategy of each cell (Spiess and Florian, 1989). labels.py has the equation.

    `origins` and `destinations` are [cell], and hold nodes. A cell within one node costs 0.
    `advance` is told the share of the work that is done. With `amounts`, the parts of the costs are found too.
    """
    travelling = np.flatnonzero(origins != destinations)
    by_destination = travelling[np.argsort(destinations[travelling], kind="stable")].astype(np.int32)
    first_cell = run_starts(destinations[by_destination], len(network.centroid))
    ends = np.flatnonzero(np.diff(first_cell))
    finder = Finder(network, origins, ends, amounts)
    groups = group_neighbours(ends, finder.layout.coordinates, WIDTH)

    def find(nodes: Ints) -> Found:
        return finder.find(nodes, [by_destination[first_cell[node] : first_cell[node + 1]] for node in nodes])

    batches = []
    costs = np.zeros(len(origins))
    parts = None if amounts is None else np.zeros((len(origins), PARTS))
    for found in in_order(find, groups, threads):
        batches.append(found.batch)
        costs[found.cells] = found.costs
        if parts is not None:
            parts[found.cells] = found.parts
        advance(len(batches) / len(groups))
    return Strategies(network.line_start.astype(np.int32), batches=batches, costs=costs, threads=threads, parts=parts)
