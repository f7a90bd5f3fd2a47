"""Fit a gravity model to the counts, and put its trips in the place of the seed."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from emme_bridge.pipeline.counted_ends import OFF, CountedEnds, rows_at
from emme_bridge.pipeline.pattern.by_line import fitted_by_line
from emme_bridge.pipeline.pattern.pairs import riding_pairs
from emme_bridge.pipeline.pattern.places import places_of
from emme_bridge.pipeline.problem import route_shares
from emme_bridge.pipeline.riders.counted import ON_BOARD, CountedLoads
from emme_bridge.pipeline.routing import Router
from emme_bridge.scenario.counts.model import is_used
from emme_bridge.scenario.demand import Demand
from emme_bridge.scenario.model import AdjustmentScenario
from emme_bridge.scenario.pattern import Pattern
from emme_bridge.support.progress import Progress
from formats.arrays import Floats, Ints
from formats.errors import InputError, Notes, counted, listed
from formats.matrices.cells import Cells
from solvers.adjustment.pattern.decay import COST, TRANSFERS, Decay
from solvers.adjustment.pattern.fit import Gravity, Observations, Pairs, fit_gravity
from solvers.adjustment.pattern.zones import Zones
from solvers.adjustment.shares import NEGLIGIBLE
from solvers.assignment.routes import Routes

MAX_CELLS = 300_000
_ROUGH_SHARE = 0.4  # of those, for the first fit, which only says which cells matter
_TOLD = 0.5  # of the doubt. With so much removed, a part of the decay is said to be learnt.
# However well they are met, counts are taken to be off by this share. Loads hang on routes more than ons and offs do.
_LEAST_ERROR_ON_BOARD = 0.05
_LEAST_ERROR = 0.01
_NOTABLE_IMBALANCE = 1.02  # of offs and ons, either way round
_DOUBTFUL_IMBALANCE = 1.2
_NAMED_ZONES = 5


class _Fitted(NamedTuple):
    gravity: Gravity
    trips: Floats  # [cell]
    zones: Zones
    offs_over_ons: float


def with_pattern(scenario: AdjustmentScenario, router: Router, progress: Progress) -> tuple[AdjustmentScenario, Router]:
    """A scenario that has a seed, or no counts, comes back as it is."""
    if scenario.has_seed or not is_used(scenario.counts.table).any():
        return scenario, router
    with progress.stage("assign", "Finding the pairs of zones that ride"):
        place = places_of(scenario)
        pairs, stands_for, number = riding_pairs(router, place)
    if not number:
        raise InputError(
            f"{scenario.folder.path}: no trip between two zones boards a line, so there is no pattern to make. "
            "Check that walk links join the zones to the stops, and that their mode is active."
        )
    with progress.stage("assign", "Making a pattern from the costs and the counts"):
        if len(pairs.origins) > MAX_CELLS:
            rough = pairs.of(*pairs.sample(int(_ROUGH_SHARE * MAX_CELLS)))
            trips = _fit(router, scenario, rough, place).gravity.trips(pairs)
            kept, weights = pairs.sample(MAX_CELLS, trips)
            pairs, stands_for = pairs.of(kept, weights), stands_for[kept] * weights
        fitted = _fit(router, scenario, pairs, place)
    trips = fitted.trips
    pattern = Pattern(
        has_costs=pairs.rides is not None,
        decay_is_learnt=bool(fitted.gravity.told[COST] >= _TOLD),
        transfers_are_learnt=bool(fitted.gravity.told[TRANSFERS] >= _TOLD),
        halving_minutes=_halving_minutes(fitted.gravity.decay),
        offs_over_ons=fitted.offs_over_ons,
        pairs=number,
        cells=len(trips),
        sampled_share=float(trips[stands_for > 1].sum() / trips.sum()),
    )
    _warn_of_imbalance(scenario.notes, fitted.offs_over_ons)
    _warn_of_empty_zones(scenario, pairs, fitted.zones)
    scenario = replace(scenario.starting_from(_cells(scenario, pairs, trips)), pattern=pattern)
    return scenario, router.of(scenario)


def _cells(scenario: AdjustmentScenario, pairs: Pairs, trips: Floats) -> Cells:
    return Cells(scenario.demand.zones, pairs.origins, pairs.destinations, trips)


def _fit(router: Router, scenario: AdjustmentScenario, pairs: Pairs, place: Ints) -> _Fitted:
    guess = pairs.first_guess
    (only,) = scenario.demand.classes
    demand = Demand.of([replace(only, seed=_cells(scenario, pairs, guess))])
    scenario = replace(scenario, demand=demand, totals=scenario.controls.totals_on(demand))
    routes = router.of(scenario).uncrowded().routes
    ends = CountedEnds(scenario, routes, guess)
    zones, offs_over_ons = ends.zones(place), ends.offs_over_ons()
    seen = _observations(scenario, routes, offs_over_ons)
    if not (seen.weights * seen.counts)[seen.shares.dot(np.ones(len(guess))) > NEGLIGIBLE].any():
        raise InputError(
            f"{listed(scenario.counts.table['file'].unique())}: no trip passes any count that is above 0, and with "
            "no seed nothing else says how many riders there are. Check the counts' values, nodes and direction."
        )
    gravity = fit_gravity(pairs, seen, zones)
    trips = fitted_by_line(gravity.trips(pairs), seen.counts[: len(scenario.counts)], scenario, routes)
    return _Fitted(gravity, trips, zones, offs_over_ons)


def _observations(scenario: AdjustmentScenario, routes: Routes, offs_over_ons: float) -> Observations:
    counts, totals = scenario.counts.table, scenario.totals.table
    balanced = counts["count"] / np.where(rows_at(OFF, scenario), offs_over_ons, 1.0)
    families = CountedLoads(scenario, scenario.counts.observed).families
    of_totals = families.max(initial=0) + 1 + totals["control"].factorize()[0]
    families = np.r_[families, of_totals]
    return Observations(
        shares=route_shares(routes, scenario.counts.observed, scenario.totals.rows).cheapest(),
        counts=np.r_[balanced, totals["target"]],
        weights=np.r_[np.where(is_used(counts), counts["weight"], 0.0), np.ones(len(totals))],
        errors=np.r_[counts["standard_error"], totals["error"]],
        families=families,
        least_errors=np.where(families == ON_BOARD, _LEAST_ERROR_ON_BOARD, _LEAST_ERROR),
    )


def _halving_minutes(decay: Decay | None) -> float | None:
    if decay is None or decay.coefficients[COST] >= 0:
        return None
    return float(np.log(2) * decay.scale / -decay.coefficients[COST])


def _warn_of_imbalance(notes: Notes, ratio: float) -> None:
    imbalance = max(ratio, 1 / ratio)
    if imbalance >= _NOTABLE_IMBALANCE:
        say = notes.doubt if imbalance >= _DOUBTFUL_IMBALANCE else notes.warn
        say(
            f"The counted offs are {ratio:.0%} of the ons, though they are of the same riders. "
            "The ons set the level, and every count of offs is fitted in proportion to it."
        )


def _warn_of_empty_zones(scenario: AdjustmentScenario, pairs: Pairs, zones: Zones) -> None:
    numbers = scenario.demand.zones

    def named(chosen: Ints) -> str:
        names = listed(scenario.demand.zone_names(chosen), _NAMED_ZONES)
        return f"{counted(len(chosen), 'zone')} ({names})"

    cut_off = np.delete(numbers, np.union1d(pairs.origins, pairs.destinations))
    if len(cut_off):
        scenario.notes.warn(
            f"No ride leaves or reaches {named(cut_off)}, so the matrix has no trips there. "
            "Check that walk links join them to stops that are served.",
            topic="zones with no rides",
        )
    unlisted = numbers[zones.unlisted.any(axis=0)]
    if len(unlisted):
        scenario.notes.warn(
            f"On routes that are counted, the ons or the offs of {named(unlisted)} are not. "
            "They get few trips, so the matrix lacks any riders that found no place. Add or match their counts.",
            topic="unlisted zones",
        )
