"""How trips fall away with their cost: exp(coefficients x terms), for the three terms of `Decay.terms`."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solvers.arrays import Floats, Ints

COST, TRANSFERS, SHORT_RIDE = range(3)

# By term: what suits the true matrices of three railways, and about how far each is from that.
# benchmarks/no_seed.py judges a change to either.
USUAL = np.array([-1.15, -1.15, -2.15])
SDS = np.array([0.6, 0.6, 1.2])

_SHORT_RIDE_MINUTES = 4.0  # A ride of about this length or less is often walked instead.
# The longer a system's mean ride, the less it is used for short ones: by the square of that ride over this.
_USUAL_RIDE_MINUTES = 20.0
_MAX_SHORT_RIDE_FACTOR = 2.5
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
    mean_ride: float = _USUAL_RIDE_MINUTES  # minutes aboard

    @staticmethod
    def usual(rides: Rides) -> "Decay":
        return Decay(USUAL, max(float(rides.cost.mean()), _MIN_SCALE))

    def terms(self, rides: Rides) -> Floats:
        """[term, cell]."""
        factor = min((self.mean_ride / _USUAL_RIDE_MINUTES) ** 2, _MAX_SHORT_RIDE_FACTOR)
        short = factor * np.exp(-rides.minutes_aboard / _SHORT_RIDE_MINUTES)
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
        return Decay(coefficients, scale, mean_ride=float(np.average(rides.minutes_aboard, weights=trips)))
