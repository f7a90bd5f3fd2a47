"""Gauss-Newton steps toward the most probable x, for the variances that have been learnt.

x = C w and the route error is R u throughout, so the objective is w'x + u'R u + sum((misfit - R u)^2 / noise), and
neither C nor R is inverted. A step solves S y = misfit + J x, and moves toward w = J'y and u = y. x and w are [cell],
and y and u are [count]. Where the counts are about as many as the cells, cell_space.py finds the steps.
"""

from dataclasses import dataclass, replace

import numpy as np

from solvers.adjustment.auto.cell_space import CellSystem, Penalty, suits_cell_space
from solvers.adjustment.auto.learning import Learner
from solvers.adjustment.auto.model import Point
from solvers.adjustment.auto.system import Factorised
from solvers.adjustment.iterative import LinearMap, conjugate_gradients
from solvers.arrays import Floats

SMALL_MOVE = 0.03  # Two points that differ by less than this share of the trips have about the same S.

# Conjugate gradients, where the factor covers only a sample of the rows.
_SAMPLED_TOLERANCE = 0.01
_MAX_SAMPLED_STEPS = 400
_RESTART_TOLERANCE = 0.1  # A restart only finds a point to learn at, or to step on from.
# Conjugate gradients, preconditioned by the factor of an earlier point. If they fail, S is factorised again.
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


@dataclass(frozen=True)
class _Unknowns:
    """What the search moves, or a change in that."""

    w: Floats
    x: Floats
    u: Floats
    route_error: Floats

    def plus(self, length: float, change: "_Unknowns") -> "_Unknowns":
        return _Unknowns(
            w=self.w + length * change.w,
            x=self.x + length * change.x,
            u=self.u + length * change.u,
            route_error=self.route_error + length * change.route_error,
        )


class GaussNewton:
    """The search for x. It starts at 0, and `relearn` must come before any step."""

    def __init__(self, learner: Learner) -> None:
        self._learner = learner
        self._model = learner.model
        counts, cells = learner.model.problem.shares.shape
        self._zero = _Unknowns(w=np.zeros(cells), x=np.zeros(cells), u=np.zeros(counts), route_error=np.zeros(counts))
        self._point_zero = self._model.at(self._zero.x)
        self.unknowns = self._zero
        self.point = self._point_zero
        self.y: Floats = np.zeros(counts)
        self._damping_factor = 1.0
        self._objectives: list[float] = []  # after each step
        self._recent: Factorised | None = None  # S at some recent point
        self._preconditioner: tuple[float, LinearMap] | None = None  # the latest, with its damping factor
        self.penalty: Penalty | None = None  # where the steps are found in the space of the cells

    @property
    def unexplained(self) -> Floats:
        """[count]: the misfit that is not put down to routes."""
        return self.point.misfit - self.unknowns.route_error

    def relearn(self, *, first_round: bool) -> None:
        """Learn the variances at the present point. That changes C, so `restart` must follow."""
        self._recent = self._learner.learn(self.point, self.unknowns.route_error, first_round=first_round)
        self._preconditioner = None
        system = self._recent.system
        in_cell_space = self._learner.is_sampled and suits_cell_space(system)
        self.penalty = Penalty(system.prior, system.variances) if in_cell_space else None

    def restart(self) -> float:
        """A step after C has changed. x = C w must hold along the search, so it runs from 0, not from the last x.

        Returns the share of the trips that moved; infinite if the step was cut.
        """
        before = self.point
        if self.penalty:
            x = before.x + self._change_of_x(self.penalty, self.penalty.w_of(before.x), _RESTART_TOLERANCE)
            whole_step = replace(self._zero, w=self.penalty.w_of(x), x=x)
            self.y = (before.linearised_counts() - before.dot(x)) / self._learner.noise
        else:
            self.y = self._solve(damping_factor=1.0, tolerance=_RESTART_TOLERANCE)
            whole_step = self._unknowns_of(w=before.tdot(self.y), u=self.y)
        best = np.inf
        for length in _RESTART_LENGTHS:
            unknowns = self._zero.plus(length, whole_step)
            trial = self._model.at(unknowns.x)
            objective = self._objective(unknowns, trial)
            if not objective < best:  # NaN too
                break
            self._move_to(unknowns, trial)
            best = objective
        if self._objective(self._zero, self._point_zero) < best:
            self._move_to(self._zero, self._point_zero)
        if length > _FULL_RESTART:
            return before.as_share(self.point.trips - before.trips)
        return np.inf

    def step(self) -> float:
        """Returns the share of the trips that a full step would move; infinite while steps are damped."""
        if self.penalty:
            return self._step_in_cell_space(self.penalty)
        before = self.point
        damping_factor = self._damping_factor
        undamped = damping_factor == 1
        self.y = self._solve(damping_factor, _SAMPLED_TOLERANCE)
        start = self.unknowns
        change = self._unknowns_of(
            w=damping_factor * (before.tdot(self.y) - start.w), u=damping_factor * (self.y - start.u)
        )
        may_climb = undamped and np.abs(change.x).max() < _SHORT_STEP

        objective_before = self._objective(start, before)
        for length in _STEP_LENGTHS:
            unknowns = start.plus(length, change)
            trial = self._model.at(unknowns.x)
            if may_climb or self._objective(unknowns, trial) < objective_before:
                self._move_to(unknowns, trial)
                break

        adjustment = _DAMPING_RECOVERY if length == 1 else length
        self._damping_factor = min(1.0, max(_MIN_DAMPING_FACTOR, damping_factor * adjustment))
        # A step that failed is no sign of a stall, so long as more damping can still be tried.
        if self.point is not before or damping_factor <= _MIN_DAMPING_FACTOR:
            self._objectives.append(self._objective(self.unknowns, self.point))
        if undamped:
            return before.as_share(before.trip_slope * change.x)
        return np.inf

    def _step_in_cell_space(self, penalty: Penalty) -> float:
        """It is straight in the trips, in which the counts are linear, so it need not follow a curved valley."""
        before, start = self.point, self.unknowns
        trip_change = before.trip_slope * self._change_of_x(penalty, start.w, _SAMPLED_TOLERANCE)
        objective_before = self._objective(start, before)
        for length in _STEP_LENGTHS:
            trial = self._model.moved(before, length * trip_change)
            unknowns = replace(start, w=penalty.w_of(trial.x), x=trial.x)
            if self._objective(unknowns, trial) < objective_before:
                self._move_to(unknowns, trial)
                break
        self._objectives.append(self._objective(self.unknowns, self.point))
        self.y = self.point.misfit / self._learner.noise
        return before.as_share(trip_change)

    def _change_of_x(self, penalty: Penalty, w: Floats, tolerance: float) -> Floats:
        system = CellSystem(self._learner.system(self.point), penalty)
        return system.step(w, tolerance=tolerance, max_steps=_MAX_SAMPLED_STEPS)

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

    def _unknowns_of(self, *, w: Floats, u: Floats) -> _Unknowns:
        system = self._learner.system(self.point)
        return _Unknowns(w=w, x=system.prior.dot(system.variances, w), u=u, route_error=system.route_error_of(u))

    def _move_to(self, unknowns: _Unknowns, point: Point) -> None:
        self.unknowns = unknowns
        self.point = point

    def _objective(self, unknowns: _Unknowns, point: Point) -> float:
        of_counts = ((point.misfit - unknowns.route_error) ** 2 / self._learner.noise).sum()
        return float(unknowns.w @ unknowns.x + unknowns.u @ unknowns.route_error + of_counts)

    def _factorise(self) -> Factorised:
        factor = self._learner.factorise(self.point, self._learner.variances)
        self._recent = Factorised(self._learner.system(self.point), factor)
        return self._recent

    def _solve(self, damping_factor: float, tolerance: float) -> Floats:
        """y = S^-1 x the linearised counts, with C, R and the unknowns multiplied by `damping_factor`.

        `tolerance` holds only where S has no factor.
        """
        point = self.point
        variances = self._learner.variances.damped(damping_factor)
        system = replace(self._learner.system(point), variances=variances)
        right = self.unexplained + damping_factor * (point.dot(point.x) + self.unknowns.route_error)
        if self._learner.is_sampled:
            if not self._preconditioner or self._preconditioner[0] != damping_factor:
                self._preconditioner = damping_factor, system.preconditioner()
            correction = conjugate_gradients(
                system.dot,
                right - system.dot(self.y),
                preconditioner=self._preconditioner[1],
                tolerance=tolerance,
                max_steps=_MAX_SAMPLED_STEPS,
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
