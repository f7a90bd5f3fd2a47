"""The optimum of J, by Newton's method on its dual.

With cell variances s and count variances t = 1 / (k x weight), the optimum is

    g = clip(seed + s P'y, lower, upper)    where    F(y) = Pg - counts + t y = 0.

Newton's matrix is P diag(s on the free cells) P' + diag(t), and the duality gap is sum(F^2 / t) / 2. The
method stops when the gap is at most tolerance^2 x |g - seed|^2 / 2, which puts g within tolerance x |g - seed|
of the optimum, or when F is down to rounding.

Conflicting counts make the dual nearly flat. Then t is lowered in stages, each started from the last.
k = inf is the end of that path: the matrix nearest the seed among the least-squares fits.
"""

from collections.abc import Callable

import numpy as np
import scipy

from solvers.adjustment import linear
from solvers.adjustment.overcounted import solve_overcounted
from solvers.adjustment.problem import Log, Options, Problem, Solution, objective
from solvers.adjustment.shares import StoredShares
from solvers.arrays import Floats

K = 20000.0
TOLERANCE = 1e-5
MAX_STEPS = 300
_LEAST_VARIANCE = 1e-10  # of a count, as a share of what the cells give it. Below this, rounding takes over.
_DIRECT_STEPS = 10
_OVERCOUNTED = 0.5  # counts for each cell
_MAX_PRODUCTS = 8000  # by conjugate gradients, in all


class _Dual:
    def __init__(self, problem: Problem, log: Log) -> None:
        self.problem, self.log = problem, log
        self.dense = isinstance(problem.shares, StoredShares) and problem.shares.shape[0] <= linear.MAX_DENSE_ROWS
        self.factor: linear.Factor | None = None
        self.products, self.best = 0, problem.seed
        self.restart()

    def restart(self) -> None:
        self.y = np.zeros(len(self.problem.counts))
        # seed + s P'y is carried along rather than recomputed, since y is huge where counts conflict.
        self.unclipped = self.problem.seed.copy()
        self.trips = np.clip(self.unclipped, self.problem.lower, self.problem.upper)
        self.loads = self.problem.loads(self.trips)

    def residual(self, t: Floats) -> Floats:
        return self.loads - self.problem.counts + t * self.y

    def gap(self, t: Floats) -> float:
        return float((self.residual(t) ** 2 / t).sum()) / 2

    def solved(self, t: Floats, tolerance: float) -> bool:
        moved = float(((self.trips - self.problem.seed) ** 2 / self.problem.cell_variance).sum()) / 2
        rounding = 1e-12 * np.linalg.norm(np.abs(self.problem.counts) + np.abs(self.loads))
        return self.gap(t) <= tolerance**2 * moved or bool(np.linalg.norm(self.residual(t)) <= rounding)

    @property
    def free(self) -> Floats:
        return np.where(self.unclipped == self.trips, self.problem.cell_variance, 0.0)

    def factorise(self, t: Floats) -> linear.Factor:
        table, free = self.problem.shares.matrix(), self.free
        return linear.Factor(lambda: linear.add_gram(np.zeros((len(t), len(t))), table, free), t)

    def direction(self, t: Floats) -> Floats:
        shares, free, right = self.problem.shares, self.free, -self.residual(t)

        def apply(y: Floats) -> Floats:
            self.products += 1
            return shares.dot(free * shares.tdot(y)) + t * y

        if not self.dense:
            rng = np.random.default_rng(0)
            draws = np.column_stack([shares.dot(np.sqrt(free) * rng.standard_normal(len(free))) for _ in range(24)])
            return linear.conjugate_gradients(apply, right, linear.chain(draws, t, shares.order), 1e-3, 1000)[0]
        if self.factor and 40 * (shares.size + len(t) ** 2) < len(t) ** 3 / 12:  # The last factor may still serve.
            found, good = linear.conjugate_gradients(apply, right, self.factor.solve, 1e-7, 20)
            if good:
                return found
        self.factor = self.factorise(t)
        return self.factor.solve(right)

    def step(self, t: Floats) -> bool:
        """One Newton step, with an exact line search. False if there is no way down."""
        problem, direction = self.problem, self.direction(t)
        pull = problem.shares.tdot(direction)
        move = problem.cell_variance * pull
        start, curve = float(direction @ self.residual(t)), float(direction @ (t * direction))

        def slope(length: float) -> float:
            trips = np.clip(self.unclipped + length * move, problem.lower, problem.upper)
            return start + length * curve + float(pull @ (trips - self.trips))

        if not start < 0:
            return False
        length = (
            1.0
            if slope(1.0) <= -1e-3 * start
            else scipy.optimize.brentq(slope, 0, 1, xtol=1e-30, rtol=1e-6, disp=False)
        )
        self.y = self.y + length * direction
        self.unclipped += length * move
        self.trips = np.clip(self.unclipped, problem.lower, problem.upper)
        self.loads = problem.loads(self.trips)
        self.log.add(self.trips, self.loads)
        return True

    def run(self, t: Floats, enough: Callable[[], bool], last_step: int) -> bool:
        while not enough():
            if len(self.log.steps) > last_step or self.products > _MAX_PRODUCTS or not self.step(t):
                return False
        self.best = self.trips
        return True


def solve_exact(problem: Problem, options: Options) -> Solution:
    k, tolerance, most = options.k or K, options.tolerance or TOLERANCE, options.max_steps or MAX_STEPS
    log, precision = Log(problem, options), problem.precision
    dual = _Dual(problem, log)
    if not dual.dense and len(problem.counts) > _OVERCOUNTED * len(problem.seed):
        return solve_overcounted(problem, options, k, tolerance, problem.seed)
    log.add(dual.trips, dual.loads)
    # The k at which counts and cells have about equal say.
    even = 1 / max(float(np.median(np.abs(problem.shares.dot(problem.cell_variance)) * precision)), 1e-12)
    last_k = even / _LEAST_VARIANCE if np.isinf(k) else min(k, 1e3 * even / _LEAST_VARIANCE)
    t = 1 / (last_k * precision)
    converged = dual.run(t, lambda: dual.solved(t, tolerance), min(most, _DIRECT_STEPS if dual.dense else 0))
    if not converged and len(log.steps) <= most:
        dual.restart()
        stage = 10 * even
        while stage < last_k / 3:
            loose = 1 / (stage * precision)
            dual.run(loose, lambda loose=loose: dual.solved(loose, 0.05), most)  # type: ignore[misc]
            stage *= 10
        converged = dual.run(t, lambda: dual.solved(t, tolerance), most)
    if not converged and not dual.dense and len(log.steps) <= most:
        return solve_overcounted(problem, options, k, tolerance, dual.best)
    if converged:
        reason = "It reached the optimum."
    elif len(log.steps) > most:
        reason = f"It reached the limit of {most} steps before the optimum."
    else:
        reason = "Rounding stopped it short of the optimum. A smaller k or a looser tolerance would let it finish."

    def left_out() -> Floats:
        """Exact so long as leaving a count out moves no cell onto or off a bound."""
        return problem.counts - dual.y / dual.factorise(t).inverse.diagonal()

    gap = dual.gap(t) / (last_k if np.isinf(k) else 1)
    value = objective(problem, dual.trips, k)
    return Solution(dual.trips, converged, reason, log.steps, None, value, gap, left_out if dual.dense else None)
