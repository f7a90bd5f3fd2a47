"""The weights of waiting, walking and boarding under which the seed's loads look most like the counts."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from emme_bridge.pipeline.riders.probe import Probe, Weights
from emme_bridge.pipeline.searched_weights import searched_keys
from emme_bridge.scenario.settings.assignment import AssignmentSettings
from emme_bridge.support.progress import Progress
from formats.arrays import Floats
from solvers import least_squares
from solvers.arrays import TINY
from solvers.assignment.shaking import Shake
from solvers.compiled import for_each, in_order

# One step of the search changes the logs of the weights of waiting, walking and boarding by this much.
_LOG_STEPS = (0.6, 0.5, 0.7)
_BOARDING_BASE = 2.0  # minutes. The factor is on the boarding time plus this, so that a time of 0 can grow.
_MAX_STEPS = 3.0  # from the planner's weights, along each
_DECIMALS = 2
_TRIALS = (16, 28)  # at least and at most, and otherwise as many as this much work allows:
_SEARCH_WORK = 1e8
_PENALTY = 0.002  # on each squared step, as a share of the first misfit: weights that gain nothing stay
_SLOPE_STEPS = 0.7  # either side. Shorter ones would show only the jumps of single routes.

# Riders spread over more routes than the model's, which low weights would mimic. So a trial is judged by the mean of
# as many pairs of shakes as this much work allows.
_SHAKEN_WORK = 5e6
_MAX_PAIRS = 4


class Trial(NamedTuple):
    """Each table is [kind, segment], of the probe's trips."""

    loads: Floats
    spread: Floats  # how they change on average when the network is shaken


def _weights_at(settings: AssignmentSettings, steps: Floats) -> dict[str, float]:
    """By their keys in [assignment]."""
    factors = np.exp(steps.clip(-_MAX_STEPS, _MAX_STEPS) * _LOG_STEPS)
    weights = {}
    for key, factor in zip(searched_keys(settings), factors, strict=True):
        base = _BOARDING_BASE if key == "boarding_minutes" else 0.0
        weights[key] = max((getattr(settings, key) + base) * factor - base, 0)
    return {key: round(float(value), _DECIMALS) for key, value in weights.items()}


@dataclass(frozen=True)
class WeightSearch:
    """Weights are given as steps from the planner's. All classes take the same steps."""

    probe: Probe
    move_zones: bool
    _tried: dict[bytes, Trial] = field(default_factory=dict)  # by their steps

    def weights(self, steps: Floats) -> Weights:
        return [_weights_at(each.assignment, steps) for each in self.probe.router.scenario.demand.classes]

    def trial(self, steps: Floats) -> Trial:
        if steps.tobytes() not in self._tried:
            self._tried[steps.tobytes()] = self._assigned(steps)
        return self._tried[steps.tobytes()]

    def _assigned(self, steps: Floats) -> Trial:
        probe = self.probe.under(self.weights(steps))
        count = 2 * int(min(_SHAKEN_WORK / probe.work, _MAX_PAIRS))
        shakes = [Shake(number, weights=False, move_zones=self.move_zones) for number in range(count)]
        loads, *shaken = in_order(probe.loads, [None, *shakes], probe.router.threads)
        return Trial(loads, np.mean(shaken or [loads], axis=0) - loads)

    def best_steps(self, counts: Floats, at_counts: Callable[[Floats], Floats], progress: Progress) -> Floats:
        """`at_counts` takes a change of the table of loads to what the counts would then read."""
        norms: list[float] = []

        def residuals_at(steps: Floats) -> Floats:
            progress.detail(f"{len(norms)} sets of weights tried")
            loads, spread = self.trial(steps)
            misfit = _misfit(at_counts(loads + spread - self.trial(np.zeros(len(steps))).loads), counts)
            norms.append(float(np.linalg.norm(misfit)))
            return np.concatenate([misfit / max(norms[0], TINY), np.sqrt(_PENALTY) * steps])

        for_each(self.trial, least_squares.first_points(len(_LOG_STEPS)), self.probe.router.threads)
        max_trials = int(np.clip(_SEARCH_WORK / self.probe.work, *_TRIALS))
        trials = least_squares.search(residuals_at, size=len(_LOG_STEPS), max_trials=max_trials)
        return min(trials, key=lambda trial: trial.sum_of_squares).point

    def slopes(self, steps: Floats) -> list[Floats]:
        """For each weight: how the table of loads changes with one step."""

        def loads_at(change: Floats) -> Floats:
            return self.probe.under(self.weights(steps + change)).loads()

        axes = _SLOPE_STEPS * np.eye(len(steps))
        tables = list(in_order(loads_at, [*axes, *-axes], self.probe.router.threads))
        return [(more - less) / (2 * _SLOPE_STEPS) for more, less in zip(tables, tables[len(axes) :], strict=False)]


def best_share(change: Floats, loads: Floats, counts: Floats) -> float:
    """From 0 to 1: how much of a change of the loads brings them nearest the counts. Each is [count]."""
    scale = (counts + counts.mean() + TINY) ** -0.5
    of_loads, of_change = np.linalg.lstsq(scale[:, None] * np.column_stack([loads, change]), scale * counts)[0]
    return float(np.clip(of_change / max(of_loads, TINY), 0, 1))


def _misfit(loads: Floats, counts: Floats) -> Floats:
    """Of the roots, so that a few busy lines do not decide, and after the best factor, since the seed is old."""
    roots, wanted = np.sqrt(np.maximum(loads, 0)), np.sqrt(counts)
    misfit: Floats = roots * (roots @ wanted) / max(float(roots @ roots), TINY) - wanted
    return misfit
