"""How near the truth a matrix probably is, as `auto` sees it.

Lines that were left out miss most harm, since a matrix can be wrong in its cells and still load them no worse. But
`auto` has a distribution of the true matrix, with a mean m and a summed variance V. Under it, the expected squared
error of any matrix g is |g - m|^2 + V.
"""

from dataclasses import dataclass, replace

import numpy as np

from emme_bridge.pipeline.method_rules import options_of
from emme_bridge.pipeline.problem import build_problem, memory_for
from emme_bridge.pipeline.riders.counted import CountedLoads
from emme_bridge.pipeline.riders.study import Study
from emme_bridge.pipeline.run import Run
from emme_bridge.scenario.counts.model import is_used
from emme_bridge.support import memory
from emme_bridge.support.progress import Progress
from solvers.adjustment.methods import Estimate, solve
from solvers.arrays import TINY

_MIN_COUNTS = 10  # Fewer say too little of the errors of the seed, the routes and the counts themselves.


@dataclass(frozen=True)
class ExpectedError:
    """Of the cells, as shares of the seed's. The names are keys in summary.json."""

    of_result: float
    of_auto: float  # of the matrix that `auto` gives
    routes_err: bool  # `auto` found that riders take other routes than the model's


def opinion_of(run: Run, progress: Progress) -> Estimate | None:
    """`auto`'s estimate, with route error where the counts can show it. None if it would say too little."""
    scenario, settings = run.scenario, run.scenario.settings.adjustment
    if is_used(scenario.counts.table).sum() < _MIN_COUNTS:
        return None
    own = run.estimate if run.estimate.posterior else None
    if not scenario.has_seed or not settings.second_opinion or (own and not settings.trust_routes):
        return own
    if not memory.fits(memory_for("auto", run.problem.shares)):
        scenario.notes.warn(
            "There is too little memory for a second opinion from method auto, so the verdict may miss harm."
        )
        return own

    routing, correction = run.last.routing, run.last.correction
    labelled = build_problem(scenario, routing.routes, "auto", correction=correction, shares=run.problem.shares)
    counted = CountedLoads(scenario, scenario.counts.observed)
    study = Study(run.start.router, routing, counted, labelled.problem, labelled.covariates, correction)
    progress.detail("a second opinion from auto")
    riders = study.riders(progress, learn_weights=False, roughly=True)
    if own and not riders:
        return own
    options = replace(options_of(settings), threads=run.start.router.threads, tolerance=None, max_steps=None)
    estimate = solve(labelled.problem, "auto", options, labelled.covariates, riders.allowance if riders else None)
    return estimate if estimate.posterior else None


def expected_error(run: Run, opinion: Estimate | None) -> ExpectedError | None:
    """None where the matrix is the opinion's own, which cannot judge itself."""
    if not opinion or not opinion.posterior or (opinion is run.estimate and not run.last.is_held):
        return None
    posterior, mean = opinion.posterior, opinion.solution.demand
    variance = sum(float((block**2).sum()) for block in posterior.error_draws()) / posterior.draw_count
    of_result, of_seed = (float(((trips - mean) ** 2).sum()) for trips in (run.trips, run.scenario.demand.seed))
    scale = max(of_seed + variance, TINY)
    return ExpectedError(
        of_result=float(np.sqrt((of_result + variance) / scale)),
        of_auto=float(np.sqrt(variance / scale)),
        routes_err=posterior.has_route_error,
    )
