"""Gauss-Newton steps toward the most probable x, for the variances that have been learnt.

x = C w throughout, so the objective is w'x + sum(misfit^2 / noise), and C is never inverted. A step solves
S y = misfit + J x, and moves toward w = J'y. x and w are [cell], and y is [count].
"""

from dataclasses import replace

import numpy as np

from solvers.adjustment.auto.learning import Learner
from solvers.adjustment.auto.model import Point
from solvers.adjustment.auto.system import Factorised
from solvers.adjustment.iterative import conjugate_gradients
from solvers.arrays import Floats

SMALL_MOVE = 0.03  # Two points that differ by less than this share of the trips have about the same S.

# Conjugate gradients for y, where the factor covers only a sample of the rows.
_MARKOV_TOLERANCE = 0.01
_MAX_MARKOV_STEPS = 400
# The same, preconditioned by the factor of an earlier point. If they fail, S is factorised again.
_OLD_FACTOR_TOLERANCE = 1e-5
_MAX_OLD_FACTOR_STEPS = 25

# The shares of a full step that are tried in turn. A restart goes on while they improve, so its lengths are closer
# together. An ordinary step takes the first that improves on its start.
_RESTART_LENGTHS = (*0.7 ** np.arange(8), 0.0)
_STEP_LENGTHS = 0.4 ** np.arange(8)
_FULL_RESTART = 0.5  # A restart whose search stops above this length has found nothing better than the full step.
# Tight counts make a curved valley, so a step that changes no x by this much may climb a little on its way down.
_SHORT_STEP = 0.05

# Conflicts bend the model more than its derivative shows. Then steps are damped (Levenberg-Marquardt), by a factor
# on C. It falls with the length of a step that was cut, and recovers toward 1 after a full one.
_DAMPING_RECOVERY = 4.0
_MIN_DAMPING_FACTOR = 1e-12

_STALL_STEPS = 5  # over which the objective must fall


class GaussNewton:
    """The search for x. It starts at 0, and `relearn` must come before any step."""

    def __init__(self, learner: Learner) -> None:
        self._learner = learner
        self._model = learner.model
        problem = learner.model.problem
        self._point_zero = self._model.at(np.zeros(len(problem.seed)))
        self.point = self._point_zero
        self.w: Floats = np.zeros(len(problem.seed))
        self.y: Floats = np.zeros(len(problem.counts))
        self._damping_factor = 1.0
        self._objectives: list[float] = []  # after each step
        self._recent: Factorised | None = None  # S at some recent point

    def relearn(self, *, first_round: bool) -> None:
        """Learn the variances at the present point. That changes C, so `restart` must follow."""
        self._recent = self._learner.learn(self.point, first_round=first_round)

    def restart(self) -> float:
        """A step after C has changed. x = C w must hold along the search, so it runs from 0, not from the last x.

        Returns the share of the trips that moved; infinite if the step was cut.
        """
        before = self.point
        self.y = self._solve(damping_factor=1.0)
        w = before.tdot(self.y)
        x = self._learner.prior.dot(self._learner.variances, w)
        best = np.inf
        for length in _RESTART_LENGTHS:
            trial = self._model.at(length * x)
            objective = self._objective(length * w, trial)
            if not objective < best:  # NaN too
                break
            self._move_to(length * w, trial)
            best = objective
        if self._objective(0 * w, self._point_zero) < best:
            self._move_to(0 * w, self._point_zero)
        if length > _FULL_RESTART:
            return before.as_share(self.point.trips - before.trips)
        return np.inf

    def step(self) -> float:
        """Returns the share of the trips that a full step would move; infinite while steps are damped."""
        before = self.point
        damping_factor = self._damping_factor
        undamped = damping_factor == 1
        self.y = self._solve(damping_factor)
        w_change = damping_factor * (before.tdot(self.y) - self.w)
        x_change = self._learner.prior.dot(self._learner.variances, w_change)
        may_climb = undamped and np.abs(x_change).max() < _SHORT_STEP

        objective_before = self._objective(self.w, before)
        for length in _STEP_LENGTHS:
            w = self.w + length * w_change
            trial = self._model.at(before.x + length * x_change)
            if may_climb or self._objective(w, trial) < objective_before:
                self._move_to(w, trial)
                break

        adjustment = _DAMPING_RECOVERY if length == 1 else length
        self._damping_factor = min(1.0, max(_MIN_DAMPING_FACTOR, damping_factor * adjustment))
        # A step that failed is no sign of a stall, so long as more damping can still be tried.
        if self.point is not before or damping_factor <= _MIN_DAMPING_FACTOR:
            self._objectives.append(self._objective(self.w, self.point))
        if undamped:
            return before.as_share(before.trip_slope * x_change)
        return np.inf

    def has_stalled(self, tolerance: float) -> bool:
        """Whether the last few steps together have lowered the objective, but by under `tolerance` of 1 + itself."""
        if len(self._objectives) <= _STALL_STEPS:
            return False
        latest = self._objectives[-1]
        fall = self._objectives[-1 - _STALL_STEPS] - latest
        return 0 <= fall < tolerance * (1 + latest)

    def factorised_nearby(self) -> Factorised:
        """S at the present point, or at one so near that it serves as well."""
        assert self._recent is not None
        if self.point.as_share(self._recent.system.point.trips - self.point.trips) < SMALL_MOVE:
            return self._recent
        return self._factorise()

    def _move_to(self, w: Floats, point: Point) -> None:
        self.w = w
        self.point = point

    def _objective(self, w: Floats, point: Point) -> float:
        return float(w @ point.x + (point.misfit**2 / self._learner.noise).sum())

    def _factorise(self) -> Factorised:
        factor = self._learner.factorise(self.point, self._learner.variances)
        self._recent = Factorised(self._learner.system(self.point), factor)
        return self._recent

    def _solve(self, damping_factor: float) -> Floats:
        """y = S^-1 x the linearised counts, with C and x multiplied by `damping_factor`."""
        point = self.point
        variances = self._learner.variances.damped(damping_factor)
        system = replace(self._learner.system(point), variances=variances)
        right = point.misfit + damping_factor * point.dot(point.x)
        if self._learner.is_sampled:
            correction = conjugate_gradients(
                system.dot,
                right - system.dot(self.y),
                preconditioner=system.preconditioner(),
                tolerance=_MARKOV_TOLERANCE,
                max_steps=_MAX_MARKOV_STEPS,
            )
            return self.y + correction.x

        assert self._recent is not None
        found = conjugate_gradients(
            system.dot,
            right,
            preconditioner=self._recent.factor.solve,
            tolerance=_OLD_FACTOR_TOLERANCE,
            max_steps=_MAX_OLD_FACTOR_STEPS,
        )
        if found.converged:
            return found.x
        if damping_factor == 1:
            return self._factorise().factor.solve(right)
        return self._learner.factorise(point, variances).solve(right)  # It is not the factor of S, so it is not kept.
