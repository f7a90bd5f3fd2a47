"""Names for the kinds of array, and sums over them. A comment beside each use of a name gives its shape."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Ints: TypeAlias = NDArray[np.integer[Any]]
Flags: TypeAlias = NDArray[np.bool_]

TINY = 1e-300  # The floor under a divisor that may be 0.


def sums_by(labels: Ints, values: Floats, size: int = 0) -> Floats:
    """The sum of the values that have each label from 0 up. There are at least `size` sums."""
    return np.bincount(labels, values, size).astype(np.float64, copy=False)
