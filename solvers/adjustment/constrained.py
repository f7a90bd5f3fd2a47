"""The least J within the bounds, among the trips that keep some further constraints: |deviation| <= allowed.

It is the augmented Lagrangian method. Each round minimises J plus a penalty on what the constraints are broken by, with
L-BFGS-B in x = (g - seed) / sqrt(cell variance), and then moves the multipliers. It stops when the constraints are
kept and a round no longer lowers J, or after `max_steps` evaluations in all. The result may then break them slightly,
so it aims a little inside them, and `shrunk` finishes the job.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np
import scipy

from solvers.adjustment.problem import Problem, objective
from solvers.arrays import TINY, Floats

_AIM = 0.998  # of what is allowed
_KEPT = 0.9999  # of what is allowed: the rest is for rounding
_STEPS_IN_A_ROUND = 40
_REMEMBERED_STEPS = 8  # L-BFGS-B keeps two vectors [cell] for each.
_SETTLED = 1e-4  # a change of J in a round, as a share of it
_PENALTY_GROWTH = 3.0  # after a round that does not halve what the constraints are broken by
_MAX_GROWTH = 1e12  # Constraints that are still broken then cannot be kept.
_PROBES = 12  # random changes of x, which show how fast each deviation moves
_PROBE_SIZE = 1e-4
_HALVINGS = 20
_ROUNDING = 1e-12
_NO_DEVIATION = 1e-7  # What rounding leaves, even under a root.


@dataclass(frozen=True, kw_only=True)
class Constraint:
    """At one set of trips."""

    deviations: Floats  # NaN where one does not apply
    allowed: float
    gradient: Callable[[Floats], Floats]  # weights on the deviations -> [cell]: that of their weighted sum

    def is_kept(self, share: float = 1.0, rounding: float = _NO_DEVIATION) -> bool:
        """Within this share of what is allowed."""
        return not (np.abs(self.deviations) > share * self.allowed + rounding).any()


Constraints: TypeAlias = Callable[[Floats], Sequence[Constraint]]  # trips -> the same constraints each time


def are_kept(constraints: Constraints, trips: Floats) -> bool:
    return all(each.is_kept(_KEPT, _NO_DEVIATION / 2) for each in constraints(trips))


def shrunk(trips: Floats, toward: Floats, constraints: Constraints) -> Floats:
    """Moved on a straight line until the constraints are kept. They are left as they are if `toward` breaks one too."""
    if are_kept(constraints, trips) or not are_kept(constraints, toward):
        return trips
    kept, broken = 0.0, 1.0
    for _ in range(_HALVINGS):
        middle = (kept + broken) / 2
        if are_kept(constraints, toward + middle * (trips - toward)):
            kept = middle
        else:
            broken = middle
    return toward + kept * (trips - toward)


class _Penalty(NamedTuple):
    """Each array is [deviation], of all the constraints in turn."""

    weights: Floats
    multipliers: Floats  # signed: above 0 at an upper limit
    aim: Floats

    def pulls(self, deviations: Floats) -> Floats:
        """The penalty is sum(pulls^2 / weights) / 2. They are its derivatives, and also the next multipliers."""
        shifted = deviations + self.multipliers / self.weights
        return self.weights * (shifted - np.clip(shifted, -self.aim, self.aim))


def solve_constrained(
    problem: Problem,
    constraints: Constraints,
    *,
    max_steps: int,
    on_round: Callable[[int], object] = lambda steps: None,
) -> Floats:
    """The trips. k is 1, so the problem's weights must be the counts' precisions."""
    sd, precision = np.sqrt(problem.cell_variance), problem.precision
    bounds = scipy.optimize.Bounds((problem.lower - problem.seed) / sd, (problem.upper - problem.seed) / sd)
    first = constraints(problem.seed)
    sizes = [len(each.deviations) for each in first]
    allowed = np.repeat([each.allowed for each in first], sizes)
    penalty = _Penalty(_first_weights(problem, constraints), np.zeros(len(allowed)), _AIM * allowed)

    def trips_at(x: Floats) -> Floats:
        return problem.clip(problem.seed + sd * x)

    def value_and_gradient(x: Floats) -> tuple[float, Floats]:
        trips = trips_at(x)
        misfit = problem.loads(trips) - problem.counts
        gradient = problem.shares.tdot(precision * misfit)
        found = constraints(trips)
        pulls = penalty.pulls(_deviations(found))
        for each, own in zip(found, np.split(pulls, np.cumsum(sizes)[:-1]), strict=True):
            if own.any() and not np.isnan(each.deviations).all():
                gradient = gradient + each.gradient(own)
        return float(x @ x + precision @ misfit**2 + pulls @ (pulls / penalty.weights)) / 2, x + sd * gradient

    x = np.zeros(len(sd))
    steps, last_objective, last_excess, grown = 0, np.inf, np.inf, 1.0
    while steps < max_steps and grown < _MAX_GROWTH:
        found = scipy.optimize.minimize(
            value_and_gradient,
            x,
            method="L-BFGS-B",
            jac=True,
            bounds=bounds,
            options={"maxfun": _STEPS_IN_A_ROUND, "maxcor": _REMEMBERED_STEPS, "ftol": _ROUNDING, "gtol": 0},
        )
        x, steps = found.x, steps + found.nfev
        on_round(steps)
        deviations = _deviations(constraints(trips_at(x)))
        excess = float(np.max((np.abs(deviations) - _KEPT * allowed) / np.maximum(allowed, TINY), initial=0))
        now = objective(problem, trips_at(x), k=1.0)
        if not excess and abs(now - last_objective) <= _SETTLED * now:
            break
        growth = _PENALTY_GROWTH if excess > last_excess / 2 else 1.0
        penalty = penalty._replace(weights=growth * penalty.weights, multipliers=penalty.pulls(deviations))
        last_objective, last_excess, grown = now, excess or np.inf, grown * growth
    return trips_at(x)


def _deviations(found: Sequence[Constraint]) -> Floats:
    deviations: Floats = np.nan_to_num(np.concatenate([each.deviations for each in found]))
    return deviations


def _first_weights(problem: Problem, constraints: Constraints) -> Floats:
    """[deviation]: such that each penalty curves about as much as J does when all cells grow together."""
    rng = np.random.default_rng(0)
    sd = np.sqrt(problem.cell_variance)
    start = _deviations(constraints(problem.seed))
    squared_slopes = np.zeros(len(start))
    for _ in range(_PROBES):
        probed = problem.clip(problem.seed + _PROBE_SIZE * sd * rng.choice([-1.0, 1.0], len(sd)))
        squared_slopes += ((_deviations(constraints(probed)) - start) / _PROBE_SIZE) ** 2 / _PROBES
    curvature = 1 + float(problem.precision @ problem.shares.dot(sd) ** 2) / len(sd)
    return curvature / np.where(squared_slopes > TINY, squared_slopes, 1.0)
