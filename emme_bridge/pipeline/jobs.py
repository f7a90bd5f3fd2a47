"""The two main jobs, from a request to a result. Every way of running them comes through here."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from threadpoolctl import threadpool_limits

from emme_bridge.pipeline.host_agreement import reconcile
from emme_bridge.pipeline.problem import require_honoured
from emme_bridge.pipeline.routing import Router, unassigned_trips
from emme_bridge.pipeline.run import adjust_once
from emme_bridge.results.assemble import assigned_of, result_of
from emme_bridge.results.result import Assigned, Result
from emme_bridge.scenario.counts.read import require_counts
from emme_bridge.scenario.read import Request, Scenario, Survey, read_scenario
from emme_bridge.support.progress import Progress
from formats.errors import InputError, Notes
from solvers.compiled import usable_cores


@contextmanager
def working(threads: int | None) -> Iterator[int]:
    """The number of our own threads. BLAS gets one, so that its rounding does not depend on the machine's cores."""
    if threads is not None and threads < 1:
        raise InputError(f"threads is {threads}, but must be 1 or more.")
    with threadpool_limits(1, "blas"):
        yield min(threads or usable_cores(), 256)


def prepare(request: Request, threads: int, progress: Progress) -> tuple[Scenario, Survey, Router]:
    with progress.stage("read", "Reading the folder"):
        scenario, survey = read_scenario(request, Notes(), adjusting=True)
        assert survey
        require_counts(scenario.folder, survey.counts)
        require_honoured(scenario.settings.adjustment.method, scenario, survey)
        return scenario, survey, Router(scenario, threads, progress)


def adjust(
    request: Request, threads: int | None, progress: Progress, vet: Callable[[Scenario], object] = lambda scenario: None
) -> Result:
    """`vet` may refuse the scenario before any time is spent on it."""
    with working(threads) as threads:
        scenario, survey, router = prepare(request, threads, progress)
        vet(scenario)
        router, routing, agreement = reconcile(router, survey.host, progress)
        return result_of(adjust_once(survey, router, routing, progress), agreement, progress)


def assign(request: Request, threads: int | None, progress: Progress) -> Assigned:
    with working(threads) as threads:
        with progress.stage("read", "Reading the folder"):
            scenario, _ = read_scenario(request, Notes(), adjusting=False)
            router = Router(scenario, threads, progress)
        with progress.stage("assign", "Assigning the trips"):
            routing = router.route(scenario.demand.seed)
        return assigned_of(scenario, routing, unassigned_trips(scenario, routing), progress)
