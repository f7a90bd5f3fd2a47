"""What the adjustment predicts for each count when it is not shown that count."""

from dataclasses import dataclass

import numpy as np

from emme_bridge.pipeline.method_rules import options_of
from emme_bridge.pipeline.problem import LabelledProblem, loads_at_counts
from emme_bridge.pipeline.run import Run
from emme_bridge.scenario.model import AdjustmentScenario
from emme_bridge.scenario.settings.model import Method
from formats.arrays import Flags, Floats
from solvers.adjustment import diagnosis
from solvers.adjustment.linear import MAX_DENSE_ROWS
from solvers.adjustment.methods import solve
from solvers.adjustment.problem import Problem

# A problem within both of these is solved again for every count.
_FEW_ROWS = 30
_FEW_CELLS_IN_ALL = 400_000  # counts x cells
# The closed form holds cells at their bounds, which flatters it when there are many. So it is passed over for a
# problem that is small enough to be solved again.
_MANY_AT_BOUNDS = 0.02  # as a share of the cells that may move
_FEW_CELLS = 100_000
# A solve is repeated for each fold only within both of these.
_MAX_WORK = 2e8  # shares x steps
_MAX_COUNTS = 5000


@dataclass(frozen=True)
class LeftOut:
    loads: Floats  # [count]; NaN where not worked out
    how: str  # the way in which they were found, in words


def predict_left_out(run: Run) -> LeftOut:
    """By the best way that the size of the problem allows."""
    counts = len(run.scenario.counts)
    closed_form = run.estimate.solution.left_out
    method = run.scenario.settings.adjustment.method

    if _is_tiny(run):
        loads = cross_validated(run.scenario, run.last.labelled, method, folds=counts)
        how = "each count left out in turn, and solved again"
    elif closed_form and not _closed_form_flatters(run):
        loads = np.full(len(run.problem.counts), np.nan)
        loads[run.estimate.in_reach] = closed_form()
        how = "each count left out in turn, in closed form"
        if run.estimate.posterior and run.estimate.posterior.approximate:
            how += ", estimated from random draws"
    elif _folds_are_affordable(run):
        loads = cross_validated(run.scenario, run.last.labelled, method)
        how = f"{diagnosis.FOLDS} folds left out in turn"
    else:
        return LeftOut(np.full(counts, np.nan), "not worked out at this size; --compare does so")

    # A count that is out of reach had no say, so leaving it out changes nothing.
    after = loads_at_counts(run.scenario.counts, run.after)
    return LeftOut(np.where(run.estimate.in_reach[:counts], np.maximum(loads[:counts], 0), after), how)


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


def cross_validated(
    scenario: AdjustmentScenario, labelled: LabelledProblem, method: Method, folds: int = diagnosis.FOLDS
) -> Floats:
    """By row of the problem: each used count's load when its fold is left out. Totals are never left out."""
    options = options_of(scenario.settings.adjustment)

    def adjusted_trips(problem: Problem) -> Floats:
        return solve(problem, method, options, labelled.covariates).solution.demand

    return diagnosis.cross_validate(
        labelled.problem, used_count_rows(scenario, labelled.problem), adjusted_trips, folds
    )


def used_count_rows(scenario: AdjustmentScenario, problem: Problem) -> Flags:
    """By row of the problem: whether it is a count that has a say."""
    is_count = np.arange(len(problem.counts)) < len(scenario.counts)
    return is_count & (problem.weights > 0)
