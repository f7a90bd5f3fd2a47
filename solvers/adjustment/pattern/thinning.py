"""A sample of the cells, in which each that is kept stands for those like it that are not."""

from typing import NamedTuple

import numpy as np

from solvers.arrays import TINY, Floats, Ints, sums_by

_THRESHOLD_ROUNDS = 12
_SHARE_BY_ZONE = 0.2  # of the sample, which goes to all zones alike, so that a small one keeps some cells


class Sample(NamedTuple):
    cells: Ints  # rising
    stands_for: Floats  # [cell of the sample]: 1 over its chance of being kept


def thinned(importance: Floats, size: int) -> Sample:
    """About `size` of the cells: all the important ones, and of the others a share in proportion to their importance.

    They are drawn at even steps, so the weighted sum of importance over any run of cells is kept to within one cell.
    """
    threshold = importance.sum() / size
    for _ in range(_THRESHOLD_ROUNDS):
        certain = importance >= threshold
        threshold = max(importance[~certain].sum() / max(size - int(certain.sum()), 1), TINY)
    chance = np.minimum(importance / threshold, 1)
    steps = np.floor(np.cumsum(chance, dtype=np.float64) + 0.5)
    cells = np.flatnonzero((np.diff(steps, prepend=0) > 0) | (chance == 1))
    return Sample(cells, 1 / chance[cells])


def importance_of(trips: Floats, origins: Ints, destinations: Ints) -> Floats:
    """[cell]: its share of all trips, and of those of each of its zones."""
    importance: Floats = (1 - _SHARE_BY_ZONE) * trips / trips.sum()
    for zone in (origins, destinations):
        ends = sums_by(zone, trips)
        importance += _SHARE_BY_ZONE / 2 * trips / (np.maximum(ends, TINY) * np.count_nonzero(ends))[zone]
    return importance
