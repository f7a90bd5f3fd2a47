"""Patterns in the seed itself along which it is often wrong. The counts decide how much each one matters."""

from functools import partial
from typing import NamedTuple

import numpy as np

from solvers.arrays import TINY, Floats, Ints, sums_by
from solvers.compiled import in_order, threads_in_use

_MAX_SAMPLED_CELLS = 200_000  # Quantiles come from an even sample of the cells, which saves sorting them all.
_BALANCING_ROUNDS = 6
_GRAVITY_COST_BANDS = 16
_MAX_LOG_SHORTFALL = 3  # either way, so that no one cell dominates the effect
_FADING = 2  # A cell of the median size keeps 1 / (1 + this) of its shortfall.
_TRIP_END_FLOOR = 0.01  # as a share of the mean zone's trips, so that a zone with none has a log


class Shortfall(NamedTuple):
    """How far each cell is below a gravity model, in logs.

    Each is [cell], and leaves the trip ends as they are. Otherwise the growth of zones would pass for a sign of lumps.
    """

    of_all_cells: Floats
    of_small_cells: Floats  # faded out for large ones


class ZoneProfile(NamedTuple):
    """Each is [zone], in logs."""

    balance: Floats  # trips out over trips in
    size: Floats  # trips out plus trips in


def median_cell_size(seed: Floats) -> float:
    """The size of the cell that the median trip is in."""
    sizes = np.sort(_sample(seed))
    return float(sizes[np.searchsorted(np.cumsum(sizes), sizes.sum() / 2)])


def cost_bands(costs: Floats, trips: Floats, count: int) -> Ints:
    """Each cell's band, of `count` bands that hold about equal numbers of trips."""
    sampled_costs = _sample(costs)
    order = np.argsort(sampled_costs, kind="stable")
    running_trips = np.cumsum(_sample(trips)[order])
    trips_below_edges = running_trips[-1] * np.arange(1, count) / count
    edges = sampled_costs[order][np.searchsorted(running_trips, trips_below_edges)]
    return np.searchsorted(edges, costs)


def _sample(by_cell: Floats) -> Floats:
    return by_cell[:: 1 + len(by_cell) // _MAX_SAMPLED_CELLS]


def gravity_model(seed: Floats, groupings: list[Ints]) -> Floats:
    """[cell]: a product of one factor for each grouping, balanced toward the seed's totals in every group."""
    model = np.ones(len(seed))
    targets = [sums_by(groups, seed) for groups in groupings]
    for _ in range(_BALANCING_ROUNDS):
        for groups, target in zip(groupings, targets, strict=True):
            factors = target / np.maximum(sums_by(groups, model), TINY)
            model *= factors[groups]
    return model


def fitted(seed: Floats, origins: Ints, destinations: Ints, costs: Floats | None) -> Floats:
    """[cell]: what its zones and its cost suggest. `costs`, if given, must be finite."""
    groupings = [origins, destinations]
    if costs is not None:
        groupings.append(cost_bands(costs, seed, _GRAVITY_COST_BANDS))
    return gravity_model(seed, groupings)


def shortfall(seed: Floats, origins: Ints, destinations: Ints, costs: Floats | None) -> Shortfall:
    """How far each cell is below `fitted`. In a survey that gap is partly noise, and the cell should shrink back."""
    gap = np.log(fitted(seed, origins, destinations, costs) / seed).clip(-_MAX_LOG_SHORTFALL, _MAX_LOG_SHORTFALL)
    faded = gap / (1 + _FADING * seed / median_cell_size(seed))
    within_zones = partial(_within_zones, seed=seed, origins=origins, destinations=destinations)
    return Shortfall._make(in_order(within_zones, (gap, faded), threads_in_use()))


def _within_zones(values: Floats, seed: Floats, origins: Ints, destinations: Ints) -> Floats:
    """The values, less their mean over the trips of each origin and of each destination."""
    ends = [(zone, np.maximum(sums_by(zone, seed), TINY)) for zone in (origins, destinations)]
    for zone, trips in ends * _BALANCING_ROUNDS:
        values = values - (sums_by(zone, seed * values) / trips)[zone]
    return values


def zone_profile(productions: Floats, attractions: Floats) -> ZoneProfile:
    """Peaks sharpen or flatten: zones that mostly send or receive trips change together, as do the busy ones."""
    floor = _TRIP_END_FLOOR * productions.mean()
    return ZoneProfile(
        balance=np.log((productions + floor) / (attractions + floor)),
        size=np.log(productions + attractions + floor),
    )


def centred(values: Floats, trips: Floats) -> Floats:
    """The values, less their mean over the trips."""
    return values - float(np.average(values, weights=trips))
