"""P, the map from the trips of cells to observations: held as a matrix, or applied from the routes."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol

import numpy as np
from scipy import sparse

from solvers.adjustment.products import Products
from solvers.arrays import Floats, Ints
from solvers.assignment.routes import LOAD_KINDS, Routes

MAX_STORED_SHARES = 40_000_000  # A P with more entries than this is applied from the routes, to save memory.
NEGLIGIBLE = 1e-9  # A product with P that is no larger than this is taken for rounding.


def without_rounding(table: sparse.csc_matrix) -> sparse.csc_matrix:
    """Drop, in place, the entries that shares which cancel have left."""
    table.data[np.abs(table.data) < NEGLIGIBLE] = 0
    table.eliminate_zeros()
    return table


class Shares(Protocol):
    """P [observation, cell]: the share of each cell's trips that each observation sees."""

    @property
    def shape(self) -> tuple[int, int]: ...

    @property
    def size(self) -> int:
        """About how many entries are not zero."""

    @property
    def order(self) -> Ints:
        """The rows, arranged so that those which see much the same trips are adjacent."""

    def dot(self, trips: Floats) -> Floats:
        """P x a vector, or x each column of a table."""

    def tdot(self, values: Floats) -> Floats:
        """The same for the transpose."""

    def rows(self, which: Ints) -> "Shares": ...

    def columns(self, which: Ints) -> "Shares":
        """If `which` names every column, it must do so in order."""

    def plus(self, table: sparse.csc_matrix) -> "Shares":
        """P + a table of its shape."""

    def summed(self, sums: sparse.csr_matrix) -> "Shares":
        """sums x P, where each row of `sums` names at least one row of P."""

    def matrix(self) -> sparse.csc_matrix:
        """P itself, which may have to be built."""


@dataclass(frozen=True)
class StoredShares:
    """P as a sparse matrix."""

    table: sparse.csc_matrix  # [observation, cell]
    position: Ints | None = None  # [observation]: along the network's lines

    @property
    def shape(self) -> tuple[int, int]:
        return self.table.shape

    @property
    def size(self) -> int:
        return self.table.nnz

    @property
    def order(self) -> Ints:
        if self.position is None:
            return np.arange(self.shape[0])
        return np.argsort(self.position, kind="stable")

    @cached_property
    def _products(self) -> Products:
        return Products(self.table, self.order)

    def dot(self, trips: Floats) -> Floats:
        return self._products.dot(trips)

    def tdot(self, values: Floats) -> Floats:
        return self._products.tdot(values)

    def rows(self, which: Ints) -> "StoredShares":
        if np.array_equal(which, np.arange(self.shape[0])):
            return self
        position = None if self.position is None else self.position[which]
        return StoredShares(self.table[which], position)

    def columns(self, which: Ints) -> "StoredShares":
        if len(which) == self.shape[1]:
            return self
        return StoredShares(self.table[:, which], self.position)

    def plus(self, table: sparse.csc_matrix) -> "StoredShares":
        return StoredShares(without_rounding((self.table + table).tocsc()), self.position)

    def summed(self, sums: sparse.csr_matrix) -> "StoredShares":
        position = None if self.position is None else self.position[sums.indices[sums.indptr[:-1]]]
        return StoredShares(sums.tocsc() @ self.table, position)

    def matrix(self) -> sparse.csc_matrix:
        return self.table


@dataclass(frozen=True)
class RouteShares:
    """P = observed x (the loads of the routes) + direct, on some of the routes' cells."""

    routes: Routes
    observed: sparse.csr_matrix  # [observation, flattened table of loads]
    direct: sparse.csr_matrix  # [observation, cell of the routes]: trip ends and totals
    cells: Ints  # [cell]: its number among the routes' cells

    @property
    def shape(self) -> tuple[int, int]:
        return self.observed.shape[0], len(self.cells)

    @cached_property
    def size(self) -> int:
        return self.routes.entry_count(self.observed) + self.direct.nnz

    @property
    def position(self) -> Ints:
        """[observation]: the first load that it sees. One that sees none comes after all the others."""
        padded = np.append(self.observed.indices, 0)  # The last rows may be empty, and so start past the end.
        first_load = padded[self.observed.indptr[:-1]]
        sees_a_load = np.diff(self.observed.indptr) > 0
        return np.where(sees_a_load, first_load, self.observed.shape[1])

    @property
    def order(self) -> Ints:
        return np.argsort(self.position, kind="stable")

    def dot(self, trips: Floats) -> Floats:
        if trips.ndim == 2:
            return np.column_stack([self.dot(column) for column in trips.T])
        all_trips = np.zeros(self.direct.shape[1])
        all_trips[self.cells] = trips
        product: Floats = self.observed @ self.routes.loads(all_trips).ravel() + self.direct @ all_trips
        return product

    def tdot(self, values: Floats) -> Floats:
        if values.ndim == 2:
            return np.column_stack([self.tdot(column) for column in values.T])
        by_load = (self.observed.T @ values).reshape(LOAD_KINDS, -1)
        by_cell: Floats = self.routes.gather(by_load) + self.direct.T @ values
        return by_cell[self.cells]

    def rows(self, which: Ints) -> "RouteShares":
        return replace(self, observed=self.observed[which], direct=self.direct[which])

    def columns(self, which: Ints) -> "RouteShares":
        return replace(self, cells=self.cells[which])

    def plus(self, table: sparse.csc_matrix) -> "RouteShares":
        entries = table.tocoo()
        added = sparse.csr_matrix((entries.data, (entries.row, self.cells[entries.col])), self.direct.shape)
        return replace(self, direct=self.direct + added)

    def summed(self, sums: sparse.csr_matrix) -> "RouteShares":
        return replace(self, observed=sums @ self.observed, direct=sums @ self.direct)

    def matrix(self) -> sparse.csc_matrix:
        table = self.routes.shares(self.observed)
        if self.direct.nnz > 0:
            table = (table + self.direct).tocsc()
        if len(self.cells) == table.shape[1]:
            return table
        return table[:, self.cells]

    def cheapest(self) -> Shares:
        """The same map, as a matrix if that has no more than MAX_STORED_SHARES entries."""
        if self.size > MAX_STORED_SHARES:
            return self
        return StoredShares(self.matrix(), self.position)
