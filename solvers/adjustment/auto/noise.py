"""The error of the counts themselves, in passengers squared.

Unless it is stated, it has a part in proportion to the load and a part in proportion to its root. Both go by the load
that the model expects. Going by the count would trust those that came out low, and so drag the matrix down.
"""

from dataclasses import dataclass

import numpy as np

from solvers.adjustment.problem import MIN_ERROR, Problem
from solvers.arrays import Floats

_SDS = (0.04, 0.2)  # before the counts have a say: a steady share, and a multiple of the load's root
_MIN_ERROR_SHARE = 1e-3  # No count is taken as better than this share of itself.
ROUNDING_VARIANCE = 1 / 12  # of a number that is rounded to whole passengers
_FRACTIONAL_VARIANCE = 1e-4  # in its place, where some counts have decimals
# The expected load is at least so many passengers, and this share of the count, so that a load which the model has
# far too small does not make its count seem exact.
_MIN_LOAD = 2.0
_MIN_SHARE_OF_COUNT = 0.4


@dataclass(frozen=True)
class CountNoise:
    """Each family of counts has two variances of its own: per squared passenger, and then per passenger."""

    known: Floats  # [count]: the part that is not learnt
    shapes: Floats  # [variance, count]: what each learnt variance multiplies

    @staticmethod
    def of(problem: Problem, expected: Floats) -> "CountNoise":
        stated = problem.error_is_stated
        size = np.hypot(np.maximum(expected, _MIN_SHARE_OF_COUNT * problem.counts), _MIN_LOAD)
        all_whole = (problem.counts == np.rint(problem.counts)).all()
        least = (_MIN_ERROR_SHARE * size) ** 2 + (ROUNDING_VARIANCE if all_whole else _FRACTIONAL_VARIANCE)
        known = np.where(stated, np.maximum(problem.errors, MIN_ERROR) ** 2, least)
        shapes = [
            np.where(~stated & (problem.families == family), shape, 0.0)
            for family in np.unique(problem.families)
            for shape in (size**2, size)
        ]
        return CountNoise(known=known / problem.weights, shapes=np.array(shapes) / problem.weights)

    @property
    def sds(self) -> Floats:
        """[variance]: before the counts have a say."""
        return np.resize(_SDS, len(self.shapes))


def variances_of_family(problem: Problem, variances: Floats, family: int) -> Floats:
    """Its two, of those that multiply `CountNoise.shapes`. The usual ones, if the problem has no such count."""
    found = variances.reshape(-1, len(_SDS))[np.unique(problem.families) == family]
    return np.array(found[0]) if len(found) else np.square(_SDS)
