"""Assign the seed, and see how well our routes agree with a host's."""

from dataclasses import replace

import numpy as np

from emme_bridge.pipeline.host_weights import search_weights
from emme_bridge.pipeline.routing import Router
from emme_bridge.pipeline.start import Agreement, SeedAssignment
from emme_bridge.scenario.model import AdjustmentScenario
from emme_bridge.support import measures
from emme_bridge.support.progress import Progress
from solvers.assignment.routes import VOLUME

_MAX_DISAGREEMENT = 0.05  # RMSE, as a share of the mean load
_CLEARLY_BETTER = 0.9  # Other weights are offered if they leave less than this share of the RMSE.


def assign_seed(scenario: AdjustmentScenario, router: Router, progress: Progress) -> SeedAssignment:
    host = scenario.host_loads
    with progress.stage("assign", "Assigning the trips"):
        routing = router.route(scenario.demand.seed)
        start = SeedAssignment(scenario, router, routing)
        if host is None:
            return start
        if routing.equilibrium:
            routing = router.route(host.trips, routing)
        ours = routing.routes.loads(host.trips)[VOLUME]

    compared = ~np.isnan(host.volumes) & ((ours > 0) | (host.volumes > 0))
    ours, theirs = ours[compared], host.volumes[compared]
    rmse = measures.rmse(ours - theirs)
    geh = measures.geh(ours, theirs, scenario.settings.period_minutes)
    agreement = Agreement(
        file=host.file,
        rmse=rmse,
        relative_rmse=rmse / float(theirs.mean()),
        geh_under_5=float((geh < measures.GOOD_GEH).mean()),
    )
    if agreement.relative_rmse <= _MAX_DISAGREEMENT:
        return replace(start, agreement=agreement)

    # With shares far from the host's, rounds converge slowly or not at all. So better weights are sought, and
    # they take the place of any that the planner has left at our defaults.
    settings = scenario.settings.adjustment
    if settings.search_weights and len(router.networks) == 1 and not routing.equilibrium:
        with progress.stage("host", "Searching for the host's weights"):
            best = search_weights(router, host, progress)
        best_rmse = float(best.misfit / np.sqrt(len(theirs)))
        if best_rmse < _CLEARLY_BETTER * rmse:
            stated = scenario.demand.classes[0].assignment.model_fields_set
            adopt = settings.adopt_weights and stated.isdisjoint(best.weights)
            agreement = replace(agreement, best_weights=best.weights, best_rmse=best_rmse, adopted=adopt)
            if adopt:
                start = start.under([best.weights], progress)
    scenario.notes.warn(_disagreement(agreement))
    return replace(start, agreement=agreement)


def _disagreement(agreement: Agreement) -> str:
    effect = "The fit allows for that, but rounds converge slowly or not at all."
    if agreement.adopted:
        effect = "Since the weights were only defaults, this run uses better ones."
    remedy = "Check that the weights, modes and functions are the host's, and that it assigned the same matrix."
    if agreement.best_weights:
        weights = ", ".join(f"{key} = {value:g}" for key, value in agreement.best_weights.items())
        remedy = f"These weights agree best (RMSE {agreement.best_rmse:,.1f}): {weights}. Put them under [assignment]."
    return (
        f"Our routes disagree with those in {agreement.file}: on the same matrix, the loads differ by an RMSE of "
        f"{agreement.rmse:,.1f} ({agreement.relative_rmse:.0%} of the mean). {effect} {remedy}"
    )
