"""The search for the assignment weights under which our loads come nearest a host's."""

from typing import NamedTuple

import numpy as np
import scipy

from emme_bridge.pipeline.routing import Router
from emme_bridge.scenario.host_loads import HostLoads
from emme_bridge.support.progress import Progress
from formats.arrays import Floats
from solvers.assignment.routes import VOLUME


class _Searched(NamedTuple):
    key: str  # in [assignment]
    least: float
    first_step: float
    usual: tuple[float, ...]  # its value in each of the sets from which the search may start


_SEARCHED = (
    _Searched("wait_weight", least=0.1, first_step=0.6, usual=(1, 1.5, 2.5, 1.5, 2.5)),
    _Searched("walk_weight", least=0.1, first_step=0.6, usual=(1, 1.5, 2.5, 1.5, 1.5)),
    _Searched("boarding_minutes", least=0.0, first_step=2.5, usual=(1, 3, 3, 8, 6)),
)
_MAX_VALUE = 60
_WORK = 3e9  # destinations x segments, over all the assignments of a search
_MIN_ASSIGNMENTS = 20
_MAX_ASSIGNMENTS = 90
_DECIMALS = 2  # of the weights that are tried
_MISFIT_DECIMALS = 6  # Sets whose misfits agree this far fit alike.
_TOLERANCE = 0.02  # in each weight
_ROUND_STEPS = (0.5, 0.1)  # Planners' weights are round numbers, so those next to the best are tried too.


class BestWeights(NamedTuple):
    weights: dict[str, float]  # by their keys in [assignment]
    misfit: float  # the norm of our volumes less the host's


def search_weights(router: Router, host: HostLoads, progress: Progress) -> BestWeights:
    """Nelder-Mead, from the best of a few usual sets. The scenario has one class, and no crowding."""
    demand = router.scenario.demand
    settings = demand.classes[0].assignment
    current = settings.model_dump()
    # A setting that names an attribute is not searched.
    searched = [each for each in _SEARCHED if not isinstance(current[each.key], str)]
    keys = [each.key for each in searched]
    tried: dict[tuple[float, ...], float] = {}

    def misfit(point: Floats) -> float:
        allowed = np.clip(point, [each.least for each in searched], _MAX_VALUE)
        values = tuple(round(float(value), _DECIMALS) for value in allowed)
        if values not in tried:
            trial = settings.model_copy(update=dict(zip(keys, values, strict=True)))
            routes = router.assign([router.costs.under(router.services[0], trial)])
            volumes = routes.loads(host.trips)[VOLUME]
            tried[values] = float(np.linalg.norm(np.nan_to_num(volumes - host.volumes)))
            progress.detail(f"{len(tried)} sets tried")
        return tried[values]

    usual_sets = np.column_stack([each.usual for each in searched])
    starts = [np.array([current[key] for key in keys]), *usual_sets]
    start = min(starts, key=misfit)
    affordable = _WORK / (len(demand.zones) * len(host.volumes))
    budget = int(np.clip(affordable, _MIN_ASSIGNMENTS, _MAX_ASSIGNMENTS))
    found = scipy.optimize.minimize(
        misfit,
        start,
        method="Nelder-Mead",
        options={
            "initial_simplex": np.vstack([start, start + np.diag([each.first_step for each in searched])]),
            "maxfev": budget - len(starts),
            "xatol": _TOLERANCE,
            "fatol": np.inf,
        },
    )
    for step in _ROUND_STEPS:
        misfit(np.round(found.x / step) * step)

    def rank(values: tuple[float, ...]) -> tuple[float, int]:
        """Of sets that fit alike, the one with the most whole or half numbers comes first."""
        uneven = [value for value in values if not (2 * value).is_integer()]
        return round(tried[values], _MISFIT_DECIMALS), len(uneven)

    best = min(tried, key=rank)
    return BestWeights(dict(zip(keys, best, strict=True)), tried[best])
