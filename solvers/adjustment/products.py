"""Products with a large sparse table: on several threads, and for WIDTH columns at once.

The table is cut into parts by its size alone, so no sum depends on the number of threads.
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from solvers.adjustment.chains import Compressed, add_along, add_back, as_differences
from solvers.arrays import Floats, Ints
from solvers.assignment import lanes
from solvers.assignment.lanes import WIDTH
from solvers.compiled import for_each, in_order, kernel, summing_kernel, threads_in_use

MIN_ENTRIES = 200_000  # scipy multiplies a smaller table sooner than a kernel is loaded.
_ENTRIES_OF_A_ROW = 100  # With more, the partial sums [row] cost little, and there are four parts in place of two.
_MIN_COLUMNS_FOR_LANES = 5
_MIN_CHAINED_ROWS = 3000  # Systems with fewer are factorised, and so take too few products to repay differences.
_SHORT = 12  # entries of a column, on average


class Products:
    """Of a table T [row, column]. Each takes a vector, or each column of a dense table.

    With the `order` of its rows, it is kept as differences: see chains.py.
    """

    def __init__(self, table: sparse.csc_matrix | sparse.csr_matrix, order: Ints | None = None) -> None:
        self._links: Ints = np.zeros((0, 2), np.int64)  # [link]: a row and the one before it, in their order
        self._is_small = table.nnz < MIN_ENTRIES
        if self._is_small:
            self._table, self._transposed = table, table.T
            return
        if order is not None and len(order) > _MIN_CHAINED_ROWS:
            table, self._links = as_differences(table, order)
        by_column = table.tocsc()
        self._shape = table.shape
        self._columns = Compressed.of(by_column)
        # The processor cannot guess where short columns of uneven length end, so their entries are taken as one list.
        lengths = np.diff(by_column.indptr)
        self._column_of: Ints | None = None  # [entry]
        if lengths.mean() < _SHORT and lengths.min() < lengths.max():
            self._column_of = np.repeat(np.arange(len(lengths), dtype=np.int32), lengths)
        count = 4 if table.nnz > _ENTRIES_OF_A_ROW * table.shape[0] else 2
        cuts = [0, *np.searchsorted(by_column.indptr, table.nnz * np.arange(1, count) // count), table.shape[1]]
        self._parts = [(int(start), int(stop)) for start, stop in zip(cuts, cuts[1:], strict=False)]

    def dot(self, values: Floats) -> Floats:
        """T x `values`."""
        if self._is_small:
            product: Floats = self._table @ values
            return product
        return _in_blocks(self._dot, values)

    def tdot(self, values: Floats) -> Floats:
        """T' x `values`."""
        if self._is_small:
            product: Floats = self._transposed @ values
            return product
        if values.ndim == 1 or values.shape[1] >= _MIN_COLUMNS_FOR_LANES:
            return _in_blocks(self._tdot, values)
        product = np.empty((self._shape[1], values.shape[1]), order="F")
        for column, out in zip(values.T, product.T, strict=True):
            self._tdot(np.array(column, np.float64), out)
        return product

    def gram_dot(self, values: Floats) -> Floats:
        """T T' x `values`, in one pass over T."""
        if self._is_small or (self._column_of is not None and values.ndim == 1):
            return self.dot(self.tdot(values))
        return _in_blocks(lambda block: self._dot(self._summed_back(block), gathers=True), values)

    def _dot(self, block: Floats, gathers: bool = False) -> Floats:
        assert len(block) == self._shape[0 if gathers else 1]  # The kernels check no bounds.
        scatter = _scatter if block.ndim == 1 else _scatter_lanes

        def of_part(part: tuple[int, int]) -> Floats:
            out = np.empty(self._shape[0]) if block.ndim == 1 else lanes.empty_table(self._shape[0])
            out.fill(0)
            if self._column_of is None or block.ndim == 2 or gathers:
                scatter(self._columns, *part, block, gathers, out)
            else:
                own = self._entries_of(part)
                _add_entries(self._columns.indices[own], self._column_of[own], self._columns.values[own], block, out)
            return out

        total, *others = in_order(of_part, self._parts, threads_in_use())
        for other in others:
            total += other
        if len(self._links):
            add_along(self._links, total.reshape(len(total), -1))
        return total

    def _tdot(self, block: Floats, given_out: Floats | None = None) -> Floats:
        assert len(block) == self._shape[0]
        gather = _gather if block.ndim == 1 else _gather_lanes
        summed = self._summed_back(block)
        out = np.empty((self._shape[1], *block.shape[1:])) if given_out is None else given_out

        def of_part(part: tuple[int, int]) -> None:
            if self._column_of is None or block.ndim == 2:
                gather(self._columns, *part, summed, out)
            else:
                own = self._entries_of(part)
                out[slice(*part)] = 0
                _add_entries(self._column_of[own], self._columns.indices[own], self._columns.values[own], summed, out)

        for_each(of_part, self._parts, threads_in_use())
        return out

    def _entries_of(self, part: tuple[int, int]) -> slice:
        return slice(self._columns.pointer[part[0]], self._columns.pointer[part[1]])

    def _summed_back(self, block: Floats) -> Floats:
        if not len(self._links):
            return block
        summed = np.empty(len(block)) if block.ndim == 1 else lanes.empty_table(len(block))
        summed[:] = block
        add_back(self._links, summed.reshape(len(summed), -1))
        return summed


def _in_blocks(product: Callable[[Floats], Floats], values: Floats) -> Floats:
    """`product` takes a contiguous vector, or a contiguous table of WIDTH columns."""
    if values.ndim == 1:
        return product(np.require(values, np.float64, ["C", "W"]))
    if 0 < values.shape[1] < _MIN_COLUMNS_FOR_LANES:
        return np.array([_in_blocks(product, column) for column in values.T]).T
    blocks = []
    for start in range(0, max(values.shape[1], 1), WIDTH):
        own = values[:, start : start + WIDTH]
        padded = lanes.empty_table(len(values))
        padded[:, : own.shape[1]], padded[:, own.shape[1] :] = own, 0
        blocks.append(product(padded)[:, : own.shape[1]])
    return blocks[0] if len(blocks) == 1 else np.hstack(blocks)


@kernel
def _add_entries(to: Ints, of: Ints, values: Floats, given: Floats, out: Floats) -> None:
    for k in range(len(values)):
        out[np.uint32(to[k])] += values[k] * given[np.uint32(of[k])]


@summing_kernel
def _gather(table: Compressed, start: int, stop: int, given: Floats, out: Floats) -> None:
    pointer, rows, values = table
    for column in range(start, stop):
        total = 0.0
        for k in range(np.uint64(pointer[column]), np.uint64(pointer[column + 1])):
            total += values[k] * given[np.uint32(rows[k])]
        out[column] = total


@summing_kernel
def _scatter(table: Compressed, start: int, stop: int, given: Floats, gathers: bool, out: Floats) -> None:
    """`given` is [column]; or [row] if it `gathers` first."""
    pointer, rows, values = table
    for column in range(start, stop):
        first, last = np.uint64(pointer[column]), np.uint64(pointer[column + 1])
        scale = 0.0 if gathers else given[column]
        if gathers:
            for k in range(first, last):
                scale += values[k] * given[np.uint32(rows[k])]
        for k in range(first, last):
            out[np.uint32(rows[k])] += values[k] * scale


@kernel
def _gather_lanes(table: Compressed, start: int, stop: int, given: Floats, out: Floats) -> None:
    pointer, rows, values = table
    for column in range(start, stop):
        total = lanes.splat(0.0)
        for k in range(np.uint64(pointer[column]), np.uint64(pointer[column + 1])):
            total = lanes.add(total, lanes.multiply(lanes.splat(values[k]), lanes.load(given, rows[k])))
        lanes.store(out, column, total)


@kernel
def _scatter_lanes(table: Compressed, start: int, stop: int, given: Floats, gathers: bool, out: Floats) -> None:
    pointer, rows, values = table
    for column in range(start, stop):
        first, last = np.uint64(pointer[column]), np.uint64(pointer[column + 1])
        scale = lanes.splat(0.0) if gathers else lanes.load(given, column)
        if gathers:
            for k in range(first, last):
                scale = lanes.add(scale, lanes.multiply(lanes.splat(values[k]), lanes.load(given, rows[k])))
        for k in range(first, last):
            added = lanes.multiply(lanes.splat(values[k]), scale)
            lanes.store(out, rows[k], lanes.add(lanes.load(out, rows[k]), added))
