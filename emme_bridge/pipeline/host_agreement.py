"""Assign the seed. With a host's loads, see how well our routes agree, and take the weights that agree best."""

from dataclasses import replace

import numpy as np

from emme_bridge.pipeline.host_weights import search_weights
from emme_bridge.pipeline.routing import Router, Routing
from emme_bridge.pipeline.searched_weights import SCALES
from emme_bridge.pipeline.start import Agreement, SeedAssignment
from emme_bridge.scenario.host_loads import HostLoads
from emme_bridge.scenario.model import AdjustmentScenario
from emme_bridge.support import measures
from emme_bridge.support.progress import Progress
from solvers.assignment.routes import VOLUME

# Both are an RMSE, as a share of the mean load.
_WORTH_A_SEARCH = 0.005
_WORTH_A_WARNING = 0.05
_CLEARLY_BETTER = 0.9  # Other weights are taken if they leave less than this share of the RMSE.


def assign_seed(scenario: AdjustmentScenario, router: Router, progress: Progress) -> SeedAssignment:
    host = scenario.host_loads
    with progress.stage("assign", "Assigning the trips"):
        start = SeedAssignment(scenario, router, router.route(scenario.demand.seed))
        if host is None:
            return start
        routing = _routing_of_hosts_trips(start, host)
    agreement = _agreement(scenario, routing, host)

    # With shares far from the host's, rounds converge slowly or not at all.
    if agreement.relative_rmse > _WORTH_A_SEARCH and router.networks and scenario.settings.adjustment.search_weights:
        start, agreement = _under_best_weights(start, agreement, routing, host, progress)
    if agreement.relative_rmse > _WORTH_A_WARNING:
        scenario.notes.warn(_disagreement(agreement))
    return replace(start, agreement=agreement)


def _routing_of_hosts_trips(start: SeedAssignment, host: HostLoads) -> Routing:
    return start.router.route(host.trips, start.routing) if start.routing.equilibrium else start.routing


def _agreement(scenario: AdjustmentScenario, routing: Routing, host: HostLoads) -> Agreement:
    ours = routing.routes.loads(host.trips)[VOLUME]
    compared = ~np.isnan(host.volumes) & ((ours > 0) | (host.volumes > 0))
    ours, theirs = ours[compared], host.volumes[compared]
    rmse = measures.rmse(ours - theirs)
    geh = measures.geh(ours, theirs, scenario.settings.period_minutes)
    return Agreement(
        file=host.file,
        rmse=rmse,
        relative_rmse=rmse / float(theirs.mean()),
        geh_under_5=float((geh < measures.GOOD_GEH).mean()),
    )


def _under_best_weights(
    start: SeedAssignment, agreement: Agreement, routing: Routing, host: HostLoads, progress: Progress
) -> tuple[SeedAssignment, Agreement]:
    """As they were, unless other weights are clearly better. Those then give the routes, whatever the planner set."""
    scenario = start.scenario
    with progress.stage("host", "Searching for the host's weights"):
        weights = search_weights(start.router, routing, host, progress)
    best = start.under(weights, progress)
    best_rmse = _agreement(scenario, _routing_of_hosts_trips(best, host), host).rmse
    if best_rmse >= _CLEARLY_BETTER * agreement.rmse:
        return start, agreement

    classes = list(zip(scenario.demand.classes, weights, strict=True))
    stated = any(key in SCALES or each.assignment.states(key) for each, own in classes for key in own)
    agreement = replace(
        agreement,
        best_weights=weights[0] if len(classes) == 1 else None,
        best_weights_by_class={each.name: own for each, own in classes},
        best_rmse=best_rmse,
        adopted=scenario.settings.adjustment.adopt_weights and not stated,
    )
    return best if agreement.adopted else replace(best, scenario=scenario), agreement


def weights_as_settings(by_class: dict[str, dict[str, float]]) -> str:
    """A lone class is not named."""
    sets = []
    for name, weights in by_class.items():
        text = ", ".join(f"{key} = {value:g}" for key, value in weights.items())
        sets.append(text if len(by_class) == 1 else f"for {name}, {text}")
    return "; ".join(sets)


def _disagreement(agreement: Agreement) -> str:
    advice = (
        "The fit allows for that, but rounds converge slowly or not at all. "
        "Check that the weights, modes and functions are the host's, and that it assigned the same matrix."
    )
    if by_class := agreement.best_weights_by_class:
        where = "under [assignment]" if len(by_class) == 1 else "in each class's assignment"
        advice = (
            f"So this run uses the weights that agree best (RMSE {agreement.best_rmse:,.1f}): "
            f"{weights_as_settings(by_class)}. Put them {where}."
        )
    return (
        f"Our routes disagree with those in {agreement.file}: on the same matrix, the loads differ by an RMSE of "
        f"{agreement.rmse:,.1f} ({agreement.relative_rmse:.0%} of the mean). {advice}"
    )
