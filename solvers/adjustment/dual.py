"""Newton's method on the dual of J, which has one unknown for each count.

With cell variances s [cell], count variances t [count] and multipliers y [count], the optimum of J is

    g = clip(seed + s P'y, lower, upper)    where    F(y) = Pg - counts + t y = 0.

Newton's matrix is P diag(s on the free cells) P' + diag(t), and the duality gap is sum(F^2 / t) / 2. The
method stops when the gap is at most tolerance^2 x |g - seed|^2 / 2, which puts g within tolerance x |g - seed|
of the optimum, or when F is down to rounding.
"""

import numpy as np
import scipy

from solvers.adjustment import linear
from solvers.adjustment.history import History
from solvers.adjustment.iterative import PRECONDITIONER_DRAWS, conjugate_gradients, markov_preconditioner
from solvers.adjustment.problem import Problem, rows_by_fold
from solvers.arrays import Floats, Ints

_ROUNDING = 1e-12  # F is down to rounding at this share of the counts and loads.
_MAX_PRODUCTS = 8000  # with Newton's matrix, over all steps. Beyond that, conjugate gradients have stalled.

# Conjugate gradients for Newton's direction, where no factor can be formed.
_MARKOV_TOLERANCE = 1e-3
_MAX_MARKOV_STEPS = 1000
# The same, preconditioned by the factor of an earlier step. If they fail, the matrix is factorised again.
_OLD_FACTOR_TOLERANCE = 1e-7
_MAX_OLD_FACTOR_STEPS = 20

_FLAT_ENOUGH = 1e-3  # A full step is taken unless the slope at its end is uphill by over this share of the first slope.
# Otherwise the length is found to a share of itself, however short it is.
_LENGTH_RELATIVE_TOLERANCE = 1e-6
_LENGTH_ABSOLUTE_TOLERANCE = 1e-30


class Dual:
    """The multipliers y, with the trips and loads that they give. Each call may bring its own t."""

    def __init__(self, problem: Problem, history: History) -> None:
        self._problem = problem
        self._history = history
        self._factor: linear.Factor | None = None
        self._products = 0
        self.can_factorise = linear.can_factorise(problem.shares)
        self.last_optimum = problem.seed  # the trips of the latest call of `solve` that succeeded
        self.restart()

    def restart(self) -> None:
        """Go back to y = 0."""
        self._y: Floats = np.zeros(len(self._problem.counts))
        # seed + s P'y is carried along rather than recomputed, since y is huge where counts conflict.
        self._unclipped = self._problem.seed.copy()
        self._update_trips()

    def solve(self, t: Floats, *, tolerance: float, max_steps: int) -> bool:
        """Step on from the present y, and say whether it reached the optimum. Earlier steps count in `max_steps`."""
        while not self._is_solved(t, tolerance):
            if self._history.steps_taken >= max_steps or self._products > _MAX_PRODUCTS:
                return False
            if not self._step(t):
                return False
        self.last_optimum = self.trips
        return True

    def gap(self, t: Floats) -> float:
        return float((self._residual(t) ** 2 / t).sum()) / 2

    def left_out(self, t: Floats, folds: Ints | None = None) -> Floats:
        """As `LeftOutLoads`. Exact so long as leaving out moves no cell onto or off a bound."""
        factor = self._factorise(t)
        miss = self._y / factor.inverse.diagonal()
        for rows in [] if folds is None else rows_by_fold(folds):
            miss[rows] = factor.left_out(self._y, rows)
        return self._problem.counts - miss

    def _update_trips(self) -> None:
        self.trips = self._problem.clip(self._unclipped)
        self.loads = self._problem.loads(self.trips)

    def _residual(self, t: Floats) -> Floats:
        """F(y)."""
        return self.loads - self._problem.counts + t * self._y

    def _is_solved(self, t: Floats, tolerance: float) -> bool:
        change = self._problem.squared_change(self.trips) / 2
        if self.gap(t) <= tolerance**2 * change:
            return True
        rounding = _ROUNDING * np.linalg.norm(np.abs(self._problem.counts) + np.abs(self.loads))
        return bool(np.linalg.norm(self._residual(t)) <= rounding)

    def _free_variance(self) -> Floats:
        """[cell]: s, or 0 where the cell is held at a bound."""
        return np.where(self._unclipped == self.trips, self._problem.cell_variance, 0.0)

    def _factorise(self, t: Floats) -> linear.Factor:
        table = self._problem.shares.matrix()
        free_variance = self._free_variance()

        def build() -> Floats:
            return linear.add_gram(np.zeros((len(t), len(t))), table, free_variance)

        return linear.Factor(build, t)

    def _newton_direction(self, t: Floats) -> Floats:
        shares = self._problem.shares
        free_variance = self._free_variance()
        right = -self._residual(t)

        def apply(y: Floats) -> Floats:
            self._products += 1
            return shares.dot(free_variance * shares.tdot(y)) + t * y

        if not self.can_factorise:
            markov = markov_preconditioner(self._draw_loads(free_variance), t, shares.order)
            return conjugate_gradients(
                apply, right, preconditioner=markov, tolerance=_MARKOV_TOLERANCE, max_steps=_MAX_MARKOV_STEPS
            ).x
        if self._factor is not None and _old_factor_is_worth_trying(rows=len(t), entries=shares.size):
            found = conjugate_gradients(
                apply,
                right,
                preconditioner=self._factor.solve,
                tolerance=_OLD_FACTOR_TOLERANCE,
                max_steps=_MAX_OLD_FACTOR_STEPS,
            )
            if found.converged:
                return found.x
        self._factor = self._factorise(t)
        return self._factor.solve(right)

    def _draw_loads(self, variance: Floats) -> Floats:
        """[count, draw]: the loads of random trips with these variances. The random numbers are the same each time."""
        rng = np.random.default_rng(0)
        sd = np.sqrt(variance)
        draws = [self._problem.shares.dot(sd * rng.standard_normal(len(sd))) for _ in range(PRECONDITIONER_DRAWS)]
        return np.column_stack(draws)

    def _step(self, t: Floats) -> bool:
        """One Newton step, with an exact line search. False if there is no way down."""
        problem = self._problem
        direction = self._newton_direction(t)
        by_cell = problem.shares.tdot(direction)
        trip_change = problem.cell_variance * by_cell
        first_slope = float(direction @ self._residual(t))
        curvature = float(direction @ (t * direction))
        if not first_slope < 0:  # NaN too
            return False

        def slope(length: float) -> float:
            trips = problem.clip(self._unclipped + length * trip_change)
            return first_slope + length * curvature + float(by_cell @ (trips - self.trips))

        if slope(1.0) <= -_FLAT_ENOUGH * first_slope:
            length = 1.0
        else:
            length = scipy.optimize.brentq(
                slope, 0, 1, xtol=_LENGTH_ABSOLUTE_TOLERANCE, rtol=_LENGTH_RELATIVE_TOLERANCE, disp=False
            )
        self._y = self._y + length * direction
        self._unclipped += length * trip_change
        self._update_trips()
        self._history.add(self.trips, self.loads)
        return True


def _old_factor_is_worth_trying(*, rows: int, entries: int) -> bool:
    """Whether conjugate gradients would cost under a quarter of a new factor, in rough counts of operations."""
    iterating = _MAX_OLD_FACTOR_STEPS * 2 * (entries + rows**2)  # Each step passes twice over P and the factor.
    factorising = rows**3 / 3
    return iterating < factorising / 4
