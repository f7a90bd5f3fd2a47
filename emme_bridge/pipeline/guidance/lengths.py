"""Trip lengths: costs in weighted minutes, on the seed's routes. Trips within a zone or with no path are left out."""

from dataclasses import dataclass

import numpy as np

from emme_bridge.scenario.demand import Demand
from emme_bridge.support.measures import rounded_up
from formats.arrays import Flags, Floats, Ints
from solvers.arrays import sums_by

_BANDS = 15  # at most, up to _REACH standard deviations above the mean. One more band takes the rest.
_REACH = 3
_MIN_RANGE = 1e-6  # minutes, for a network on which every trip is free
_ROUND_WIDTHS = (1, 2, 5, 10)  # times a power of ten


@dataclass(frozen=True)
class Distribution:
    mean: float
    sd: float
    by_band: Floats  # trips

    @property
    def shares(self) -> Floats:
        shares: Floats = self.by_band / self.by_band.sum()
        return shares

    def coincidence(self, other: "Distribution") -> float:
        """How far the two overlap, from 0 to 1."""
        return float(np.minimum(self.shares, other.shares).sum() / np.maximum(self.shares, other.shares).sum())


@dataclass(frozen=True)
class TripLengths:
    known: Flags  # [cell]
    costs: Floats  # [known cell]
    bands: Ints  # [known cell]
    width: float  # of a band, in minutes

    @staticmethod
    def of(demand: Demand, costs: Floats) -> "TripLengths | None":
        """The seed sets the bands. None where no trip's cost is known."""
        known = np.isfinite(costs) & demand.interzonal
        costs, seed = costs[known], demand.seed[known]
        if not seed.any():
            return None
        mean, sd = _mean_and_sd(costs, seed)
        least_width = max(mean + _REACH * sd, _MIN_RANGE) / _BANDS
        width = rounded_up(least_width, _ROUND_WIDTHS)
        last_band = np.ceil(least_width * _BANDS / width)
        return TripLengths(known, costs, np.minimum(costs // width, last_band).astype(int), width)

    def distribution(self, trips: Floats) -> Distribution | None:
        """None if none of these trips has a length."""
        trips = trips[self.known]
        if not trips.any():
            return None
        return Distribution(*_mean_and_sd(self.costs, trips), by_band=sums_by(self.bands, trips))


def _mean_and_sd(costs: Floats, trips: Floats) -> tuple[float, float]:
    mean = float(np.average(costs, weights=trips))
    return mean, float(np.sqrt(np.average((costs - mean) ** 2, weights=trips)))
