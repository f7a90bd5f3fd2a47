"""Names for the kinds of array, and sums over them. A comment beside each use of a name gives its shape."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from solvers.compiled import kernel

Floats: TypeAlias = NDArray[np.floating[Any]]
Ints: TypeAlias = NDArray[np.integer[Any]]
Flags: TypeAlias = NDArray[np.bool_]

TINY = 1e-300  # The floor under a divisor that may be 0.
_WORTH_A_KERNEL = 500_000  # values. It is faster than numpy, and lets other threads run.


def sums_by(labels: Ints, values: Floats, size: int = 0) -> Floats:
    """The sum of the values that have each label from 0 up. There are at least `size` sums."""
    if len(values) < _WORTH_A_KERNEL or labels.shape != values.shape or labels.min() < 0:
        return np.bincount(labels, values, size).astype(np.float64, copy=False)
    sums = np.zeros(max(size, int(labels.max()) + 1))
    _add_by(labels, values, sums)
    return sums


@kernel
def _add_by(labels: Ints, values: Floats, sums: Floats) -> None:
    for k in range(len(labels)):
        sums[np.uint64(labels[k])] += values[k]
