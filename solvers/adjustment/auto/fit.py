"""The most probable matrix: learn the variances, set wild counts aside, and take Gauss-Newton steps.

x = C w throughout, so the objective is w'x + sum(misfit^2 / noise). A step solves S y = misfit + J x and moves
toward x = C J'y. It stops when a full step would move the trips by less than `tolerance` of their sum, or
when five steps together have hardly lowered the objective.
"""

from dataclasses import replace

import numpy as np

from solvers.adjustment import linear
from solvers.adjustment.auto import wild
from solvers.adjustment.auto.bounds import within_limits
from solvers.adjustment.auto.effects import Covariates, build_prior
from solvers.adjustment.auto.model import FEW_COUNTS, NOISE_SPREADS, Model, Point
from solvers.adjustment.auto.posterior import Posterior
from solvers.adjustment.auto.system import System
from solvers.adjustment.auto.variances import Covariance, State, learn
from solvers.adjustment.problem import Log, Options, Problem, Solution
from solvers.adjustment.shares import MAX_STORED_SHARES
from solvers.arrays import Floats, Ints

TOLERANCE = 1e-3
MAX_STEPS = 200
MAX_LEARNT_ROWS = 2500
_SAMPLE = 1500
_LESSONS = 3  # The variances are learnt at this many linearisations, or at two if the trips then hardly move.
_HARDLY = 0.03
_EXACT_ODDS = 1.0  # Counts are taken as free of error unless that raises the deviance by more than this.


def _sample(problem: Problem) -> Ints:
    """The rows that the variances are learnt from: all, or short runs of neighbours, which show the count error."""
    rows = problem.shares.shape[0]
    room = max(50, int(rows * MAX_STORED_SHARES / max(problem.shares.size, 1)))
    if rows <= min(MAX_LEARNT_ROWS, room):
        return np.arange(rows)
    starts = np.random.default_rng(0).permutation(rows // 2)[: min(_SAMPLE, room) // 2] * 2
    return np.sort(problem.shares.order[np.r_[starts, starts + 1]])


class _Fit:
    def __init__(self, problem: Problem, covariates: Covariates, threads: int) -> None:
        self.threads = threads
        self.model = model = Model(problem)
        self.prior = build_prior(problem.seed, problem.cell_variance, covariates)
        self.rows = _sample(problem)
        self.whole = len(self.rows) == len(problem.counts)
        self.table = problem.shares.rows(self.rows).matrix()
        self.centre = np.r_[self.prior.spreads, NOISE_SPREADS] ** 2
        self.variances = self.centre.copy()
        self.free = np.ones(len(self.centre), bool)
        self.free[: len(self.prior.effects)] = [
            effect.learnt and len(problem.counts) >= FEW_COUNTS for effect in self.prior.effects
        ]
        self.doubt = np.zeros(len(problem.counts))
        self.point, self.w = model.at(np.zeros(len(problem.seed))), np.zeros(len(problem.seed))
        self.origin, self.shrink = self.point, 1.0
        self.costs: list[float] = []
        self.factored: tuple[System, linear.Factor] | None = None  # S at some recent point, for the sampled rows
        self.y = np.zeros(len(problem.counts))

    @property
    def system(self) -> System:
        noise = self.model.known_noise + self.variances[-2:] @ self.model.noise_laws + self.doubt
        return System(self.point, self.prior, self.variances[:-2], noise)

    def linearised(self) -> Floats:
        return self.point.misfit + self.point.dot(self.point.x)

    def covariance(self) -> Covariance:
        return Covariance(
            self.prior, self.point.jacobian(self.rows, self.table), self.model.noise_laws[:, self.rows], self.threads
        )

    def state(self, covariance: Covariance, variances: Floats) -> State:
        return covariance.state(
            variances, self.linearised()[self.rows], (self.model.known_noise + self.doubt)[self.rows]
        )

    def improve(self, covariance: Covariance, state: State, most: int) -> State:
        y, known = self.linearised()[self.rows], (self.model.known_noise + self.doubt)[self.rows]
        return learn(covariance, state, y, known, self.centre, self.free & (state.variances > 0), most)

    def learn(self, lesson: int) -> None:
        covariance = self.covariance()
        start = np.where(self.variances > 0, self.variances, 0.01 * self.centre)
        state = self.improve(covariance, self.state(covariance, start), 10 if lesson else 3)
        open_to_doubt = ~self.model.stated[self.rows]
        for _ in range(1 if lesson == 0 else 3):
            before = self.doubt[self.rows]
            after = wild.search(
                state,
                before,
                self.model.problem.counts[self.rows],
                open_to_doubt,
                wild.WILD_SCORE if lesson else wild.SUSPECT_SCORE,
            )
            if np.array_equal(before > 0, after > 0):
                break
            self.doubt[self.rows] = after
            state = self.improve(covariance, self.state(covariance, state.variances), 3)
        if lesson and open_to_doubt.any():
            exact = self.state(covariance, np.r_[state.variances[:-2], 0, 0])
            if exact.deviance < state.deviance + 30:
                exact = self.improve(covariance, exact, 4)
            state = exact if exact.deviance < state.deviance + _EXACT_ODDS else state
        self.variances = state.variances
        self.factored = self.system, state.factor

    def solve(self, shrink: float) -> Floats:
        """S^-1 x the linearised counts, with C and x times `shrink`."""
        system = replace(self.system, variances=shrink * self.system.variances)
        right = self.point.misfit + shrink * self.point.dot(self.point.x)
        if not self.whole:
            left = right - system.apply(self.y)
            return self.y + linear.conjugate_gradients(system.apply, left, system.chain(), 0.01, 400)[0]
        assert self.factored
        y, good = linear.conjugate_gradients(system.apply, right, self.factored[1].solve, 1e-5, 25)
        if good or shrink == 1:
            return y if good else self.factorise()[1].solve(right)
        return self.state(self.covariance(), np.r_[system.variances, self.variances[-2:]]).factor.solve(right)

    def factorise(self) -> tuple[System, linear.Factor]:
        self.factored = self.system, self.state(self.covariance(), self.variances).factor
        return self.factored

    def near_factor(self) -> tuple[System, linear.Factor]:
        """At the present point, or at one so near that it serves as well."""
        assert self.factored
        moved = np.abs(self.factored[0].point.trips - self.point.trips).sum() / self.point.trips.sum()
        return self.factored if moved < _HARDLY else self.factorise()

    def cost(self, w: Floats, at: Point) -> float:
        return float(w @ at.x + (at.misfit**2 / self.system.noise).sum())

    def restart(self) -> float:
        """A step after C has changed. x = C w must hold along the search, so it runs from 0, not from the last x.

        Returns the share of the trips that moved.
        """
        self.y, before = self.solve(1.0), self.point.trips
        w = self.point.tdot(self.y)
        x, best = self.prior.times(self.system.variances, w), np.inf
        for length in (*0.7 ** np.arange(8), 0.0):
            trial = self.model.at(length * x)
            if not (cost := self.cost(length * w, trial)) < best:
                break
            self.w, self.point, best = length * w, trial, cost
        if self.cost(0 * w, self.origin) < best:
            self.w, self.point = 0 * w, self.origin
        return float(np.abs(self.point.trips - before).sum() / before.sum()) if length > 0.5 else np.inf

    def step(self) -> float:
        """Returns the share of the trips that a full step would move; infinite while steps are damped."""
        point, shrink = self.point, self.shrink
        self.y = self.solve(shrink)
        w_change = shrink * (point.tdot(self.y) - self.w)
        x_change, before = self.prior.times(self.system.variances, w_change), self.cost(self.w, point)
        for length in 0.4 ** np.arange(8):
            w, trial = self.w + length * w_change, self.model.at(point.x + length * x_change)
            # Tight counts make a curved valley, so a short step may climb a little out of it on its way down.
            if self.cost(w, trial) < before or (shrink == 1 and np.abs(x_change).max() < 0.05):
                self.w, self.point = w, trial
                break
        # Conflicts bend the model more than its derivative shows. Then damp (Levenberg-Marquardt).
        self.shrink = min(1.0, max(1e-12, shrink * (4.0 if length == 1 else length)))
        if self.point is not point or shrink <= 1e-12:
            self.costs.append(self.cost(self.w, self.point))
        return float(np.abs(point.slope * x_change).sum() / point.trips.sum()) if shrink == 1 else np.inf

    def doubt_the_unsampled(self) -> None:
        """Among very many counts, one that is wild stands out from the fit itself."""
        far = wild.is_far(self.point.misfit, self.system.noise - self.doubt, wild.WILD_SCORE, self.model.problem.counts)
        self.doubt = np.where(far & ~self.model.stated, wild.doubt(self.point.misfit), 0.0)


def solve_auto(problem: Problem, covariates: Covariates, options: Options) -> tuple[Solution, Posterior]:
    tolerance, most = options.tolerance or TOLERANCE, options.max_steps or MAX_STEPS
    fit, log = _Fit(problem, covariates, options.threads), Log(problem, options)
    log.add(problem.seed, problem.loads(problem.seed))
    converged, moved, lessons = False, np.inf, _LESSONS
    for step in range(most):
        if step == 2 and moved < _HARDLY:
            lessons = 2
        if step < lessons:
            fit.learn(step)
        if not fit.whole and 0 < step <= lessons:
            fit.doubt_the_unsampled()
        moved = fit.restart() if step < lessons else fit.step()
        log.add(fit.point.trips, fit.point.loads)
        flat = len(fit.costs) > 5 and 0 <= fit.costs[-6] - fit.costs[-1] < tolerance * (1 + fit.costs[-1])
        if converged := flat or (moved <= tolerance and step >= lessons):
            break
    reason = "It reached the most probable matrix."
    if not converged:
        reason = f"It reached the limit of {most} steps while the matrix was still changing."
    system, factor = fit.near_factor() if fit.whole else (fit.system, None)
    posterior = Posterior(fit.model, system, fit.w, fit.y, fit.variances[-2:], fit.doubt > 0, factor)
    trips = fit.point.trips
    if ((trips < problem.lower) | (trips > problem.upper)).any():
        limited = within_limits(fit.system)
        trips, converged = limited.demand, converged and limited.converged
        reason += " It then moved into the limits" + (
            "." if limited.converged else f", but not fully. {limited.reason}"
        )
        log.add(trips, problem.loads(trips))
    return Solution(trips, converged, reason, log.steps, left_out=posterior.left_out), posterior
