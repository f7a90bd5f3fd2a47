"""What `benchmarks.accuracy` measures on one draw of a case."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from benchmarks.cases import ErrorLeft, Trial
from emme_bridge.pipeline.riders.counted import ON_BOARD
from emme_bridge.results.evidence.intervals import interval
from emme_bridge.support import measures
from solvers.adjustment.auto.next_counts import most_worth_counting
from solvers.adjustment.auto.posterior import Posterior
from solvers.adjustment.methods import Estimate, solve
from solvers.adjustment.problem import Options
from solvers.adjustment.shares import NEGLIGIBLE
from solvers.arrays import Floats, Ints, sums_by

_PERIOD_MINUTES = {"bart-saturday": 1080, "london-dlr": 180, "london-underground": 180}  # GEH is for hourly flows.
_DEFAULT_PERIOD_MINUTES = 60
_WILD_FACTOR = 10
_MORE_COUNTS_SHARE = 0.25
_MAX_MORE_COUNTS = 50


class Comparison(NamedTuple):
    msd: ErrorLeft
    factor: ErrorLeft  # one factor on the whole seed, and then msd
    auto: ErrorLeft


class WildTest(NamedTuple):
    """What happens when one count is multiplied by _WILD_FACTOR."""

    named: bool
    rise: float  # in the error on uncounted segments, as a share
    wrongly_named: int  # counts that were called wild before any was spoilt


class Coverage(NamedTuple):
    """The shares of the 90% intervals that hold the truth."""

    segments: float
    trip_ends: float
    sectors: float


class MoreCounts(NamedTuple):
    """The error on the segments that were uncounted, after more counts, as a share of what it was."""

    chosen: float
    random: float


def against_msd(trial: Trial, found: Estimate) -> Comparison:
    """`found` is `trial.auto()`, here and below."""
    case = trial.case
    problem = trial.problem()
    loads = problem.loads(case.seed)
    best_factor = loads @ problem.counts / (loads @ loads)
    scaled_seed = np.where(case.fixed, 1, best_factor) * case.seed
    return Comparison(
        msd=trial.error_left(solve(problem, "msd", Options())),
        factor=trial.error_left(solve(replace(problem, seed=scaled_seed), "msd", Options())),
        auto=trial.error_left(found),
    )


def worst_geh_with_exact_counts(trial: Trial) -> float:
    case = trial.case
    true_volumes = case.volumes(case.truth)
    found = replace(trial, counts=true_volumes, trust_routes=True).auto()
    volumes = case.volumes(found.solution.demand)
    minutes = _PERIOD_MINUTES.get(case.name, _DEFAULT_PERIOD_MINUTES)
    geh = measures.geh(volumes[trial.counted], true_volumes[trial.counted], minutes)
    return float(geh[found.in_reach].max())


def with_a_wild_count(trial: Trial, found: Estimate, rng: np.random.Generator) -> WildTest:
    segment = rng.choice(trial.counted[found.in_reach])
    counts = trial.counts.copy()
    counts[segment] *= _WILD_FACTOR
    spoilt = replace(trial, counts=counts).auto()
    return WildTest(
        named=segment in trial.counted[spoilt.by_count(_posterior(spoilt).wild.astype(float)) > 0],
        rise=trial.error_left(spoilt).segments / trial.error_left(found).segments - 1,
        wrongly_named=int(_posterior(found).wild.sum()),
    )


def coverage(trial: Trial, found: Estimate) -> Coverage:
    case = trial.case
    origins = case.cells.origins
    destinations = case.cells.destinations
    sectors = case.covariates.sectors
    assert sectors is not None
    sector_pair = sectors[origins] * (sectors.max() + 1) + sectors[destinations]
    uncounted = trial.uncounted
    errors = _drawn_errors(found)
    typical_change = _posterior(found).typical_change

    def share_held(totals_of: Callable[[Floats], Floats]) -> float:
        """Among the totals that the posterior can move."""
        sd = np.sqrt(np.mean([totals_of(draw) ** 2 for draw in errors.T], axis=0))
        sd_of_fixed_cells = typical_change * totals_of(np.where(case.fixed, case.seed, 0.0))
        low, high = interval(np.maximum(totals_of(found.solution.demand), 0), np.hypot(sd, sd_of_fixed_cells))
        truth = totals_of(case.truth)
        holds = (low <= truth) & (truth <= high)
        return float(holds[sd > NEGLIGIBLE].mean())

    return Coverage(
        segments=share_held(lambda trips: case.volumes(trips)[uncounted]),
        trip_ends=share_held(lambda trips: np.r_[sums_by(origins, trips), sums_by(destinations, trips)]),
        sectors=share_held(lambda trips: sums_by(sector_pair, trips)),
    )


def with_more_counts(trial: Trial, found: Estimate, rng: np.random.Generator) -> MoreCounts:
    """What the counts that `auto` asks for gain, beside as many random ones."""
    case = trial.case
    volumes = case.volumes(found.solution.demand)
    volume_errors = np.array([case.volumes(draw) for draw in _drawn_errors(found).T]).T
    wanted = min(_MAX_MORE_COUNTS, int(_MORE_COUNTS_SHARE * len(trial.counted)))
    chosen = most_worth_counting(
        volume_errors, _posterior(found).count_variance(volumes, ON_BOARD), trial.uncounted, wanted
    )
    at_random = rng.choice(np.flatnonzero(trial.uncounted & (volumes > 0)), len(chosen.segments), replace=False)

    def error_after(added: Ints) -> float:
        after = replace(trial, counted=np.union1d(trial.counted, added)).auto()
        return trial.error_left(after).segments / trial.error_left(found).segments

    return MoreCounts(chosen=error_after(chosen.segments), random=error_after(at_random))


def _posterior(estimate: Estimate) -> Posterior:
    assert estimate.posterior is not None
    return estimate.posterior


def _drawn_errors(estimate: Estimate) -> Floats:
    """[cell, draw]: 0 for the cells that do not move."""
    posterior = _posterior(estimate)
    errors = np.zeros((len(estimate.moving), posterior.draw_count))
    errors[estimate.moving] = np.hstack(list(posterior.error_draws()))
    return errors
