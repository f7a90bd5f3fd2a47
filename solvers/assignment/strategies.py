"""Assign cells by optimal strategies, and keep the strategies so that any trips can be loaded on them."""

import threading
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from solvers.arrays import Floats, Ints
from solvers.assignment import labels, loading
from solvers.assignment.batch import Batch, Workspace, new_workspace
from solvers.assignment.costed_network import CostedNetwork
from solvers.assignment.graph import group_neighbours, lay_out, run_starts
from solvers.assignment.lanes import WIDTH
from solvers.assignment.legs import NO_PATH, trace
from solvers.assignment.routes import LOAD_KINDS
from solvers.assignment.share_columns import Columns, columns_of, join_columns
from solvers.assignment.tiles import cut_into_tiles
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
                    batch.legs, batch.stop_count, cells=batch.cells, entry=batch.entry, trips=trips, loads=table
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
            loading.pull(batch.legs, batch.stop_count, cells=batch.cells, entry=batch.entry, values=values, sums=sums)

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
        sampled_cells = sum(len(batch.cells) for batch in sample)
        return sampled_entries * len(self.costs) // max(sampled_cells, 1)


def assign(
    network: CostedNetwork,
    origins: Ints,
    destinations: Ints,
    threads: int = 1,
    advance: Callable[[float], None] = lambda share: None,
) -> Strategies:
    """Find the optimal strategy of each cell (Spiess and Florian, 1989). labels.py has the equation.

    `origins` and `destinations` are [cell], and hold nodes. A cell within one node costs 0.
    `advance` is told the share of the work that is done.
    """
    layout = lay_out(network)
    graph = layout.graph
    tiles = cut_into_tiles(graph)

    travelling = np.flatnonzero(origins != destinations)
    by_destination = travelling[np.argsort(destinations[travelling], kind="stable")].astype(np.int32)
    first_cell = run_starts(destinations[by_destination], graph.node_count)
    cells_into = np.diff(first_cell)  # [node]: how many
    groups = group_neighbours(np.flatnonzero(cells_into), layout.coordinates, WIDTH)

    costs = np.zeros(len(origins))
    this_thread = threading.local()

    def assign_group(nodes: Ints) -> Batch:
        """The strategies to these destinations. Also fills in the `costs` of their cells."""
        if not hasattr(this_thread, "workspace"):
            this_thread.workspace = new_workspace(graph, tiles)
        workspace: Workspace = this_thread.workspace
        choices = workspace.choices
        lanes = layout.graph_node[nodes]
        labels.settle(graph, tiles, lanes, label=choices.label, sums=choices.sums, aboard=workspace.aboard)
        labels.decide(
            graph, choices.label, choices.sums, boards=choices.boards, alights=choices.alights, waits=choices.waits
        )

        cells = np.concatenate([by_destination[first_cell[node] : first_cell[node + 1]] for node in nodes])
        entry = np.empty(len(cells), np.int32)
        cell_costs = np.empty(len(cells))
        leg_count, stop_count = trace(
            graph=graph,
            choices=choices,
            destinations=lanes,
            cell_start=np.r_[0, np.cumsum(cells_into[nodes])],
            origins=layout.graph_node[origins[cells]],
            entry=entry,
            costs=cell_costs,
            unordered=workspace.unordered,
            legs=workspace.legs,
        )
        costs[cells] = np.where(entry == NO_PATH, np.inf, cell_costs)
        return Batch(legs=workspace.copy_legs(leg_count), stop_count=stop_count, cells=cells, entry=entry)

    batches = []
    for batch in in_order(assign_group, groups, threads):
        batches.append(batch)
        advance(len(batches) / len(groups))
    return Strategies(line_start=graph.line_start, batches=batches, costs=costs, threads=threads)
