"""Where an adjustment starts: the seed's routes, and what is known of how well they hold."""

from dataclasses import dataclass, replace
from functools import cached_property

from emme_bridge.pipeline.guidance.change_tests import ChangeTests
from emme_bridge.pipeline.guidance.hold import Guidance
from emme_bridge.pipeline.riders.probe import Weights
from emme_bridge.pipeline.riders.study import Riders
from emme_bridge.pipeline.routing import Router, Routing
from emme_bridge.scenario.model import AdjustmentScenario
from emme_bridge.support.progress import Progress
from solvers.adjustment.shares import Shares


@dataclass(frozen=True)
class Agreement:
    """Between the host's loads and ours under the planner's weights, over the segments that either one loads."""

    file: str
    rmse: float
    relative_rmse: float
    geh_under_5: float
    # The weights that reproduce the host's loads clearly better, if any do. They give the shares of the correction.
    best_weights: dict[str, float] | None = None  # where there is one class
    best_weights_by_class: dict[str, dict[str, float]] | None = None
    best_rmse: float | None = None
    adopted: bool = False  # The planner had set none, so the run's settings have them too.


@dataclass(frozen=True)
class SeedAssignment:
    """The router has the weights of the routes. The scenario has the planner's, unless others were adopted."""

    scenario: AdjustmentScenario
    router: Router
    routing: Routing
    agreement: Agreement | None = None
    riders: Riders | None = None  # None where the routes are taken as right
    shares: Shares | None = None  # P on these routes, once it has been built

    @cached_property
    def guidance(self) -> Guidance:
        return Guidance(self.scenario, ChangeTests(self.scenario, self.routing.routes.costs))

    def scenario_under(self, weights: Weights) -> AdjustmentScenario:
        demand, settings = self.scenario.demand, self.scenario.settings
        classes = [
            replace(each, assignment=each.assignment.model_copy(update=own))
            for each, own in zip(demand.classes, weights, strict=True)
        ]
        if len(classes) == 1:
            settings = settings.model_copy(update={"assignment": classes[0].assignment})
        return replace(self.scenario, demand=replace(demand, classes=classes), settings=settings)

    def under(self, weights: Weights, progress: Progress) -> "SeedAssignment":
        """Assigned again."""
        scenario = self.scenario_under(weights)
        with progress.stage("assign", "Assigning with the better weights"):
            router = Router(scenario, self.router.threads, progress)
            return replace(
                self, scenario=scenario, router=router, routing=router.route(scenario.demand.seed), shares=None
            )
