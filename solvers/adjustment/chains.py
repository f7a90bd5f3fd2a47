"""Rows along one line differ by few entries, so such a row is kept as its difference from the one before.

With every segment counted, that leaves a third of P's entries. A link is a row and the one that was taken off it, and
links are listed in the order of their rows.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from solvers.arrays import Floats, Ints
from solvers.compiled import kernel

_SAME = 1e-14  # Entries that differ by no more than this share are equal but for rounding.
_WORTH_CHAINING = 0.7  # of the entries, at most, are left by taking differences


class Compressed(NamedTuple):
    """A table in compressed rows or columns, as kernels take it."""

    pointer: Ints
    indices: Ints
    values: Floats

    @staticmethod
    def of(table: sparse.csc_matrix | sparse.csr_matrix) -> "Compressed":
        table.sort_indices()  # The arrays are shared with the table, so no one must sort them later.
        return Compressed(table.indptr.astype(np.int64), table.indices.astype(np.int32, copy=False), table.data)


def as_differences(
    table: sparse.csc_matrix | sparse.csr_matrix, order: Ints
) -> tuple[sparse.csc_matrix | sparse.csr_matrix, Ints]:
    """The table in which each linked row is less the one before it, and the links. As it is, if that saves little."""
    given = Compressed.of(table.tocsr())
    before = np.full(len(order), -1)
    before[order[1:]] = order[:-1]
    room = table.nnz + 2 * np.diff(given.pointer).max()
    out = Compressed(np.zeros_like(given.pointer), np.empty(room, np.int32), np.empty(room))
    _subtract_rows(given, before, out)
    size = out.pointer[-1]
    linked = order[before[order] >= 0] if size <= _WORTH_CHAINING * table.nnz else order[:0]
    links = np.column_stack([linked, before[linked]]).astype(np.int64)
    if not len(links):
        return table, links
    return sparse.csr_matrix((out.values[:size], out.indices[:size], out.pointer), table.shape), links


@kernel
def _subtract_rows(table: Compressed, before: Ints, out: Compressed) -> None:
    """Both tables are in compressed rows. Where a difference is no shorter than its row, `before` becomes -1."""
    pointer, columns, values = table
    for row in range(len(before)):
        start, stop, size = pointer[row], pointer[row + 1], out.pointer[row]
        if before[row] >= 0:
            a, b, last = start, pointer[before[row]], pointer[before[row] + 1]
            while a < stop or b < last:
                in_own = a < stop and (b == last or columns[a] <= columns[b])
                in_other = b < last and (a == stop or columns[b] <= columns[a])
                own = values[a] if in_own else 0.0
                out.values[size] = own - (values[b] if in_other else 0.0)
                out.indices[size] = columns[a] if in_own else columns[b]
                size += abs(out.values[size]) > _SAME * abs(own)
                a += in_own
                b += in_other
        if before[row] < 0 or size - out.pointer[row] >= stop - start:
            before[row] = -1
            size = out.pointer[row]
            for a in range(start, stop):
                out.indices[size], out.values[size] = columns[a], values[a]
                size += 1
        out.pointer[row + 1] = size


@kernel
def add_along(links: Ints, table: Floats) -> None:
    """From differences [row, column] to the rows themselves."""
    for link in range(len(links)):
        own, before = table[links[link, 0]], table[links[link, 1]]
        for k in range(len(own)):
            own[k] += before[k]


@kernel
def add_back(links: Ints, table: Floats) -> None:
    """The transpose of `add_along`."""
    for link in range(len(links) - 1, -1, -1):
        own, before = table[links[link, 0]], table[links[link, 1]]
        for k in range(len(own)):
            before[k] += own[k]
