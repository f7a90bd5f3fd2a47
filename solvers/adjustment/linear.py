"""Dense linear algebra in the space of the counts: systems of the form P C P' + a diagonal."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy import linalg, sparse
from scipy.linalg import blas

from solvers.adjustment import blocks
from solvers.adjustment.shares import Shares, StoredShares
from solvers.arrays import Floats, Ints
from solvers.compiled import kernel

MAX_DENSE_ROWS = 3000  # Beyond this, no matrix [count, count] is formed.

# Rounding can break a factorisation, where counts are dependent and have next to no error. The matrix's own
# diagonal is then raised by a share, the jitter, which grows until it works.
_FIRST_JITTER = 1e-14
_JITTER_GROWTH = 100
_MAX_JITTER = 1


def can_factorise(shares: Shares) -> bool:
    """Whether P is stored, and has few enough rows for a matrix [count, count]."""
    return isinstance(shares, StoredShares) and shares.shape[0] <= MAX_DENSE_ROWS


class Factor:
    """The Cholesky factor of a symmetric matrix plus a diagonal.

    `build` makes the matrix's upper triangle. It is called for each attempt, since an attempt overwrites it.
    """

    def __init__(self, build: Callable[[], Floats], diagonal: Floats) -> None:
        jitter = 0.0
        while True:
            matrix = build()
            np.fill_diagonal(matrix, matrix.diagonal() * (1 + jitter) + diagonal)
            # LAPACK goes by columns: to it, the transpose is a lower triangle that needs no copy.
            lower = np.asfortranarray(matrix.T)
            if blocks.factorise(lower):
                break
            if jitter > _MAX_JITTER:
                raise linalg.LinAlgError("the system of the counts is not positive definite")
            jitter = max(_JITTER_GROWTH * jitter, _FIRST_JITTER)
        self._lower: Floats = lower

    @property
    def log_determinant(self) -> float:
        return 2 * float(np.log(self._lower.diagonal()).sum())

    def solve(self, right: Floats) -> Floats:
        """The inverse x a vector, or x each column of a table."""
        if right.ndim == 2:
            return self._divided(self._divided(right), transposed=True)
        solution: Floats = blas.dtrsv(self._lower, blas.dtrsv(self._lower, right, lower=True), lower=True, trans=1)
        return solution

    def _divided(self, table: Floats, *, transposed: bool = False) -> Floats:
        own = np.array(table, np.float64, order="F")
        blocks.divide(self._lower, own, transposed=transposed)
        return own

    def eigen(self, other: Floats) -> tuple[Floats, Floats]:
        """Values, and vectors V that make V' x this matrix x V the identity and V' x `other` x V their diagonal."""
        whitened = self._divided(self._divided(other).T)
        values, vectors = np.linalg.eigh(whitened)  # Unlike scipy's, it lets other threads run.
        return values, self._divided(vectors, transposed=True)

    def inverse_draws(self, rng: np.random.Generator, draws: int) -> Floats:
        """[row, draw], whose covariance is the inverse."""
        return self._divided(rng.standard_normal((len(self._lower), draws)), transposed=True)

    def left_out(self, y: Floats, rows: Ints) -> Floats:
        """For y = the inverse x a vector: that vector at these rows, less what the other rows predict of it."""
        upper = np.triu(self.inverse[np.ix_(rows, rows)])  # `rows` rise.
        miss: Floats = np.linalg.solve(upper + np.triu(upper, 1).T, y[rows])
        return miss

    @cached_property
    def inverse(self) -> Floats:
        """The upper triangle of the inverse. Below it stands whatever `build` left there."""
        lower = self._lower.copy(order="F")
        blocks.invert(lower)
        return lower.T


def add_gram(out: Floats, table: sparse.csc_matrix, weights: Floats) -> Floats:
    """Add table x diag(weights) x table' to the upper triangle of `out`, and return `out`."""
    table.sort_indices()
    _add_outer_products(
        pointer=table.indptr.astype(np.int64),
        rows=table.indices.astype(np.int32, copy=False),
        values=table.data,
        weights=np.array(weights, np.float64),
        out=out,
    )
    return out


@kernel
def _add_outer_products(pointer: Ints, rows: Ints, values: Floats, weights: Floats, out: Floats) -> None:
    for column in range(len(weights)):
        if weights[column] != 0:
            for a in range(pointer[column], pointer[column + 1]):
                scale = weights[column] * values[a]
                out_row = out[rows[a]]
                for b in range(a, pointer[column + 1]):
                    out_row[np.uint32(rows[b])] += scale * values[b]


def dense_product(table: sparse.csc_matrix, design: sparse.csr_matrix) -> Floats:
    """table x design, where each row of the design has the same number of entries."""
    cells, columns = design.shape
    transposed = np.zeros((columns, table.shape[0]))
    _add_products(
        pointer=table.indptr.astype(np.int64),
        rows=table.indices.astype(np.int32, copy=False),
        values=table.data,
        design_columns=design.indices.astype(np.int32, copy=False).reshape(cells, -1),
        design_values=design.data.reshape(cells, -1),
        out=transposed,
    )
    return transposed.T


@kernel
def _add_products(
    pointer: Ints, rows: Ints, values: Floats, design_columns: Ints, design_values: Floats, out: Floats
) -> None:
    for cell in range(len(design_columns)):
        for k in range(pointer[cell], pointer[cell + 1]):
            for j in range(design_columns.shape[1]):
                out[np.uint32(design_columns[cell, j]), np.uint32(rows[k])] += design_values[cell, j] * values[k]


def scale_rows(scale: Floats, table: Floats) -> Floats:
    """Multiply each entry of a vector, or each row of a table, by its own scale."""
    if table.ndim == 1:
        return scale * table
    return scale[:, None] * table
