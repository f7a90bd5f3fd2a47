"""`exact` where the counts are too many for its dual: as when every segment is counted.

Then the dual is both large and nearly singular, so J itself is minimised within the bounds, in the variables
x = (g - seed) / sqrt(s), where s [cell] holds the cell variances. L-BFGS-B runs until the projected gradient has
fallen to `tolerance` of its value at the seed. It stops short after `max_steps`, or if it can move no further.
The fit is then the optimum's, and it is roughly known which cells are at their bounds, but the others are only near
the optimum. Newton steps follow, until the duality gap proves the cells to be within `tolerance` of their change. Those
need a finite k, a stored P, and a factor [cell, cell] that is not too large.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import scipy
from scipy import sparse

from solvers.adjustment.bounded_newton import BoundedNewton, OutOfReachError
from solvers.adjustment.history import History
from solvers.adjustment.problem import Options, Problem, Solution, objective
from solvers.adjustment.shares import StoredShares
from solvers.arrays import TINY, Floats

MAX_STEPS = 10_000
_MAX_EVALUATIONS_PER_STEP = 20  # on average
_MAX_NEWTON_STEPS = 40
_REMEMBERED_STEPS = 5  # L-BFGS-B keeps two vectors [cell] for each.


@dataclass(frozen=True)
class _Evaluation:
    """J / k at one x."""

    x: Floats  # [cell]
    trips: Floats  # [cell]
    loads: Floats  # [count]
    value: float
    gradient: Floats  # [cell]
    projected_norm: float  # of the gradient, each part cut to what its cell could follow before it reached a bound


class _ScaledObjective:
    """J / k, which stays finite for k = inf, as a function of x."""

    def __init__(self, problem: Problem, k: float) -> None:
        self._problem = problem
        self._k = k
        self._sd = np.sqrt(problem.cell_variance)
        self._precision = problem.precision
        self._max_curvature = 1 / k + problem.cell_variance * np.abs(problem.shares.tdot(self._precision))
        self.lower = (problem.lower - problem.seed) / self._sd
        self.upper = (problem.upper - problem.seed) / self._sd

    def nearest_x(self, trips: Floats) -> Floats:
        """The x within the bounds that is nearest these trips."""
        return np.clip((trips - self._problem.seed) / self._sd, self.lower, self.upper)

    def at(self, x: Floats) -> _Evaluation:
        problem = self._problem
        trips = problem.clip(problem.seed + self._sd * x)
        loads = problem.loads(trips)
        misfit = loads - problem.counts
        weighted_misfit = self._precision * misfit
        gradient = x / self._k + self._sd * problem.shares.tdot(weighted_misfit)
        projected = np.clip(gradient, (x - self.upper) * self._max_curvature, (x - self.lower) * self._max_curvature)
        return _Evaluation(
            x=x.copy(),  # The optimiser may write to its own.
            trips=trips,
            loads=loads,
            value=float(x @ x / self._k + weighted_misfit @ misfit) / 2,
            gradient=gradient,
            projected_norm=float(np.linalg.norm(projected)),
        )

    def gap(self, at: _Evaluation) -> float | None:
        """How far J can still fall, given that it curves at least as much as |x|^2 / 2. For k = inf it need not."""
        if np.isinf(self._k):
            return None
        gradient = self._k * at.gradient
        step = np.clip(gradient, at.x - self.upper, at.x - self.lower)
        max_fall = float(gradient @ step - step @ step / 2)
        return min(max_fall, objective(self._problem, at.trips, self._k))

    def is_optimal(self, at: _Evaluation, tolerance: float) -> bool:
        """The gap is at least half the squared distance to the optimum."""
        gap = self.gap(at)
        return gap is not None and 2 * gap <= tolerance**2 * float(at.x @ at.x)

    def newton_steps(self, at: _Evaluation, advance: Callable[[float], None]) -> Iterator[_Evaluation]:
        """They end where they gain no more."""
        root = sparse.diags(np.sqrt(self._k * self._precision)) @ self._problem.shares.matrix() @ sparse.diags(self._sd)
        newton = BoundedNewton(root.tocsc(), advance)
        for _ in range(_MAX_NEWTON_STEPS):
            room = np.minimum(at.x - self.lower, self.upper - at.x)
            is_held = (room == 0) & np.where(at.x == self.lower, at.gradient >= 0, at.gradient <= 0)
            by_room = np.argsort(-room, kind="stable")
            newton.free(by_room[~is_held[by_room]])
            last, at = at, self.at(newton.moved(at.x, self._k * at.gradient, self.lower, self.upper))
            if not (at.value < last.value or at.projected_norm < last.projected_norm / 2):
                return
            yield at


def solve_overcounted(problem: Problem, options: Options, *, k: float, tolerance: float, start: Floats) -> Solution:
    """Minimise J from the trips `start`."""
    max_steps = options.max_steps or MAX_STEPS
    history = History(problem, options)
    scaled = _ScaledObjective(problem, k)
    latest = scaled.at(scaled.nearest_x(problem.seed))
    first_norm = max(latest.projected_norm, TINY)
    tempered = problem.tempered()
    if tempered is not problem:  # A heavy count keeps every step tiny, so the others are fitted first.
        first_norm = max(_ScaledObjective(tempered, k).at(latest.x).projected_norm, TINY)
        start = solve_overcounted(
            tempered, replace(options, roughly=True), k=k, tolerance=tolerance, start=start
        ).demand
    history.add(latest.trips, latest.loads)

    def value_and_gradient(x: Floats) -> tuple[float, Floats]:
        nonlocal latest
        latest = scaled.at(x)
        return latest.value, latest.gradient

    def after_step(intermediate_result: object) -> None:  # scipy goes by the name of this argument.
        history.add(latest.trips, latest.loads)
        if latest.projected_norm <= tolerance * first_norm:
            raise StopIteration

    result = scipy.optimize.minimize(
        value_and_gradient,
        scaled.nearest_x(start),
        method="L-BFGS-B",
        jac=True,
        bounds=scipy.optimize.Bounds(scaled.lower, scaled.upper),
        callback=after_step,
        options={
            "maxiter": max_steps,
            "maxfun": _MAX_EVALUATIONS_PER_STEP * max_steps,
            "maxcor": _REMEMBERED_STEPS,
            "ftol": 0,  # Its own two tests are off, as `after_step` has ours.
            "gtol": 0,
        },
    )
    latest = scaled.at(result.x)

    converged = latest.projected_norm <= tolerance * first_norm
    may_finish = np.isfinite(k) and isinstance(problem.shares, StoredShares) and not options.roughly
    if may_finish and history.steps_taken < max_steps and not scaled.is_optimal(latest, tolerance):
        with suppress(OutOfReachError, MemoryError):
            for stepped in scaled.newton_steps(latest, options.advance):
                latest = stepped
                history.add(latest.trips, latest.loads)
                if scaled.is_optimal(latest, tolerance) or history.steps_taken >= max_steps:
                    break

    if scaled.is_optimal(latest, tolerance):
        converged, reason = True, "It reached the optimum."
    elif converged:
        reason = (
            f"The projected gradient fell to {tolerance:g} of its start. "
            "With so many counts, the cells are near the optimum, not at it."
        )
    else:
        reason = history.why_short(max_steps, latest.projected_norm / first_norm, tolerance)
    return Solution(
        demand=latest.trips,
        converged=converged,
        reason=reason,
        history=history.steps,
        objective=objective(problem, latest.trips, k),
        gap=scaled.gap(latest),
    )
