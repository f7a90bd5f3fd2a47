"""T' W T x, for a table T of very many rows and their weights W, in one pass and with no vector [row]."""

import numpy as np
from scipy import sparse

from solvers.adjustment.chains import Compressed, as_differences
from solvers.arrays import Floats, Ints
from solvers.assignment import lanes
from solvers.assignment.lanes import WIDTH
from solvers.compiled import for_each, kernel, threads_in_use

_PARTS = 2


class NormalProducts:
    """`order` is that of the rows, as in chains.py."""

    def __init__(self, table: sparse.csc_matrix, order: Ints) -> None:
        differences, links = as_differences(table, order)
        self._order = order
        self._rows = Compressed.of(differences.tocsr()[order])
        self._chain_start = np.flatnonzero(np.r_[~np.isin(order, links[:, 0]), True])  # [chain + 1], into the rows
        entries = self._rows.pointer[self._chain_start]
        self._cuts = [0, *np.searchsorted(entries, entries[-1] * np.arange(1, _PARTS) // _PARTS), len(entries) - 1]
        self._columns = table.shape[1]

    def weighted(self, weights: Floats) -> "Weighted":
        """`weights` is [row], to multiply vectors; or [row, WIDTH], for as many columns."""
        parts: list[Ints] = [
            self._chain_start[start : stop + 1] for start, stop in zip(self._cuts, self._cuts[1:], strict=False)
        ]
        sums = np.empty((_PARTS, self._columns, *weights.shape[1:]))
        return Weighted(self._rows, parts, np.ascontiguousarray(weights[self._order]), sums)


class Weighted:
    """It keeps its working memory, so only one thread may use it at a time."""

    def __init__(self, rows: Compressed, parts: list[Ints], weights: Floats, sums: Floats) -> None:
        self._rows = rows
        self._parts = parts
        self._weights = weights
        self._sums = sums

    def add_product(self, values: Floats, out: Floats) -> None:
        multiply = _multiply if values.ndim == 1 else _multiply_lanes
        given = np.ascontiguousarray(values)
        assert given.shape == self._sums.shape[1:]

        def of_part(part: int) -> None:
            self._sums[part] = 0
            multiply(self._rows, self._parts[part], self._weights, given, self._sums[part])

        for_each(of_part, range(_PARTS), threads_in_use())
        for part in self._sums:
            out += part


@kernel
def _multiply(rows: Compressed, chain_start: Ints, weights: Floats, given: Floats, out: Floats) -> None:
    pointer, columns, values = rows
    weighted = np.empty(len(weights))
    for chain in range(len(chain_start) - 1):
        first, end = chain_start[chain], chain_start[chain + 1]
        total = 0.0
        for row in range(first, end):
            for k in range(np.uint64(pointer[row]), np.uint64(pointer[row + 1])):
                total += values[k] * given[np.uint32(columns[k])]
            weighted[row - first] = total * weights[row]
        total = 0.0
        for row in range(end - 1, first - 1, -1):
            total += weighted[row - first]
            for k in range(np.uint64(pointer[row]), np.uint64(pointer[row + 1])):
                out[np.uint32(columns[k])] += values[k] * total


@kernel
def _multiply_lanes(rows: Compressed, chain_start: Ints, weights: Floats, given: Floats, out: Floats) -> None:
    pointer, columns, values = rows
    weighted = np.empty((len(weights), WIDTH))  # Only its start is touched.
    for chain in range(len(chain_start) - 1):
        first, end = chain_start[chain], chain_start[chain + 1]
        total = lanes.splat(0.0)
        for row in range(first, end):
            for k in range(np.uint64(pointer[row]), np.uint64(pointer[row + 1])):
                total = lanes.add(total, lanes.multiply(lanes.splat(values[k]), lanes.load(given, columns[k])))
            lanes.store(weighted, row - first, lanes.multiply(total, lanes.load(weights, row)))
        total = lanes.splat(0.0)
        for row in range(end - 1, first - 1, -1):
            total = lanes.add(total, lanes.load(weighted, row - first))
            for k in range(np.uint64(pointer[row]), np.uint64(pointer[row + 1])):
                added = lanes.multiply(lanes.splat(values[k]), total)
                lanes.store(out, columns[k], lanes.add(lanes.load(out, columns[k]), added))
