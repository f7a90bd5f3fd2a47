"""Trip lengths before and after."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from emme_bridge.pipeline.guidance.lengths import TripLengths
from emme_bridge.pipeline.run import Run


@dataclass(frozen=True)
class TripLengthChange:
    """The names are keys in summary.json."""

    mean_before: float
    sd_before: float
    mean_after: float
    sd_after: float
    coincidence: float  # how far the two distributions overlap, from 0 to 1


class LengthsCompared(NamedTuple):
    table: pd.DataFrame  # from_minutes, to_minutes, before, after
    change: TripLengthChange | None  # None, with an empty table, where no trip's cost is known


def trip_lengths(run: Run) -> LengthsCompared:
    demand = run.scenario.demand
    lengths = TripLengths.of(demand, run.seed_routing.routes.costs)
    before, after = (lengths.distribution(trips) if lengths else None for trips in (demand.seed, run.trips))
    if not lengths or not before or not after:
        empty = pd.DataFrame({name: np.zeros(0) for name in ("from_minutes", "to_minutes", "before", "after")})
        return LengthsCompared(empty, None)

    starts = np.arange(len(before.by_band)) * lengths.width
    ends = np.append(starts[1:], max(lengths.width * len(starts), np.ceil(lengths.costs.max())))
    change = TripLengthChange(
        mean_before=before.mean,
        sd_before=before.sd,
        mean_after=after.mean,
        sd_after=after.sd,
        coincidence=after.coincidence(before),
    )
    table = pd.DataFrame({"from_minutes": starts, "to_minutes": ends, "before": before.by_band, "after": after.by_band})
    return LengthsCompared(table, change)
