"""P, the map from the trips of cells to observations: held as a matrix, or applied from the routes."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol

import numpy as np
from scipy import sparse

from solvers.arrays import Floats, Ints
from solvers.assignment.routes import KINDS, Routes

MAX_STORED_SHARES = 40_000_000


class Shares(Protocol):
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

    def columns(self, which: Ints) -> "Shares": ...

    def matrix(self) -> sparse.csc_matrix: ...


@dataclass(frozen=True)
class StoredShares:
    table: sparse.csc_matrix
    position: Ints | None = None  # of each row along the network's lines

    @property
    def shape(self) -> tuple[int, int]:
        return self.table.shape

    @property
    def size(self) -> int:
        return self.table.nnz

    @property
    def order(self) -> Ints:
        return np.arange(self.shape[0]) if self.position is None else np.argsort(self.position, kind="stable")

    @cached_property
    def _transposed(self) -> sparse.csr_matrix:
        return self.table.T

    def dot(self, trips: Floats) -> Floats:
        return self.table @ trips

    def tdot(self, values: Floats) -> Floats:
        return self._transposed @ values

    def rows(self, which: Ints) -> "StoredShares":
        if np.array_equal(which, np.arange(self.shape[0])):
            return self
        return StoredShares(self.table[which], None if self.position is None else self.position[which])

    def columns(self, which: Ints) -> "StoredShares":
        return self if len(which) == self.shape[1] else StoredShares(self.table[:, which], self.position)

    def matrix(self) -> sparse.csc_matrix:
        return self.table


@dataclass(frozen=True)
class RouteShares:
    """P = observed x (the loads of the routes) + direct, on some of the routes' cells."""

    routes: Routes
    observed: sparse.csr_matrix  # over the flattened table of loads
    direct: sparse.csr_matrix  # over the cells: trip ends and totals
    cells: Ints

    @property
    def shape(self) -> tuple[int, int]:
        return self.observed.shape[0], len(self.cells)

    @cached_property
    def size(self) -> int:
        return self.routes.share_count(self.observed) + self.direct.nnz

    @property
    def position(self) -> Ints:
        first = np.append(self.observed.indices, 0)[self.observed.indptr[:-1]]
        return np.where(np.diff(self.observed.indptr) > 0, first, self.observed.shape[1])

    @property
    def order(self) -> Ints:
        return np.argsort(self.position, kind="stable")

    def dot(self, trips: Floats) -> Floats:
        if trips.ndim == 2:
            return np.column_stack([self.dot(column) for column in trips.T])
        spread = np.zeros(self.direct.shape[1])
        spread[self.cells] = trips
        return self.observed @ self.routes.loads(spread).ravel() + self.direct @ spread

    def tdot(self, values: Floats) -> Floats:
        if values.ndim == 2:
            return np.column_stack([self.tdot(column) for column in values.T])
        along = self.routes.gather((self.observed.T @ values).reshape(KINDS, -1))
        return (along + self.direct.T @ values)[self.cells]

    def rows(self, which: Ints) -> "RouteShares":
        return replace(self, observed=self.observed[which], direct=self.direct[which])

    def columns(self, which: Ints) -> "RouteShares":
        return replace(self, cells=self.cells[which])

    def matrix(self) -> sparse.csc_matrix:
        table = self.routes.shares(self.observed)
        table = (table + self.direct).tocsc() if self.direct.nnz else table
        return table if len(self.cells) == table.shape[1] else table[:, self.cells]

    def cheapest(self, most: int = MAX_STORED_SHARES) -> Shares:
        """The same map, as a matrix if that has no more than `most` entries."""
        return StoredShares(self.matrix(), self.position) if self.size <= most else self
