"""The stage before `auto`: study the riders, and take their weights if the planner has set none."""

from dataclasses import replace

from emme_bridge.pipeline.host_correction import correction_for
from emme_bridge.pipeline.pattern.make import with_pattern
from emme_bridge.pipeline.problem import build_problem
from emme_bridge.pipeline.riders.counted import CountedLoads
from emme_bridge.pipeline.riders.study import Riders, Study
from emme_bridge.pipeline.routing import Router
from emme_bridge.pipeline.start import SeedAssignment
from emme_bridge.scenario.settings.assignment import WEIGHTS
from emme_bridge.support.progress import Progress

_LEARNING = "Learning how the riders travel"


def allow_for_riders(start: SeedAssignment, progress: Progress) -> SeedAssignment:
    """It is done once, however many rounds follow."""
    scenario = start.scenario
    settings = scenario.settings.adjustment
    if settings.method != "auto" or settings.trust_routes:
        return start
    stated = any(each.assignment.states(key) for each in scenario.demand.classes for key in WEIGHTS)
    may_adopt = settings.adopt_weights and not stated and not scenario.host_loads
    if may_adopt and settings.search_weights and not scenario.has_seed:
        return _with_pattern_under_best_weights(start, progress)
    with progress.stage("riders", _LEARNING):
        study = _study_of(start)
        riders = study.riders(progress, learn_weights=settings.search_weights)
    if scenario.has_seed:  # Without one, the rows of P depend on a host's loads too.
        start = replace(start, shares=study.problem.shares)
    if riders and riders.weights and may_adopt:
        start = start.under(riders.weights, progress)
        riders = replace(riders, allowance=replace(riders.allowance, shift=None), adopted=True)
    return replace(start, riders=riders)


def _with_pattern_under_best_weights(start: SeedAssignment, progress: Progress) -> SeedAssignment:
    """A pattern hangs on the routes that it was fitted on, so other weights call for a new one."""
    with progress.stage("riders", _LEARNING):
        weights = _study_of(start).better_weights(progress)
    if weights:
        scenario = start.scenario_under(weights)
        scenario, router = with_pattern(scenario, Router(scenario, start.router.threads, progress), progress)
        with progress.stage("assign", "Assigning with the better weights"):
            start = SeedAssignment(scenario, router, router.route(scenario.demand.seed))
    with progress.stage("riders", _LEARNING):
        riders = _study_of(start).riders(progress, learn_weights=False)
    if riders and weights:
        riders = replace(riders, weights=weights, adopted=True)
    return replace(start, riders=riders)


def riders_of(start: SeedAssignment, progress: Progress) -> Riders | None:
    settings = start.scenario.settings.adjustment
    if settings.trust_routes:
        return None
    return _study_of(start).riders(progress, learn_weights=settings.search_weights)


def _study_of(start: SeedAssignment) -> Study:
    scenario, routes = start.scenario, start.routing.routes
    correction = correction_for(scenario.host_loads, scenario, routes) if scenario.host_loads else None
    labelled = build_problem(scenario, routes, "auto", correction=correction)
    return Study(
        router=start.router,
        routing=start.routing,
        counted=CountedLoads(scenario, scenario.counts.observed),
        problem=labelled.problem,
        covariates=labelled.covariates,
        correction=correction,
    )
