"""The first stage of a job: read the folder, refuse what cannot run, and cost the network."""

from emme_bridge.pipeline.doubts import doubt_services
from emme_bridge.pipeline.method_rules import require_suitable_method
from emme_bridge.pipeline.pattern.make import with_pattern
from emme_bridge.pipeline.routing import Router
from emme_bridge.pipeline.unchecked_rules import warn_of_unchecked_rules
from emme_bridge.scenario.counts.read import require_counts
from emme_bridge.scenario.model import AdjustmentScenario, Scenario
from emme_bridge.scenario.read import read_for_adjustment, read_for_assignment
from emme_bridge.scenario.request import Request
from emme_bridge.support.progress import Progress
from formats.errors import Notes


def prepare_assignment(request: Request, threads: int, progress: Progress) -> Router:
    with progress.stage("read", "Reading the folder"):
        return checked_router(read_for_assignment(request, Notes()), threads, progress)


def prepare_adjustment(request: Request, threads: int, progress: Progress) -> tuple[AdjustmentScenario, Router]:
    with progress.stage("read", "Reading the folder"):
        scenario = read_for_adjustment(request, Notes())
        require_counts(scenario.folder, scenario.settings, scenario.counts)
        require_suitable_method(scenario)
        router = checked_router(scenario, threads, progress)
    return with_pattern(scenario, router, progress)


def checked_router(scenario: Scenario, threads: int, progress: Progress) -> Router:
    router = Router(scenario, threads, progress)
    doubt_services(router)
    warn_of_unchecked_rules(router)
    return router
