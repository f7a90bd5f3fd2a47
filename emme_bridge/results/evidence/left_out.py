"""What the adjustment predicts for each count when it is shown none of that count's corridor."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from emme_bridge.pipeline.method_rules import options_of
from emme_bridge.pipeline.problem import LabelledProblem, loads_at_counts
from emme_bridge.pipeline.riders.counted import CountedLoads
from emme_bridge.pipeline.run import Run
from emme_bridge.results.evidence.corridors import folds_of
from emme_bridge.scenario.model import AdjustmentScenario
from emme_bridge.scenario.settings.model import Method
from formats.arrays import Flags, Floats, Ints
from solvers.adjustment import diagnosis
from solvers.adjustment.linear import MAX_DENSE_ROWS
from solvers.adjustment.methods import solve
from solvers.adjustment.problem import Problem, rows_by_fold

FOLDS = 5  # where each takes a solve of its own
_CLOSED_FORM_FOLDS = 10
# A problem within both of these is solved again for every corridor.
_FEW_ROWS = 30
_FEW_CELLS_IN_ALL = 400_000  # counts x cells
# The closed form holds cells at their bounds, which flatters it when there are many. So it is passed over for a
# problem that is small enough to be solved again.
_MANY_AT_BOUNDS = 0.02  # as a share of the cells that may move
_FEW_CELLS = 100_000
# A solve is repeated for each fold only within both of these.
_MAX_WORK = 2e8  # shares x steps
_MAX_COUNTS = 5000
SOLVED_AGAIN = ", and solved again"
_SEEN_BY_THE_PATTERN = "not worked out, since the pattern was made from all the counts"


@dataclass(frozen=True)
class LeftOut:
    """Each array is [count]."""

    loads: Floats  # NaN where not worked out
    shift: Floats  # what the riders' own weights would add to those, if any were learnt and are not in use
    plain_loads: Floats  # `loads`, but without --within-guidance
    folds: Ints
    how: str  # the way in which they were found, in words


def predict_left_out(run: Run) -> LeftOut:
    """By the best way that the size of the problem allows."""
    scenario, labelled, estimate = run.scenario, run.last.labelled, run.estimate
    counts, is_held = len(scenario.counts), run.last.is_held
    closed_form = None if _is_tiny(run) or _closed_form_flatters(run) else estimate.solution.left_out
    if is_held and not estimate.posterior:  # That closed form gives no trips to hold.
        closed_form = None
    most = _CLOSED_FORM_FOLDS if closed_form and not run.is_approximate and not is_held else FOLDS
    folds = folds_for(scenario, run.problem, counts if _is_tiny(run) else most)
    how = f"whole corridors left out in {len(rows_by_fold(folds))} turns"
    unknown, no_shift = np.full(len(folds), np.nan), np.zeros(len(folds))

    found: tuple[Floats, Floats, Floats]
    if not scenario.has_seed:
        found, how = (unknown, no_shift, unknown), _SEEN_BY_THE_PATTERN
    elif closed_form and estimate.posterior:
        found = _with_guidance(run, folds, _trips_from_posterior(run, folds))
        how += ", with the variances kept"
    elif closed_form:
        loads = estimate.by_count(closed_form(estimate.by_solved_row(folds)))
        found = (loads, no_shift, loads)
        how += ", in closed form"
    elif _is_tiny(run) or _folds_are_affordable(run):
        found = _with_guidance(
            run, folds, _solved_again(scenario, labelled, scenario.settings.adjustment.method, folds)
        )
        how += SOLVED_AGAIN
    else:
        found, how = (unknown, no_shift, unknown), "not worked out at this size; --compare does so"
    loads, shift, plain_loads = (values[:counts] for values in found)

    if found[0] is not unknown:  # No trips that a method could move pass a count that is out of reach.
        after = loads_at_counts(scenario.counts, run.after)
        loads, plain_loads = np.where(estimate.in_reach[:counts], np.maximum([loads, plain_loads], 0), after)
    return LeftOut(loads, shift, plain_loads, folds[:counts], how)


def _with_guidance(run: Run, folds: Ints, trips_by_fold: Iterable[Floats]) -> tuple[Floats, Floats, Floats]:
    """The first three arrays of `LeftOut`, by row of the problem. Each fold's trips are held as the run's were."""
    labelled = run.last.labelled
    if not run.last.is_held:
        loads, shift = _loads_by_fold(labelled, folds, trips_by_fold)
        return loads, shift, loads
    plain = list(trips_by_fold)
    held = (
        run.start.guidance.hold(trips, diagnosis.without(run.problem, rows), run.estimate.moving, roughly=True)
        for rows, trips in zip(rows_by_fold(folds), plain, strict=True)
    )
    return *_loads_by_fold(labelled, folds, held), _loads_by_fold(labelled, folds, plain)[0]


def _is_tiny(run: Run) -> bool:
    rows, cells = run.problem.shares.shape
    return rows <= _FEW_ROWS and len(run.scenario.counts) * cells <= _FEW_CELLS_IN_ALL


def _closed_form_flatters(run: Run) -> bool:
    problem, trips = run.problem, run.estimate.solution.demand
    rows, cells = problem.shares.shape
    if rows > MAX_DENSE_ROWS or cells > _FEW_CELLS:
        return False
    at_bounds = (trips == problem.lower) | (trips == problem.upper)
    return bool(at_bounds[run.estimate.moving].mean() > _MANY_AT_BOUNDS)


def _folds_are_affordable(run: Run) -> bool:
    solution = run.estimate.solution
    work = run.problem.shares.size * solution.iterations * (solution.inner_steps or 1)
    return work <= _MAX_WORK and len(run.scenario.counts) <= _MAX_COUNTS


def _trips_from_posterior(run: Run, folds: Ints) -> Iterator[Floats]:
    estimate = run.estimate
    assert estimate.posterior is not None
    solved_folds = estimate.by_solved_row(folds)
    without = estimate.posterior.trips_without(solved_folds)
    for rows in rows_by_fold(folds):
        trips = estimate.solution.demand.copy()
        if folds[rows[0]] in solved_folds:  # Otherwise none of its counts had a say.
            trips[estimate.moving] = next(without)
        yield run.problem.clip(trips)


def _solved_again(
    scenario: AdjustmentScenario, labelled: LabelledProblem, method: Method, folds: Ints
) -> Iterator[Floats]:
    options = replace(options_of(scenario.settings.adjustment), roughly=True)

    def adjusted_trips(problem: Problem) -> Floats:
        return solve(problem, method, options, labelled.covariates, labelled.allowance).solution.demand

    return diagnosis.cross_validate(labelled.problem, folds, adjusted_trips)


def _loads_by_fold(labelled: LabelledProblem, folds: Ints, trips_by_fold: Iterable[Floats]) -> tuple[Floats, Floats]:
    """The `loads` and the `shift` of `LeftOut`, by row of the problem."""
    loads, shift = np.full(len(folds), np.nan), np.zeros(len(folds))
    for rows, trips in zip(rows_by_fold(folds), trips_by_fold, strict=True):
        loads[rows] = labelled.problem.loads(trips)[rows]
        shift[rows] = labelled.shift_of(trips)[rows]
    return loads, shift


def cross_validated(scenario: AdjustmentScenario, labelled: LabelledProblem, method: Method) -> Floats:
    """By row of the problem: each used count's load when its fold is left out. Any method gets the same folds."""
    if not scenario.has_seed:
        return np.full(len(labelled.labels), np.nan)
    folds = folds_for(scenario, labelled.problem, FOLDS)
    loads, _ = _loads_by_fold(labelled, folds, _solved_again(scenario, labelled, method, folds))
    return loads


def folds_for(scenario: AdjustmentScenario, problem: Problem, most: int) -> Ints:
    """By row of the problem. Totals are never left out."""
    return folds_of(CountedLoads(scenario, scenario.counts.observed), used_count_rows(scenario, problem), most)


def used_count_rows(scenario: AdjustmentScenario, problem: Problem) -> Flags:
    """By row of the problem: whether it is a count that has a say."""
    is_count = np.arange(len(problem.counts)) < len(scenario.counts)
    return is_count & (problem.weights > 0)
