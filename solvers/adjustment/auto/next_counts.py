"""Where a new count would cut the squared error of all loads the most."""

from typing import NamedTuple

import numpy as np

from solvers.arrays import Flags, Floats, Ints

_MAX_CANDIDATES = 800  # Only the most uncertain segments are compared, as that takes a matrix of their pairs.
_MIN_VARIANCE = 1e-12  # A load with no more than this is known already.
_MIN_VARIANCE_LEFT = 0.2  # A segment is passed over once the earlier choices leave no more than this share of its own.
# Few draws give every pair some correlation by chance, which would add up over many segments. So a correlation is
# dropped if it is within this many standard errors of 0, unless its square reaches the second constant.
_CHANCE_ERRORS = 3
_MAX_CHANCE_R2 = 0.4


class NextCounts(NamedTuple):
    """Each is [choice], the best first."""

    segments: Ints
    gains: Floats  # the share of the variance of all loads that it removes, given the choices before it


def most_worth_counting(errors: Floats, noise: Floats, open_to_count: Flags, wanted: int) -> NextCounts:
    """Choose up to `wanted` segments, one by one. It stops sooner if no segment gains anything.

    `errors` are draws [segment, draw] of the error of the loads, and `noise` [segment] is a new count's variance.
    A count removes covariance^2 / (its load's variance + its noise) from the variance of each load.
    """
    all_variances = np.einsum("sd,sd->s", errors, errors) / errors.shape[1]
    total = float(all_variances.sum())
    candidates = _candidates(all_variances, open_to_count)
    variance = all_variances[candidates]
    noise = noise[candidates]
    covariance = _covariance_beyond_chance(errors[candidates].astype(np.float64), variance)

    chosen: list[int] = []
    gains = []
    variance_left = variance.astype(np.float64)
    for _ in range(min(wanted, len(candidates))):
        # Dropping pairs can leave covariances that no variances allow, so each is cut to what they do.
        squares = np.minimum(covariance**2, np.outer(variance_left, variance_left), dtype=np.float32)
        still_uncertain = variance_left > _MIN_VARIANCE_LEFT * variance
        gain = np.where(still_uncertain, squares.sum(axis=1) / (variance_left + noise), 0)
        gain[chosen] = 0
        if gain.max() <= 0:
            break
        best = int(gain.argmax())
        chosen.append(best)
        gains.append(gain[best] / total)

        # Condition on that count: take what it explains off the loads that go with it.
        related = np.flatnonzero(squares[best])
        explained_variance = squares[best, related] / (variance_left[best] + noise[best])
        explained = np.sign(covariance[best, related]) * np.sqrt(explained_variance)
        covariance[np.ix_(related, related)] -= np.outer(explained, explained)
        variance_left[related] = np.maximum(variance_left[related] - explained**2, 0)
    return NextCounts(segments=candidates[chosen], gains=np.array(gains))


def _candidates(variance: Floats, open_to_count: Flags) -> Ints:
    """The open segments whose loads are most uncertain, from the most down."""
    ranked = np.argsort(-np.where(open_to_count, variance, 0), kind="stable")[:_MAX_CANDIDATES]
    return ranked[open_to_count[ranked] & (variance[ranked] > _MIN_VARIANCE)]


def _covariance_beyond_chance(errors: Floats, variance: Floats) -> Floats:
    draws = errors.shape[1]
    covariance: Floats = errors @ errors.T / draws
    chance_r2 = min(_CHANCE_ERRORS**2 / draws, _MAX_CHANCE_R2)
    covariance[covariance**2 < chance_r2 * np.outer(variance, variance)] = 0
    return covariance
