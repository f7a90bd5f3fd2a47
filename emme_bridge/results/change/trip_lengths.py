"""Trip lengths: costs in weighted minutes, on the seed's routes. Trips within a zone or with no path are left out."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from emme_bridge.pipeline.run import Run
from emme_bridge.support.measures import rounded_up
from formats.arrays import Floats
from solvers.arrays import sums_by

_BANDS = 15  # at most, up to _REACH standard deviations above the mean. One more band takes the rest.
_REACH = 3
_MIN_RANGE = 1e-6  # minutes, for a network on which every trip is free
_ROUND_WIDTHS = (1, 2, 5, 10)  # times a power of ten


@dataclass(frozen=True)
class TripLengthChange:
    """The names are keys in summary.json."""

    mean_before: float
    sd_before: float
    mean_after: float
    sd_after: float
    coincidence: float  # how far the two distributions overlap, from 0 to 1


class TripLengths(NamedTuple):
    table: pd.DataFrame  # from_minutes, to_minutes, before, after
    change: TripLengthChange | None  # None, with an empty table, where no trip's cost is known


def trip_lengths(run: Run) -> TripLengths:
    demand, costs = run.scenario.demand, run.seed_routing.routes.costs
    known = np.isfinite(costs) & demand.interzonal
    costs, before, after = costs[known], demand.seed[known], run.trips[known]
    if not before.any() or not after.any():
        empty = pd.DataFrame({name: np.zeros(0) for name in ("from_minutes", "to_minutes", "before", "after")})
        return TripLengths(empty, None)

    mean_before, sd_before = _mean_and_sd(costs, before)
    mean_after, sd_after = _mean_and_sd(costs, after)
    least_width = max(mean_before + _REACH * sd_before, _MIN_RANGE) / _BANDS
    width = rounded_up(least_width, _ROUND_WIDTHS)
    last_band = np.ceil(least_width * _BANDS / width)
    bands = np.minimum(costs // width, last_band).astype(int)

    starts = np.arange(bands.max() + 1) * width
    ends = np.append(starts[1:], max(width * len(starts), np.ceil(costs.max())))
    before, after = sums_by(bands, before), sums_by(bands, after)
    shares = before / before.sum(), after / after.sum()
    change = TripLengthChange(
        mean_before=mean_before,
        sd_before=sd_before,
        mean_after=mean_after,
        sd_after=sd_after,
        coincidence=float(np.minimum(*shares).sum() / np.maximum(*shares).sum()),
    )
    return TripLengths(
        pd.DataFrame({"from_minutes": starts, "to_minutes": ends, "before": before, "after": after}), change
    )


def _mean_and_sd(costs: Floats, trips: Floats) -> tuple[float, float]:
    mean = float(np.average(costs, weights=trips))
    return mean, float(np.sqrt(np.average((costs - mean) ** 2, weights=trips)))
