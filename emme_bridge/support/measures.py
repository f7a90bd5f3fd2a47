"""The statistics of fit and of change."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from formats.arrays import Floats
from solvers.arrays import TINY

GOOD_GEH = 5  # in common practice, a flow fits if its GEH is under this
_SQV_SCALE = 1000  # the size of flow at which SQV is meant to be read: passengers an hour
_MIN_COUNT = 1e-100  # stands in for a count of 0 in SQV
_CAUTION = 5  # Chance is allowed the largest miss of this many times as many.
_ROUNDING = 1e-12  # Values that differ by less than this share are the same.


class Regression(NamedTuple):
    slope: float
    intercept: float
    r2: float


@dataclass(frozen=True)
class FitMeasures:
    """Of loads against counts. The names are columns and keys in the outputs."""

    count_rmse: float
    count_percent_rmse: float
    count_norm: float
    geh_under_5: float
    count_slope: float
    count_intercept: float
    count_r2: float

    @property
    def regression(self) -> Regression:
        return Regression(self.count_slope, self.count_intercept, self.count_r2)


@dataclass(frozen=True)
class ChangeMeasures:
    """Of a matrix against its seed, as the paper has them. The names are columns and keys in the outputs."""

    trips: float
    demand_rmse: float  # over all pairs of zones
    demand_norm: float
    mean_percentage_error: float  # growth is negative
    cell_slope: float
    cell_intercept: float
    cell_r2: float

    @property
    def regression(self) -> Regression:
        return Regression(self.cell_slope, self.cell_intercept, self.cell_r2)


def rmse(differences: Floats) -> float:
    """NaN if there are none."""
    if not len(differences):
        return np.nan
    return float(np.sqrt(np.mean(np.square(differences))))


def _hourly(flows: Floats, period_minutes: float) -> Floats:
    return np.asarray(np.maximum(flows, 0) * 60 / period_minutes)


def geh(modelled: Floats, counted: Floats, period_minutes: float) -> Floats:
    """On hourly flows; 0 where both are 0."""
    modelled, counted = _hourly(modelled, period_minutes), _hourly(counted, period_minutes)
    return np.sqrt(2 * (modelled - counted) ** 2 / np.maximum(modelled + counted, TINY))


def sqv(modelled: Floats, counted: Floats, period_minutes: float) -> Floats:
    """The scalable quality value, on hourly flows: 1 is a perfect fit."""
    modelled, counted = _hourly(modelled, period_minutes), _hourly(counted, period_minutes)
    scale: Floats = np.sqrt(_SQV_SCALE * np.maximum(counted, _MIN_COUNT))
    return 1 / (1 + np.abs(modelled - counted) / scale)


def relative_change(after: ArrayLike, before: ArrayLike) -> Floats:
    """after / before - 1; NaN where there was nothing before."""
    old = np.asarray(before, np.float64)
    return np.asarray(after, np.float64) / np.where(old > 0, old, np.nan) - 1


def regression(x: Floats, y: Floats) -> Regression:
    """Least squares of y on x, with an intercept. NaN where x does not vary by more than rounding."""
    if len(x) < 2 or np.ptp(x) <= _ROUNDING * np.abs(x).max():
        return Regression(np.nan, np.nan, np.nan)
    dx = x - x.mean()
    dy = y - y.mean()
    slope = float(dx @ dy / (dx @ dx))
    r2 = slope * float(dx @ dy / (dy @ dy)) if dy.any() else np.nan
    return Regression(slope, float(y.mean() - slope * x.mean()), r2)


def of_fit(loads: Floats, counts: Floats, period_minutes: float) -> FitMeasures:
    error = rmse(loads - counts)
    line = regression(counts, loads)
    return FitMeasures(
        count_rmse=error,
        count_percent_rmse=float(100 * error / counts.mean()) if counts.any() else np.nan,
        count_norm=float(np.linalg.norm(loads - counts)),
        geh_under_5=float((geh(loads, counts, period_minutes) < GOOD_GEH).mean()),
        count_slope=line.slope,
        count_intercept=line.intercept,
        count_r2=line.r2,
    )


def of_change(trips: Floats, seed: Floats, zone_count: int) -> ChangeMeasures:
    filled = seed > 0
    either = filled | (trips > 0)
    line = regression(seed[either], trips[either])
    distance = float(np.linalg.norm(trips - seed))
    return ChangeMeasures(
        trips=float(trips.sum()),
        demand_rmse=distance / zone_count,
        demand_norm=distance,
        mean_percentage_error=float(100 * np.mean(1 - trips[filled] / seed[filled])),
        cell_slope=line.slope,
        cell_intercept=line.intercept,
        cell_r2=line.r2,
    )


def rounded_up(value: float, steps: Sequence[float]) -> float:
    """The least of `steps` times a power of ten that is at least `value`. The steps run from 1 to 10 or more."""
    power = 10.0 ** np.floor(np.log10(value))
    return float(min(step * power for step in steps if step * power >= value))


def largest_by_chance(misses: int) -> float:
    """In standard errors. Of so many misses that are due to chance, the largest is seldom beyond this."""
    return float(np.sqrt(2 * np.log(_CAUTION * max(misses, 1))))
