"""How well our routes agree with the host's, and the weights that would agree best."""

from dataclasses import dataclass, replace

import numpy as np
import scipy

from emme_bridge.pipeline.routing import Router, Routing
from emme_bridge.scenario.host_loads import HostLoads
from emme_bridge.scenario.read import Scenario
from emme_bridge.support import measures
from emme_bridge.support.progress import Progress
from formats.matrices.matrix import Array
from solvers.assignment.routes import VOLUME

DISAGREES = 0.05  # RMSE, as a share of the mean load
_SEARCHED = ("wait_weight", "walk_weight", "boarding_minutes")
_STARTS = ((1, 1, 1), (1.5, 1.5, 3), (2.5, 2.5, 3), (1.5, 1.5, 8), (2.5, 1.5, 6))
_WORK = 3e9  # destinations x segments, over all the assignments of a search


@dataclass(frozen=True)
class Agreement:
    """Over the segments that either assignment loads."""

    file: str
    rmse: float
    relative_rmse: float
    geh_under_5: float
    best_weights: dict[str, float] | None = None
    best_rmse: float | None = None
    adopted: bool = False


def reconcile(router: Router, host: HostLoads | None, progress: Progress) -> tuple[Router, Routing, Agreement | None]:
    """The router to adjust with, the seed's routes, and how the router that was given agrees with the host.

    With shares far from the host's, rounds converge slowly or not at all. So where the planner has left the
    weights at our defaults, those that agree best take their place.
    """
    scenario, settings = router.scenario, router.scenario.settings
    with progress.stage("assign", "Assigning the trips"):
        routing = router.route(scenario.demand.seed)
        if host is None:
            return router, routing, None
        ours = (router.route(host.trips, routing) if routing.equilibrium else routing).routes.loads(host.trips)[VOLUME]
    used = ~np.isnan(host.volumes) & ((ours > 0) | (host.volumes > 0))
    rmse = measures.rmse(ours[used] - host.volumes[used])
    close = float((measures.geh(ours[used], host.volumes[used], settings.period_minutes) < 5).mean())
    found = Agreement(host.file, rmse, rmse / float(host.volumes[used].mean()), close)
    if found.relative_rmse <= DISAGREES:
        return router, routing, found
    advice = "The fit allows for that, but rounds converge slowly or not at all."
    remedy = "Check that the weights, modes and functions are the host's, and that it assigned the same matrix."
    if len(router.networks) == 1 and not routing.equilibrium and settings.adjustment.search_weights:
        with progress.stage("host", "Searching for the host's weights"):
            weights, error = _search(router, host, progress)
        if (best := float(error / np.sqrt(used.sum()))) < 0.9 * rmse:
            stated = scenario.demand.classes[0].assignment.model_fields_set
            adopt = settings.adjustment.adopt_weights and not stated & set(weights)
            found = replace(found, best_weights=weights, best_rmse=best, adopted=adopt)
            offer = ", ".join(f"{key} = {value:g}" for key, value in weights.items())
            remedy = f"These weights agree best (RMSE {best:,.1f}): {offer}. Put them under [assignment]."
            if adopt:
                advice = "Since the weights were only defaults, this run uses better ones."
                with progress.stage("assign", "Assigning with the host's weights"):
                    router = Router(_with_weights(scenario, weights), router.threads, progress)
                    routing = router.route(scenario.demand.seed)
    scenario.notes.warn(
        f"Our routes disagree with those in {host.file}: on the same matrix, the loads differ by an RMSE of "
        f"{rmse:,.1f} ({found.relative_rmse:.0%} of the mean). {advice} {remedy}"
    )
    return router, routing, found


def _with_weights(scenario: Scenario, weights: dict[str, float]) -> Scenario:
    (only,) = scenario.demand.classes
    assignment = only.assignment.model_copy(update=weights)
    demand = replace(scenario.demand, classes=[replace(only, assignment=assignment)])
    return replace(scenario, demand=demand, settings=scenario.settings.model_copy(update={"assignment": assignment}))


def _search(router: Router, host: HostLoads, progress: Progress) -> tuple[dict[str, float], float]:
    """Nelder-Mead from the best of a few usual sets. Returns the weights, and the norm of their misfit."""
    demand = router.scenario.demand
    settings = demand.classes[0].assignment
    keys = [key for key in _SEARCHED if not isinstance(getattr(settings, key), str)]
    budget = int(np.clip(_WORK / (len(demand.zones) * len(host.volumes)), 20, 90))
    tried: dict[tuple[float, ...], float] = {}

    def misfit(point: Array) -> float:
        values = tuple(round(float(v), 2) for v in np.clip(point, [0.1, 0.1, 0][: len(keys)], 60))
        if values not in tried:
            network = router.costed_network(
                router.services[0], settings.model_copy(update=dict(zip(keys, values, strict=True)))
            )
            loads = router.assign([network]).loads(host.trips)[VOLUME]
            tried[values] = float(np.linalg.norm(np.nan_to_num(loads - host.volumes)))
            progress.detail(f"{len(tried)} sets tried")
        return tried[values]

    starts = [np.array([getattr(settings, key) for key in keys]), *(np.array(s[: len(keys)], float) for s in _STARTS)]
    start = min(starts, key=misfit)
    simplex = np.vstack([start, start + np.diag([0.6, 0.6, 2.5][: len(keys)])])
    limits = {"initial_simplex": simplex, "maxfev": budget - len(starts), "xatol": 0.02, "fatol": np.inf}
    best = scipy.optimize.minimize(misfit, start, method="Nelder-Mead", options=limits).x
    for step in (0.5, 0.1):  # Planners' weights are round numbers.
        misfit(np.round(best / step) * step)
    values = min(tried, key=lambda values: (round(tried[values], 6), sum(v * 2 % 1 > 0 for v in values)))
    return dict(zip(keys, values, strict=True)), tried[values]
