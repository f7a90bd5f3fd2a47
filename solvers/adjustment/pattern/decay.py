"""How trips fall away with their cost: exp(coefficients x terms), for the three terms of `Decay.terms`."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from solvers.arrays import Floats, Ints

COST, TRANSFERS, SHORT_RIDE = range(3)

# By term: the mean of what the true matrices of three railways show, and about how far they are from it.
# benchmarks/no_seed.py judges a change to either.
USUAL = np.array([-1.0, -1.1, -1.5])
SDS = np.array([0.6, 0.6, 1.2])

_SHORT_RIDE_MINUTES = 4.0  # A ride of about this length or less is often walked instead.
# On a large network nearly all pairs of stops need a transfer, but most riders make none.
_MAX_USUAL_TRANSFERS = 0.45  # for each trip
_MAX_TRANSFER_STEP = 1.0
_MIN_SCALE = 1e-6  # minutes, for a network on which every trip is free


class Rides(NamedTuple):
    """Each is [cell]."""

    cost: Floats  # weighted minutes
    minutes_aboard: Floats
    transfers: Floats

    def of(self, cells: Ints) -> "Rides":
        return Rides._make(values[cells] for values in self)


@dataclass(frozen=True)
class Decay:
    coefficients: Floats  # [term]
    scale: float  # the cost that counts as 1. It is that of the mean trip, so that one default suits any network.

    @staticmethod
    def usual(rides: Rides) -> "Decay":
        return Decay(USUAL, max(float(rides.cost.mean()), _MIN_SCALE))

    def terms(self, rides: Rides) -> Floats:
        """[term, cell]."""
        short = np.exp(-rides.minutes_aboard / _SHORT_RIDE_MINUTES)
        return np.array([rides.cost / self.scale, rides.transfers, short], np.float64)

    def of(self, rides: Rides) -> Floats:
        """[cell]."""
        factors: Floats = np.exp(self.coefficients @ self.terms(rides))
        return factors

    def suited_to(self, rides: Rides, trips: Floats) -> "Decay":
        """A step toward the default for these trips: on their scale, and with no more transfers than are usual."""
        transfers = np.average(rides.transfers, weights=trips)
        variance = np.average((rides.transfers - transfers) ** 2, weights=trips)
        coefficients = self.coefficients.copy()
        if variance > 0:
            step = np.clip((_MAX_USUAL_TRANSFERS - transfers) / variance, -_MAX_TRANSFER_STEP, _MAX_TRANSFER_STEP)
            coefficients[TRANSFERS] = min(coefficients[TRANSFERS] + step, USUAL[TRANSFERS])
        scale = max(float(np.average(rides.cost, weights=trips)), _MIN_SCALE)
        return replace(self, coefficients=coefficients, scale=scale)
