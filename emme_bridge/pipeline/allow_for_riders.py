"""The stage before `auto`: study the riders, and take their weights if the planner has set none."""

from dataclasses import replace

from emme_bridge.pipeline.host_correction import correction_for
from emme_bridge.pipeline.problem import build_problem
from emme_bridge.pipeline.riders.counted import CountedLoads
from emme_bridge.pipeline.riders.study import Riders, Study
from emme_bridge.pipeline.start import SeedAssignment
from emme_bridge.scenario.settings.assignment import WEIGHTS
from emme_bridge.support.progress import Progress


def allow_for_riders(start: SeedAssignment, progress: Progress) -> SeedAssignment:
    """It is done once, however many rounds follow."""
    scenario = start.scenario
    settings = scenario.settings.adjustment
    if settings.method != "auto":
        return start
    with progress.stage("riders", "Learning how the riders travel"):
        riders = riders_of(start, progress)
    stated = any(each.assignment.states(key) for each in scenario.demand.classes for key in WEIGHTS)
    if riders and riders.weights and settings.adopt_weights and not stated and not scenario.host_loads:
        start = start.under(riders.weights, progress)
        riders = replace(riders, allowance=replace(riders.allowance, shift=None), adopted=True)
    return replace(start, riders=riders)


def riders_of(start: SeedAssignment, progress: Progress) -> Riders | None:
    scenario, routes = start.scenario, start.routing.routes
    settings = scenario.settings.adjustment
    if settings.trust_routes:
        return None
    correction = correction_for(scenario.host_loads, scenario, routes) if scenario.host_loads else None
    labelled = build_problem(scenario, routes, "auto", correction=correction)
    study = Study(
        router=start.router,
        routing=start.routing,
        counted=CountedLoads(scenario, scenario.counts.observed),
        problem=labelled.problem,
        covariates=labelled.covariates,
        correction=correction,
    )
    # A pattern was made to fit the counts under the given weights, so it cannot speak for others.
    return study.riders(progress, learn_weights=settings.search_weights and scenario.has_seed)
