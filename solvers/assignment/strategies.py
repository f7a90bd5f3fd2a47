"""Assign cells by optimal strategies, and keep the strategies so that any trips can be loaded on them."""

import threading
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from solvers.arrays import Floats, Ints
from solvers.assignment import labels, loading
from solvers.assignment.lanes import WIDTH
from solvers.assignment.legs import NO_PATH, Choices, Legs, trace
from solvers.assignment.network import CostedNetwork, Graph, batches, lay_out
from solvers.assignment.routes import KINDS
from solvers.assignment.tiles import Tiles, cut_into_tiles
from solvers.compiled import in_order

# Loads are summed in this many parts whatever the thread count, so that rounding does not depend on it.
_PARTS = 8
_LEGS_WORTH_A_THREAD = 200_000


@dataclass(frozen=True)
class Batch:
    """The strategies to up to WIDTH destinations."""

    legs: Legs
    stops: int
    cells: Ints
    entry: Ints  # by cell: the stop of its first boarding, ARRIVED if it walks all the way, or NO_PATH


@dataclass(frozen=True)
class Strategies:
    """The `Routes` of an assignment."""

    line_start: Ints
    batches: list[Batch]
    costs: Floats
    threads: int

    @property
    def leg_count(self) -> int:
        return sum(len(batch.legs.start) for batch in self.batches)

    def loads(self, trips: Floats) -> Floats:
        trips = np.array(trips, np.float64)
        parts = _PARTS if self.leg_count > _LEGS_WORTH_A_THREAD else 1

        def load_part(part: int) -> Floats:
            table = np.zeros((KINDS, self.line_start[-1]))
            for batch in self.batches[part::parts]:
                loading.push(batch.legs, batch.stops, batch.cells, batch.entry, trips, table)
            return table

        total, *others = in_order(load_part, range(parts), min(self.threads, parts))
        for table in others:
            total += table
        loading.fill_volumes(self.line_start, total)
        return total

    def gather(self, values: Floats) -> Floats:
        values, sums = np.array(values, np.float64, order="C"), np.zeros(len(self.costs))
        loading.fold_volumes(self.line_start, values)

        def pull(batch: Batch) -> None:
            loading.pull(batch.legs, batch.stops, batch.cells, batch.entry, values, sums)

        list(in_order(pull, self.batches, self.threads if self.leg_count > _LEGS_WORTH_A_THREAD else 1))
        return sums

    def shares(self, observed: sparse.csr_matrix) -> sparse.csc_matrix:
        by_load = observed.tocsc().astype(np.float64)
        pieces = list(in_order(lambda batch: self._columns(batch, by_load), self.batches, self.threads))
        pointer = np.zeros(len(self.costs) + 1, np.int64)
        for batch, (edges, _, _) in zip(self.batches, pieces, strict=True):
            pointer[batch.cells + 1] = np.diff(edges)
        np.cumsum(pointer, out=pointer)
        rows, values = np.empty(pointer[-1], np.int32), np.empty(pointer[-1])
        for batch in reversed(self.batches):
            edges, piece_rows, piece_values = pieces.pop()
            loading.copy_spans(edges[:-1], edges[1:], pointer[batch.cells], piece_rows, piece_values, rows, values)
        matrix = sparse.csc_matrix((values, rows, pointer), shape=(observed.shape[0], len(self.costs)))
        matrix.sum_duplicates()
        return matrix

    def share_count(self, observed: sparse.csr_matrix) -> int:
        by_load, sample = observed.tocsc().astype(np.float64), self.batches[:: 1 + len(self.batches) // 4]
        entries = sum(int(self._columns(batch, by_load)[0][-1]) for batch in sample)
        return entries * len(self.costs) // max(sum(len(batch.cells) for batch in sample), 1)

    def _columns(self, batch: Batch, observed: sparse.csc_matrix) -> tuple[Ints, Ints, Floats]:
        """One batch's columns of P, compressed."""
        span = np.zeros((batch.stops, 3), np.int64)
        given = observed.indptr.astype(np.int64), observed.indices.astype(np.int32), observed.data, observed.shape[0]
        room = 32 * batch.stops
        while True:
            rows, values = np.empty(room, np.int32), np.empty(room)
            if loading.stop_shares(batch.legs, batch.stops, int(self.line_start[-1]), *given, span, rows, values):
                break
            room *= 4
        entry = np.maximum(batch.entry, 0)
        begin, end = span[entry, 0], span[entry, 2]
        edges = np.r_[0, np.cumsum(end - begin)]
        out_rows, out_values = np.empty(edges[-1], np.int32), np.empty(edges[-1])
        loading.copy_spans(begin, end, edges, rows, values, out_rows, out_values)
        return edges, out_rows, out_values


def assign(
    network: CostedNetwork,
    origins: Ints,
    destinations: Ints,
    threads: int = 1,
    advance: Callable[[float], None] = lambda share: None,
) -> Strategies:
    """Find the optimal strategy of each cell, given as a pair of nodes. A cell within one node costs 0.

    `advance` is told the share of the work that is done.
    """
    graph, number, coordinates = lay_out(network)
    tiles, costs = cut_into_tiles(graph), np.zeros(len(origins))
    between = np.flatnonzero(origins != destinations)
    by_destination = between[np.argsort(destinations[between], kind="stable")].astype(np.int32)
    start = np.searchsorted(destinations[by_destination], np.arange(len(number) + 1))
    groups = batches(np.flatnonzero(np.diff(start)), coordinates)
    scratch = threading.local()

    def assign_group(group: Ints) -> Batch:
        if not hasattr(scratch, "space"):
            scratch.space = _workspace(graph, tiles)
        found, aboard, loose, legs = scratch.space
        cells = np.concatenate([by_destination[start[node] : start[node + 1]] for node in group])
        cell_start = np.r_[0, np.cumsum(start[group + 1] - start[group])]
        entry, cost = np.empty(len(cells), np.int32), np.empty(len(cells))
        labels.settle(graph, tiles, number[group], found.label, found.sums, aboard)
        labels.decide(graph, *found)
        count, stops = trace(graph, found, number[group], cell_start, number[origins[cells]], entry, cost, loose, legs)
        costs[cells] = np.where(entry == NO_PATH, np.inf, cost)
        return Batch(Legs(*(column[:count].copy() for column in legs)), stops, cells, entry)

    done = []
    for batch in in_order(assign_group, groups, threads):
        done.append(batch)
        advance(len(done) / len(groups))
    return Strategies(graph.line_start, done, costs, threads)


def _workspace(graph: Graph, tiles: Tiles) -> tuple[Choices, Floats, Legs, Legs]:
    nodes, segments = len(graph.walk_start) - 1, len(graph.tail)

    def table(rows: int) -> Floats:
        """Rows that begin on cache lines."""
        raw = np.empty(rows * WIDTH + 8)
        skip = -raw.ctypes.data % 64 // 8
        return raw[skip : skip + rows * WIDTH].reshape(rows, WIDTH)

    def legs(room: int) -> Legs:
        start, end, first, last = np.empty((4, room), np.int32)
        return Legs(start, end, first, last, np.empty(room))

    boards, alights = np.zeros((2, segments), np.int32)
    found = Choices(table(nodes), table(2 * nodes), boards, alights, np.zeros(nodes, np.int32))
    return found, table(len(tiles.onward) + 1), legs(segments), legs(WIDTH * segments)
