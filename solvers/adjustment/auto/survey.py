"""A surveyed seed is lumpy, and growth would multiply its lumps. So it is first moved toward a gravity model.

The counts hardly tell lumps from real detail, so the seed's own marks decide.
"""

from typing import NamedTuple

import numpy as np

from solvers.adjustment.auto import gravity
from solvers.adjustment.auto.covariates import Covariates
from solvers.adjustment.problem import Problem, SeedKind
from solvers.arrays import Floats, Ints, sums_by

_SHARE = 0.4  # of the way to the gravity model. A cell that the planner trusts goes less far.

# A survey expands few answers, so its values repeat, and it has holes: empty cells where many trips are to be expected.
_MAX_DISTINCT = 0.5  # values, as a share of the cells
_MANY_TRIPS = 10
_MIN_BUSY_CELLS = 50  # that expect many, to judge by
# As shares of those cells. Full counts by fare gates have under 0.05, and the Underground's surveys about 0.35.
_FEW_HOLES = 0.1
_MANY_HOLES = 0.2
_BUSIEST_ZONES = 300  # Holes are sought among these, which keeps the table small.
_DISTANCE_BANDS = 10


class EvenedSeed(NamedTuple):
    trips: Floats  # [cell]
    share: float  # of the way to the gravity model


def evened_seed(problem: Problem, covariates: Covariates, kind: SeedKind) -> EvenedSeed:
    """The trip ends, the trips of each class and those in each band of cost stay about as they are."""
    seed, origins, destinations = problem.seed, covariates.origins, covariates.destinations
    if kind == "detailed" or origins is None or destinations is None:
        return EvenedSeed(seed, 0.0)
    classes = np.zeros(len(seed), np.int64) if covariates.classes is None else covariates.classes
    given = np.ones(len(seed), bool) if covariates.invented is None else ~covariates.invented
    costs = covariates.usable_costs
    evened, most = seed.copy(), 0.0
    for number in np.unique(classes[given]):
        cells = given & (classes == number)
        own = covariates.of(cells)
        share = _SHARE if kind == "survey" else _SHARE * _signs_of_a_survey(seed[cells], own)
        if share > 0:
            smooth = gravity.fitted(
                seed[cells], origins[cells], destinations[cells], None if costs is None else costs[cells]
            )
            evened[cells] += share * np.minimum(problem.cell_variance[cells], 1) * (smooth - seed[cells])
            most = max(most, share)
    return EvenedSeed(evened, most)


def _signs_of_a_survey(seed: Floats, covariates: Covariates) -> float:
    """From 0 to 1."""
    if len(np.unique(seed)) > _MAX_DISTINCT * len(seed):
        return 0.0
    return float(np.interp(_share_of_holes(seed, covariates), [_FEW_HOLES, _MANY_HOLES], [0, 1]))


def _share_of_holes(seed: Floats, covariates: Covariates) -> float:
    assert covariates.origins is not None and covariates.destinations is not None
    zone_count = int(max(covariates.origins.max(), covariates.destinations.max())) + 1
    ends = sums_by(covariates.origins, seed, zone_count) + sums_by(covariates.destinations, seed, zone_count)
    busiest: Ints = np.argsort(-ends, kind="stable")[:_BUSIEST_ZONES]
    rank = np.full(zone_count, len(busiest))  # The other zones share a last row and column, which is not read.
    rank[busiest] = np.arange(len(busiest))
    table = np.zeros((len(busiest) + 1, len(busiest) + 1))
    table[rank[covariates.origins], rank[covariates.destinations]] = seed

    origins, destinations = np.nonzero(~np.eye(len(busiest), dtype=bool))
    trips = table[origins, destinations]
    groupings: list[Ints] = [origins, destinations]
    if covariates.coordinates is not None:  # An empty cell has no cost, so its distance stands in.
        places = covariates.coordinates[busiest]
        distances = np.linalg.norm(places[origins] - places[destinations], axis=1)
        groupings.append(gravity.cost_bands(distances, np.ones(len(trips)), _DISTANCE_BANDS))
    busy = gravity.gravity_model(trips, groupings) >= _MANY_TRIPS
    return float((trips[busy] == 0).mean()) if busy.sum() >= _MIN_BUSY_CELLS else 0.0
