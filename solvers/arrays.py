"""Names for the kinds of array. A comment beside each use gives its shape."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Ints: TypeAlias = NDArray[np.integer[Any]]
Flags: TypeAlias = NDArray[np.bool_]

TINY = 1e-300  # The floor under a divisor that may be 0.
