"""Counts that the others contradict so strongly that they are more likely a mistake than news."""

import numpy as np

from solvers.adjustment.auto.model import KNEE
from solvers.adjustment.auto.variances import State
from solvers.arrays import Flags, Floats

SUSPECT_SCORE = 3.0  # standard deviations from its left-out prediction, while it may itself inflate them
WILD_SCORE = 4.5  # the same, once it no longer does
WILD_RATIO = 2.5  # and at least this many times too large or too small
_PLAINLY_WILD_RATIO = 6.0
_FEWEST_COUNTS = 4  # Among fewer, there is no majority to go by.
_MAX_SHARE = 0.1


def doubt(miss: Floats) -> Floats:
    """The variance that is added to a wild count, which leaves it next to no say."""
    return 10 * miss**2


def is_far(miss: Floats, variance: Floats, score: float, counts: Floats) -> Flags:
    """A few passengers can make a large ratio, so a small count must be further off."""
    predicted = KNEE * np.sinh(np.clip(np.arcsinh(counts / KNEE) - miss, 0, 50))
    small, large = np.maximum(np.sort([counts, predicted], axis=0), 0.01)
    needed = np.minimum(WILD_RATIO * np.exp(2 / np.sqrt(large)), _PLAINLY_WILD_RATIO)
    return (large > needed * small) & (miss**2 > score**2 * variance) & (len(counts) >= _FEWEST_COUNTS)


def search(state: State, added: Floats, counts: Floats, open_to_doubt: Flags, score: float) -> Floats:
    """The variance to add to each count. `state` was found with `added`.

    One wild count makes its neighbours look wrong too, so the worst is set aside before the next is judged.
    """
    upper, weights = state.factor.inverse, state.weights.copy()
    diagonal = upper.diagonal().copy()
    updates: list[Floats] = []
    miss = weights / diagonal
    added = np.where((added > 0) & is_far(miss, 1 / diagonal - added, score, counts), doubt(miss), 0.0)
    while np.count_nonzero(added) < max(1, _MAX_SHARE * len(added)):
        miss = weights / diagonal
        far = is_far(miss, 1 / diagonal, score, counts) & open_to_doubt & (added == 0)
        if not far.any():
            break
        worst = int(np.where(far, miss * weights, 0).argmax())
        added[worst] = doubt(miss[worst])
        column = np.r_[upper[:worst, worst], upper[worst, worst:]] - sum(u * u[worst] for u in updates)
        updates.append(column / np.sqrt(column[worst]))
        weights -= column * miss[worst]
        diagonal = np.maximum(diagonal - updates[-1] ** 2, 1e-12)
    return added
