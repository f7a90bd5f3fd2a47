"""Conjugate gradients for the systems of the counts, and a preconditioner that needs no matrix."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import linalg

from solvers.arrays import TINY, Floats, Ints
from solvers.compiled import kernel

LinearMap = Callable[[Floats], Floats]

PRECONDITIONER_DRAWS = 32  # from which the correlations of neighbouring rows are estimated
_MIN_CORRELATION = 0.5  # Neighbouring rows with no more than this are taken as independent.
_DEPENDENT = 1e-12  # A mixture of directions whose curvature is under this share of theirs is none.
_LEAST_LEFT = 1e-8
_ROUNDING_MARGIN = 1 + 1e-12  # on the diagonal, so that the banded system stays positive definite


class Iterate(NamedTuple):
    """Where conjugate gradients stopped."""

    x: Floats
    converged: bool


def conjugate_gradients(
    apply: LinearMap, right: Floats, *, preconditioner: LinearMap, tolerance: float, max_steps: int
) -> Iterate:
    """Solve apply(x) = right, starting from 0. `right` is [row], or [row, column] for several systems at once.

    Stops when the preconditioned residual of every column has fallen to `tolerance` of its start, or after
    `max_steps`. A column that has got there moves no further.
    """
    x, scratch = np.zeros_like(right), np.empty_like(right)
    residual = right.copy()
    direction = preconditioner(residual).copy()
    squared_norm = _dot_by_column(residual, direction)
    goal = tolerance**2 * squared_norm
    for _ in range(max_steps):
        if (squared_norm <= goal).all():
            break
        product = apply(direction)
        curvature = np.maximum(_dot_by_column(direction, product), TINY)
        length = np.where(squared_norm > goal, squared_norm / curvature, 0.0)
        x += np.multiply(length, direction, out=scratch)
        residual -= np.multiply(length, product, out=scratch)
        preconditioned = preconditioner(residual)
        previous = squared_norm
        squared_norm = _dot_by_column(residual, preconditioned)
        direction *= squared_norm / np.maximum(previous, TINY)
        direction += preconditioned
    return Iterate(x=x, converged=bool((squared_norm <= goal).all()))


def block_conjugate_gradients(
    apply: LinearMap, right: Floats, *, preconditioner: LinearMap, tolerance: float, max_steps: int
) -> Iterate:
    """The same for [row, column], where all columns have one system. Each moves along the directions of them all.

    That takes far fewer steps. Directions that the others span are dropped, so the columns may be dependent, or 0.
    """
    x, scratch = np.zeros(right.shape), np.empty(right.shape)
    residual = np.array(right, order="C")
    directions = preconditioner(residual).copy()
    squared_norm = _dot_by_column(residual, directions)
    goal = tolerance**2 * squared_norm
    for _ in range(max_steps):
        if (squared_norm <= goal).all():
            break
        products = apply(directions)
        inverse = _inverse_where_independent(directions.T @ products)
        lengths = inverse @ (directions.T @ residual)
        x += np.matmul(directions, lengths, out=scratch)
        residual -= np.matmul(products, lengths, out=scratch)
        preconditioned = preconditioner(residual)
        squared_norm = _dot_by_column(residual, preconditioned)
        np.matmul(directions, inverse @ (products.T @ preconditioned), out=scratch)
        np.subtract(preconditioned, scratch, out=directions)
    return Iterate(x=x, converged=bool((squared_norm <= goal).all()))


def _inverse_where_independent(curvatures: Floats) -> Floats:
    sizes = np.sqrt(np.maximum(curvatures.diagonal(), TINY))
    scale = np.outer(sizes, sizes)
    inverse: Floats = np.linalg.pinv(curvatures / scale, _DEPENDENT, hermitian=True) / scale
    return inverse


def _dot_by_column(a: Floats, b: Floats) -> Floats:
    products: Floats = np.einsum("i...,i...->...", a, b)
    return products


def markov_preconditioner(draws: Floats, diagonal: Floats, order: Ints) -> LinearMap:
    """An approximate inverse that treats the rows, in this order, as a Markov chain.

    Counts along a line see nearly the same trips, and that is most of what makes the system hard. `draws`
    are samples [row, draw] whose covariance is the system without its `diagonal`.
    """
    draws = draws[order]
    diagonal = diagonal[order]

    # Regress each row on the one before it. D takes that prediction off, which leaves the innovations.
    variance = (draws**2).mean(axis=1)
    covariance = (draws[1:] * draws[:-1]).mean(axis=1)
    correlated = covariance**2 > _MIN_CORRELATION**2 * variance[1:] * variance[:-1]
    slope = np.where(correlated, covariance / np.maximum(variance[:-1], TINY), 0.0)

    # D x system x D' is taken as tridiagonal: independent innovations, plus the differenced diagonal.
    innovation_variance = np.r_[variance[:1], ((draws[1:] - slope[:, None] * draws[:-1]) ** 2).mean(axis=1)]
    differenced_diagonal = diagonal + np.r_[0, slope**2 * diagonal[:-1]]
    main_band = innovation_variance + differenced_diagonal * _ROUNDING_MARGIN
    upper_band = np.r_[0, -slope * diagonal[:-1]]
    above, pivots = linalg.cholesky_banded(np.array([upper_band, main_band]))
    chain = np.column_stack([np.r_[0, slope], above, 1 / pivots])
    order = order.astype(np.int64)

    def apply(right: Floats) -> Floats:
        solution = np.array(right, np.float64, order="C")
        _solve_chain(order, chain, solution.reshape(len(solution), -1))
        return solution

    return apply


@kernel
def _solve_chain(order: Ints, chain: Floats, table: Floats) -> None:
    """D' (U'U)^-1 D x the table, in place. `chain` has each row's slope, U's entry above it, and 1 / U's diagonal."""
    given = np.zeros(table.shape[1])
    solved = np.zeros(table.shape[1])
    for position in range(len(order)):
        row, slope, above, scale = table[order[position]], chain[position, 0], chain[position, 1], chain[position, 2]
        for k in range(len(row)):
            own = row[k]
            row[k] = solved[k] = (own - slope * given[k] - above * solved[k]) * scale
            given[k] = own
    slope = above = 0.0
    for position in range(len(order) - 1, -1, -1):
        row, scale = table[order[position]], chain[position, 2]
        for k in range(len(row)):
            own = (row[k] - above * solved[k]) * scale
            row[k] = own - slope * solved[k]
            solved[k] = own
        slope, above = chain[position, 0], chain[position, 1]


def with_broad_part(preconditioner: LinearMap, draws: Floats) -> LinearMap:
    """For a system that also has the covariance of these draws [row, draw], which a few directions hold most of."""
    solved = preconditioner(draws)
    sizes, mixtures = np.linalg.eigh(draws.T @ solved)
    # What is taken off must leave a direction more than rounding does.
    root = solved @ (mixtures / np.sqrt(draws.shape[1] + np.abs(sizes) * (1 + _LEAST_LEFT)))
    return lambda right: preconditioner(right) - root @ (root.T @ right)
