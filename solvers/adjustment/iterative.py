"""Conjugate gradients for the systems of the counts, and a preconditioner that needs no matrix."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse

from solvers.arrays import TINY, Floats, Ints

LinearMap = Callable[[Floats], Floats]

PRECONDITIONER_DRAWS = 24  # from which the correlations of neighbouring rows are estimated
_MIN_CORRELATION = 0.5  # Neighbouring rows with no more than this are taken as independent.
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
    x = np.zeros_like(right)
    residual = right.copy()
    direction = preconditioner(residual)
    squared_norm = _dot_by_column(residual, direction)
    goal = tolerance**2 * squared_norm
    for _ in range(max_steps):
        if (squared_norm <= goal).all():
            break
        product = apply(direction)
        curvature = np.maximum(_dot_by_column(direction, product), TINY)
        length = np.where(squared_norm > goal, squared_norm / curvature, 0.0)
        x += length * direction
        residual -= length * product
        preconditioned = preconditioner(residual)
        previous = squared_norm
        squared_norm = _dot_by_column(residual, preconditioned)
        direction = preconditioned + squared_norm / np.maximum(previous, TINY) * direction
    return Iterate(x=x, converged=bool((squared_norm <= goal).all()))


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
    rows = len(draws)

    # Regress each row on the one before it. D takes that prediction off, which leaves the innovations.
    variance = (draws**2).mean(axis=1)
    covariance = (draws[1:] * draws[:-1]).mean(axis=1)
    correlated = covariance**2 > _MIN_CORRELATION**2 * variance[1:] * variance[:-1]
    slope = np.where(correlated, covariance / np.maximum(variance[:-1], TINY), 0.0)
    identity = sparse.identity(rows, format="csr")
    differencing = identity - sparse.diags(slope, offsets=-1, shape=(rows, rows), format="csr")

    # D x system x D' is taken as tridiagonal: independent innovations, plus the differenced diagonal.
    innovation_variance = ((differencing @ draws) ** 2).mean(axis=1)
    differenced_diagonal = diagonal + np.r_[0, slope**2 * diagonal[:-1]]
    main_band = innovation_variance + differenced_diagonal * _ROUNDING_MARGIN
    upper_band = np.r_[0, -slope * diagonal[:-1]]
    factor = linalg.cholesky_banded(np.array([upper_band, main_band]))

    forward = differencing @ identity[order]
    back = forward.T.tocsr()

    def apply(right: Floats) -> Floats:
        is_lower = False
        solution: Floats = back @ linalg.cho_solve_banded((factor, is_lower), forward @ right, check_finite=False)
        return solution

    return apply
