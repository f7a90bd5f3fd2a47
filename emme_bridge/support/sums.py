"""Sums of values by a label, and sparse rows that stand for sums."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from formats.arrays import Floats, Ints


def sums_by(labels: Ints, values: Floats, size: int = 0) -> Floats:
    """The sum of the values that have each label from 0 up. There are at least `size` sums."""
    return np.bincount(labels, values, size).astype(np.float64, copy=False)


def stacked(blocks: Sequence[sparse.csr_matrix | sparse.csc_matrix]) -> sparse.csr_matrix:
    """The rows of each block in turn."""
    return sparse.csr_matrix(sparse.vstack(blocks, "csr"))
