"""The solvers' problem from a caller's own arrays, with no scenario."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from formats.arrays import Floats
from formats.errors import InputError
from solvers.adjustment.problem import Problem
from solvers.adjustment.shares import StoredShares


def problem_of_arrays(proportions: Any, seed: ArrayLike, counts: ArrayLike) -> Problem:
    """`proportions` is a sparse or dense matrix [count, cell]. All three are copied and checked."""
    try:
        shares = sparse.csc_matrix(proportions, dtype=np.float64, copy=True)
    except (TypeError, ValueError) as error:
        raise InputError(f"proportions must be a matrix with a row for each count ({error}).") from None
    shares.sum_duplicates()
    if not (np.isfinite(shares.data) & (shares.data >= 0)).all():
        raise InputError("proportions has a negative or missing entry. Each must be a share of a cell's trips.")
    rows, columns = shares.shape
    return Problem.plain(
        StoredShares(shares), _vector(seed, "seed", columns, "columns"), _vector(counts, "counts", rows, "rows")
    )


def _vector(values: ArrayLike, name: str, size: int, along: str) -> Floats:
    try:
        vector = np.array(values, np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be a vector of numbers ({error}).") from None
    if vector.shape != (size,):
        raise InputError(
            f"{name} has the shape {vector.shape}, but proportions has {size} {along}. Give one value for each."
        )
    bad = np.flatnonzero(~(np.isfinite(vector) & (vector >= 0)))
    if len(bad):
        raise InputError(f"{name}[{bad[0]}] is {vector[bad[0]]:g}, but must be a number of 0 or more.")
    return vector
