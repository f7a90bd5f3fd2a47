"""Linear algebra in the space of the counts: systems of the form P C P' + a diagonal."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy import linalg, sparse
from scipy.linalg import lapack

from solvers.arrays import Floats, Ints
from solvers.compiled import kernel

MAX_DENSE_ROWS = 3000  # Beyond this, no m x m matrix is formed.
Map = Callable[[Floats], Floats]


@kernel
def _add_outer_products(pointer: Ints, rows: Ints, values: Floats, weights: Floats, out: Floats) -> None:
    for column in range(len(weights)):
        if weights[column] != 0:
            for a in range(pointer[column], pointer[column + 1]):
                scale, line = weights[column] * values[a], out[rows[a]]
                for b in range(a, pointer[column + 1]):
                    line[np.uint32(rows[b])] += scale * values[b]


def add_gram(out: Floats, table: sparse.csc_matrix, weights: Floats) -> Floats:
    """Add table x diag(weights) x table' to the upper triangle of `out`."""
    table.sort_indices()
    indices = table.indices.astype(np.int32, copy=False)
    _add_outer_products(table.indptr.astype(np.int64), indices, table.data, np.array(weights, np.float64), out)
    return out


class Factor:
    """The Cholesky factor of a symmetric matrix, whose upper triangle `build` makes anew, plus a diagonal."""

    def __init__(self, build: Callable[[], Floats], diagonal: Floats) -> None:
        lift = 0.0
        while True:
            matrix = build()
            matrix.flat[:: len(matrix) + 1] = matrix.diagonal() * (1 + lift) + diagonal
            self.lower, failed = lapack.dpotrf(matrix.T, lower=True, clean=False, overwrite_a=True)
            if not failed:
                return
            if lift > 1:
                raise linalg.LinAlgError("the system of the counts is not positive definite")
            lift = max(100 * lift, 1e-14)  # Rounding broke it: dependent counts, with next to no error.

    @property
    def log_determinant(self) -> float:
        return 2 * float(np.log(self.lower.diagonal()).sum())

    def solve(self, right: Floats) -> Floats:
        if right.ndim == 2:
            return lapack.dpotrs(self.lower, right, lower=True)[0]
        return linalg.blas.dtrsv(self.lower, linalg.blas.dtrsv(self.lower, right, lower=True), lower=True, trans=1)

    @cached_property
    def inverse(self) -> Floats:
        """The upper triangle of the inverse. The rest is not meaningful."""
        return lapack.dpotri(self.lower, lower=True)[0].T


def chain(draws: Floats, diagonal: Floats, order: Ints) -> Map:
    """A preconditioner that treats the rows, in this order, as a Markov chain.

    Counts along a line see nearly the same trips, and that is most of what makes the system hard. `draws`
    are samples [row, draw] whose covariance is the system without its diagonal.
    """
    draws, diagonal = draws[order], diagonal[order]
    own = (draws**2).mean(axis=1)
    link = (draws[1:] * draws[:-1]).mean(axis=1)
    slope = np.where(link**2 > 0.25 * own[1:] * own[:-1], link / np.maximum(own[:-1], 1e-300), 0.0)
    steps = sparse.diags([np.ones(len(own)), -slope], [0, -1], format="csr")
    # steps x system x steps' is taken as tridiagonal: independent innovations, plus the differenced diagonal.
    middle = ((steps @ draws) ** 2).mean(axis=1) + (diagonal + np.r_[0, slope**2 * diagonal[:-1]]) * (1 + 1e-12)
    bands = linalg.cholesky_banded(np.array([np.r_[0, -slope * diagonal[:-1]], middle]))
    forward = steps @ sparse.identity(len(own), format="csr")[order]
    back = forward.T.tocsr()
    return lambda right: back @ linalg.cho_solve_banded((bands, False), forward @ right, check_finite=False)


def conjugate_gradients(apply: Map, right: Floats, guess: Map, tolerance: float, most: int) -> tuple[Floats, bool]:
    """Solve apply(x) = right for a vector or for each column, with `guess` as the preconditioner.

    Stops when the preconditioned residual has fallen to `tolerance` of its start, and says whether it did.
    """

    def inner(a: Floats, b: Floats) -> Floats:
        return np.einsum("i...,i...->...", a, b)

    x, residual = np.zeros_like(right), right.copy()
    direction = guess(residual)
    size = inner(residual, direction)
    goal = tolerance**2 * size
    for _ in range(most):
        if (size <= goal).all():
            break
        product = apply(direction)
        length = np.where(size > goal, size / np.maximum(inner(direction, product), 1e-300), 0.0)
        x += length * direction
        residual -= length * product
        smoothed = guess(residual)
        size, before = inner(residual, smoothed), size
        direction = smoothed + size / np.maximum(before, 1e-300) * direction
    return x, bool((size <= goal).all())


@kernel
def _add_products(pointer: Ints, rows: Ints, values: Floats, columns: Ints, entries: Floats, out: Floats) -> None:
    for cell in range(len(columns)):
        for k in range(pointer[cell], pointer[cell + 1]):
            for j in range(columns.shape[1]):
                out[np.uint32(columns[cell, j]), np.uint32(rows[k])] += entries[cell, j] * values[k]


def dense_product(table: sparse.csc_matrix, design: sparse.csr_matrix) -> Floats:
    """table x design, where each row of the design has the same number of entries."""
    out, shape = np.zeros((design.shape[1], table.shape[0])), (design.shape[0], -1)
    columns, rows = (
        design.indices.astype(np.int32, copy=False).reshape(shape),
        table.indices.astype(np.int32, copy=False),
    )
    _add_products(table.indptr.astype(np.int64), rows, table.data, columns, design.data.reshape(shape), out)
    return out.T


def by_row(scale: Floats, table: Floats) -> Floats:
    """Scale a vector, or the rows of a table."""
    return scale * table if table.ndim == 1 else scale[:, None] * table
