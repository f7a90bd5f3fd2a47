"""Counts that the others contradict so strongly that they are more likely a mistake than news.

A miss is a count less its prediction, in passengers. A wild count is not dropped, but is given
so much added variance that it has next to no say.
"""

import numpy as np

from solvers.adjustment.auto.likelihood import Evaluation
from solvers.arrays import Flags, Floats

SUSPECT_SCORE = 3.0  # standard deviations from its left-out prediction, while it may itself inflate them
WILD_SCORE = 4.5  # the same, once it no longer does

# It must also be this many times too large or too small. A few passengers can make a large ratio, so the ratio is
# widened by so many standard errors of a Poisson count, up to a maximum.
_MIN_RATIO = 2.5
_POISSON_ERRORS = 2
_MAX_RATIO = 6.0
_MIN_PASSENGERS = 0.01  # so that 0 has a ratio

_MIN_COUNTS = 4  # Among fewer, there is no majority to go by.
_MAX_WILD_SHARE = 0.1  # of the counts
_VARIANCE_PER_SQUARED_MISS = 10
_MIN_PRECISION = 1e-12  # What is left of a count's precision once it is set aside, in place of 0.


def added_variance(miss: Floats) -> Floats:
    """The variance that is added to a wild count, which leaves it next to no say."""
    return _VARIANCE_PER_SQUARED_MISS * miss**2


def is_far(*, counts: Floats, miss: Floats, variance: Floats, score: float) -> Flags:
    """[count]: whether it is off by over `score` standard deviations of its miss, and by a large ratio too."""
    if len(counts) < _MIN_COUNTS:
        return np.zeros(len(counts), bool)
    predicted = counts - miss
    smaller = np.maximum(np.minimum(counts, predicted), _MIN_PASSENGERS)
    larger = np.maximum(np.maximum(counts, predicted), _MIN_PASSENGERS)
    ratio = np.minimum(_MIN_RATIO * np.exp(_POISSON_ERRORS / np.sqrt(larger)), _MAX_RATIO)
    far: Flags = (larger > ratio * smaller) & (miss**2 > score**2 * variance)
    return far


def search(fit: Evaluation, *, added: Floats, counts: Floats, may_be_wild: Flags, score: float) -> Floats:
    """[count]: the variance to add to it, which is 0 unless it is wild. `fit` was found with `added`.

    With y = S^-1 x the linearised counts, a count's left-out miss is y / diag(S^-1), and its variance is
    1 / diag(S^-1). One wild count makes its neighbours look wrong too, so the worst is set aside before the next
    is judged.
    """
    inverse = fit.factor.inverse
    y = fit.y.copy()
    precision = inverse.diagonal().copy()

    # The counts that were wild are judged again, without the variance that they were given.
    miss = y / precision
    still_wild = (added > 0) & is_far(counts=counts, miss=miss, variance=1 / precision - added, score=score)
    added = np.where(still_wild, added_variance(miss), 0.0)

    # Setting a count aside takes u u' off S^-1. Only the vectors u are kept.
    downdates: list[Floats] = []
    max_wild = max(1, _MAX_WILD_SHARE * len(counts))
    while np.count_nonzero(added) < max_wild:
        miss = y / precision
        far = is_far(counts=counts, miss=miss, variance=1 / precision, score=score)
        candidates = far & may_be_wild & (added == 0)
        if not candidates.any():
            break
        squared_scores = miss * y
        worst = int(np.where(candidates, squared_scores, 0).argmax())
        added[worst] = added_variance(miss[worst])

        column = _symmetric_column(inverse, worst) - sum(u * u[worst] for u in downdates)
        downdate = column / np.sqrt(column[worst])
        downdates.append(downdate)
        y -= column * miss[worst]
        precision = np.maximum(precision - downdate**2, _MIN_PRECISION)
    return added


def _symmetric_column(upper: Floats, column: int) -> Floats:
    """A column of a symmetric matrix, from its upper triangle."""
    return np.concatenate([upper[:column, column], upper[column, column:]])
