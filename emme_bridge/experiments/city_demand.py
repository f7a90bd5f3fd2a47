"""The true matrix of a synthetic city, and seeds that are out of date in known ways."""

from typing import Literal, TypeAlias

import numpy as np

from formats.arrays import Floats, Ints
from formats.matrices.cells import Cells

# The gravity model. Distances are shares of the city's width, and a spread is a standard deviation of logarithms.
_CENTRE_RADIUS = 0.2  # over which the centre's extra jobs fall off by a factor e
_OUTSKIRTS_JOBS = 0.15  # far from the centre, beside the 1 that the centre adds
_TRIP_REACH = 0.3  # over which the pull between two zones falls off by a factor e
_HOMES_SPREAD = 0.5
_JOBS_SPREAD = 0.6
_CELL_SPREAD = 0.5
_MIN_TRIPS = 0.001  # Rounding to three decimals must not empty a cell.

SeedFault: TypeAlias = Literal["growth", "survey", "uniform"]

# The faults of a seed. Growth is in logarithms, and is a region's trend plus each zone's and each cell's own.
_UNIFORM_RANGE = (0.8, 1.2)
_RESPONDENTS_PER_CELL = 4  # in an average cell of the survey
_MEAN_GROWTH = 0.05
_REGION_GROWTH_SPREAD = 0.15
_ZONE_GROWTH_SPREAD = 0.12
_CELL_GROWTH_SPREAD = 0.08
_GROWTH_CENTRES = 6
_GROWTH_RADIUS_SQUARED = 0.08  # over which a centre's effect falls off by a factor e


def gravity_matrix(coordinates: Floats, rng: np.random.Generator, *, cells: int, trips: float) -> Cells:
    """Homes everywhere, jobs toward the centre. The cells that have trips are drawn in proportion to their pull."""
    zones = len(coordinates)
    pull = _pull(coordinates, rng).ravel()
    # Dividing by exponential draws and taking the largest is a weighted draw without replacement.
    rank = -pull / rng.exponential(size=pull.size)
    keys = np.sort(np.argpartition(rank, cells - 1)[:cells])
    values = pull[keys] * rng.lognormal(0, _CELL_SPREAD, cells)
    values = np.maximum(np.round(values * trips / values.sum(), 3), _MIN_TRIPS)
    origins, destinations = np.divmod(keys, zones)
    return Cells(zones=np.arange(1, zones + 1), origins=origins, destinations=destinations, values=values)


def _pull(coordinates: Floats, rng: np.random.Generator) -> Floats:
    """[origin, destination]: homes x jobs, falling off with distance. 0 within a zone."""
    zones = len(coordinates)
    width = np.ptp(coordinates, axis=0).max()
    from_centre = np.linalg.norm(coordinates - coordinates.mean(axis=0), axis=1)
    centrality = np.exp(-from_centre / (_CENTRE_RADIUS * width))
    homes = rng.lognormal(0, _HOMES_SPREAD, zones)
    jobs = rng.lognormal(0, _JOBS_SPREAD, zones) * (_OUTSKIRTS_JOBS + centrality)

    x, y = coordinates.T.astype(np.float32)  # Single precision halves the memory of the square tables.
    distance = np.hypot(np.subtract.outer(x, x), np.subtract.outer(y, y))
    pull: Floats = np.outer(homes, jobs) * np.exp(-distance / (_TRIP_REACH * width))
    np.fill_diagonal(pull, 0)
    return pull


def out_of_date(truth: Cells, coordinates: Floats, fault: SeedFault, rng: np.random.Generator) -> Cells:
    """A seed for a true matrix: before uneven "growth", from a small "survey", or with the paper's "uniform" 20%."""
    if fault == "uniform":
        values = truth.values * rng.uniform(*_UNIFORM_RANGE, len(truth.values))
    elif fault == "survey":
        sampling_rate = _RESPONDENTS_PER_CELL / truth.values.mean()
        values = rng.poisson(truth.values * sampling_rate) / sampling_rate
    else:
        values = truth.values / np.exp(log_growth(truth.origins, truth.destinations, coordinates, rng))
    values = values.round(4)
    kept = values > 0
    return Cells(
        zones=truth.zones, origins=truth.origins[kept], destinations=truth.destinations[kept], values=values[kept]
    )


def log_growth(origins: Ints, destinations: Ints, coordinates: Floats, rng: np.random.Generator) -> Floats:
    """[cell]: the logarithm of its growth, by district, by zone and of its own."""
    of_origin = _zone_growth(coordinates, rng)[origins]
    of_destination = _zone_growth(coordinates, rng)[destinations]
    growth: Floats = of_origin + of_destination + rng.normal(0, _CELL_GROWTH_SPREAD, len(origins))
    return growth


def _zone_growth(coordinates: Floats, rng: np.random.Generator) -> Floats:
    """The logarithm of each zone's growth. Neighbours grow alike, round a few centres of growth or decline."""
    in_unit_square = (coordinates - coordinates.min(axis=0)) / np.ptp(coordinates, axis=0).max()
    centres = rng.uniform(0, 1, (_GROWTH_CENTRES, 2))
    strengths = rng.normal(size=_GROWTH_CENTRES)
    squared_distance = ((in_unit_square[:, None] - centres) ** 2).sum(axis=2)  # [zone, centre]
    trend = np.exp(-squared_distance / _GROWTH_RADIUS_SQUARED) @ strengths
    of_region: Floats = _REGION_GROWTH_SPREAD * (trend - trend.mean()) / trend.std()
    of_zone = rng.normal(0, _ZONE_GROWTH_SPREAD, len(coordinates))
    return _MEAN_GROWTH + of_region + of_zone
