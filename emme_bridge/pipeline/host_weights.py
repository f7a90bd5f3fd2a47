"""The search for the assignment weights under which our loads come nearest a host's."""

from typing import NamedTuple, TypeAlias

import numpy as np
import scipy

from emme_bridge.pipeline.riders.probe import Probe, Weights
from emme_bridge.pipeline.routing import Router, Routing
from emme_bridge.pipeline.searched_weights import searched_keys
from emme_bridge.scenario.host_loads import HostLoads
from emme_bridge.scenario.settings.assignment import AssignmentSettings
from emme_bridge.support.progress import Progress
from formats.arrays import Flags, Floats
from solvers.assignment.routes import VOLUME

_Values: TypeAlias = tuple[float, ...]  # of one class: for waiting, walking and boarding

_USUAL_SETS = ((1, 1, 1), (1.5, 1.5, 3), (2.5, 2.5, 3), (1.5, 1.5, 8), (2.5, 1.5, 6), (2, 3, 10))
_LEAST = np.array([0.1, 0.1, 0.0])
_MOST = 60
_BASE = np.array([0.0, 0.0, 2.0])  # Steps are factors on a value plus this, so that a boarding time of 0 can grow.
_DECIMALS = 2  # of the weights that are tried
_ROUND_STEPS = (0.5, 0.1)  # Planners' weights are round numbers, so those next to the best are tried too.

# The misfit is rough, since routes jump. So the descent starts anew from the best so far, with each of these steps in
# the logs, until some in a row gain too little.
_FIRST_STEPS = (0.5, -0.5, 0.25, -0.25, 0.8, -0.12, 0.12, -0.8, 0.35, -0.35)
# The loads tell the weights' ratios more clearly than their common size, so that has a longer step of its own.
_DIRECTIONS = np.array([[1.0, 1.0, 1.0], [0.5, -0.5, 0.0], [-0.25, -0.25, 0.5]])
_TOLERANCE = 0.02  # in the logs
_GAIN = 0.98  # A descent gains if it leaves less than this share of the misfit.
_MAX_WITHOUT_GAIN = 4
_SAME_LOADS = 1e-4  # A misfit of this share of the host's loads is only the rounding of its files.

_WORK = 3e9  # destinations x segments, over all the assignments of one class
_ASSIGNMENTS = (60, 400)  # of each class: at least and at most, and otherwise as many as that work allows


class _Best(NamedTuple):
    values: tuple[_Values, ...]  # by class
    misfit: float


def search_weights(router: Router, routing: Routing, host: HostLoads, progress: Progress) -> Weights:
    """Nelder-Mead, from the best of a few usual sets. Any crowding stays as it is in `routing`.

    It minimises the sum of absolute differences in volume, which a few lines that differ for other reasons do not rule.
    Several classes move together first, and then one at a time.
    """
    demand = router.scenario.demand
    trials = _Trials(Probe.of(router, routing, host.trips), host, progress)
    for usual in _USUAL_SETS:
        trials.misfit(np.tile(usual, (len(demand.classes), 1)))

    groups = [np.ones(len(demand.classes), bool)]
    if len(demand.classes) > 1:
        groups += list(np.eye(len(demand.classes), dtype=bool))
    without_gain = 0
    for step in _FIRST_STEPS:
        before = trials.best.misfit
        for moving in groups:
            trials.descend(moving, step)
        without_gain = 0 if trials.best.misfit < _GAIN * before else without_gain + 1
        if without_gain == _MAX_WITHOUT_GAIN:
            break
    return trials.weights(trials.best.values)


def _weights_of(settings: AssignmentSettings, values: _Values) -> dict[str, float]:
    """A factor of 0 would leave a searched weight without effect, so it goes back to its default."""
    defaults = AssignmentSettings()
    factors = {key: getattr(defaults, key) for key in ("wait_factor", "boarding_weight") if getattr(settings, key) == 0}
    return factors | dict(zip(searched_keys(settings), values, strict=True))


def _uneven(values: tuple[_Values, ...]) -> int:
    """How many are not whole or half numbers."""
    return int(np.count_nonzero(np.mod(values, 0.5)))


class _Trials:
    """The sets that have been tried, and the best of them. A point is [class, weight]."""

    def __init__(self, probe: Probe, host: HostLoads, progress: Progress) -> None:
        demand = probe.router.scenario.demand
        self._host = host
        self._progress = progress
        self._settings = [each.assignment for each in demand.classes]
        self._probes = [probe.of_all(host.trips * (demand.class_index == k)) for k in range(len(demand.classes))]
        self._volumes: dict[tuple[int, _Values], Floats] = {}  # by class, and its values
        affordable = _WORK / (len(demand.zones) * len(host.volumes))
        self._budget = len(demand.classes) * int(np.clip(affordable, *_ASSIGNMENTS))
        self.best = _Best(values=(), misfit=np.inf)
        self.misfit(np.array([[getattr(each, key) for key in searched_keys(each)] for each in self._settings]))

    def weights(self, values: tuple[_Values, ...]) -> Weights:
        return list(map(_weights_of, self._settings, values))

    def misfit(self, point: Floats) -> float:
        """As a share of the host's loads. Of sets that fit alike, the one with the roundest numbers is the best."""
        values = tuple(map(tuple, np.clip(point, _LEAST, _MOST).round(_DECIMALS).tolist()))
        ours = sum(self._volumes_of(k, values) for k in range(len(values)))
        misfit = max(float(np.nansum(np.abs(ours - self._host.volumes)) / np.nansum(self._host.volumes)), _SAME_LOADS)
        if (misfit, _uneven(values)) < (self.best.misfit, _uneven(self.best.values)):
            self.best = _Best(values, misfit)
        return misfit

    def _volumes_of(self, k: int, values: tuple[_Values, ...]) -> Floats:
        key = (k, values[k])
        if key not in self._volumes:
            probe = self._probes[k].under(self.weights(values))
            self._volumes[key] = probe.loads()[VOLUME].copy() if len(probe.cells) else np.zeros(len(self._host.volumes))
            self._progress.detail(f"{len(self._volumes)} sets tried")
        return self._volumes[key]

    def descend(self, moving: Flags, step: float) -> None:
        """From the best so far. The classes that are `moving` all take the same steps."""
        left = (self._budget - len(self._volumes)) // int(moving.sum())
        if left <= 0 or self.best.misfit == _SAME_LOADS:
            return
        start = np.array(self.best.values)

        def misfit_at(steps: Floats) -> float:
            return self.misfit((start + _BASE) * np.exp(np.outer(moving, steps)) - _BASE)

        simplex = np.vstack([np.zeros(len(_BASE)), step * _DIRECTIONS])
        scipy.optimize.minimize(
            misfit_at,
            simplex[0],
            method="Nelder-Mead",
            options={"initial_simplex": simplex, "maxfev": left, "xatol": _TOLERANCE, "fatol": np.inf},
        )
        found = np.array(self.best.values)
        for unit in _ROUND_STEPS:
            self.misfit(np.where(moving[:, None], np.round(found / unit) * unit, found))
