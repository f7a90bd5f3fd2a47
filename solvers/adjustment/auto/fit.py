"""The most probable matrix, given the counts and a prior whose variances are learnt from them.

The first steps each learn the variances and the wild counts afresh, and restart the search. Gauss-Newton steps
follow. They stop when a full step would move the trips by no more than `tolerance` of their sum, or when five
steps together have lowered the objective by less than `tolerance` x (1 + the objective). It stops short after
`max_steps` steps of either kind. If the seed then proves to need no change, it starts again with a narrow prior.
Limits on cells come last.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solvers.adjustment.auto.bounds import within_limits
from solvers.adjustment.auto.cell_space import CellSystem
from solvers.adjustment.auto.covariates import Covariates
from solvers.adjustment.auto.effects import build_prior, for_a_good_seed, for_wrong_routes
from solvers.adjustment.auto.gauss_newton import SMALL_MOVE, GaussNewton
from solvers.adjustment.auto.learning import Learner
from solvers.adjustment.auto.model import Model
from solvers.adjustment.auto.posterior import Posterior
from solvers.adjustment.auto.prior import Prior
from solvers.adjustment.auto.survey import evened_seed
from solvers.adjustment.history import History
from solvers.adjustment.problem import Options, Problem, Solution

TOLERANCE = 1e-3
MAX_STEPS = 200
# The variances are learnt at up to three linearisations, or at two if the trips then hardly move.
_MAX_LEARNING_ROUNDS = 3
_MIN_LEARNING_ROUNDS = 2
_PLAIN_LOG_GROWTH = 0.8  # A larger overall change is no error of the routes, and is too far to linearise at the seed.


class AutoSolution(NamedTuple):
    solution: Solution
    posterior: Posterior  # about the most probable matrix, before any limits


def solve_auto(problem: Problem, covariates: Covariates, options: Options) -> AutoSolution:
    """Every cell of the problem must have a seed above 0, and every count a weight."""
    tolerance = options.tolerance or TOLERANCE
    max_steps = options.max_steps or MAX_STEPS
    is_seed = not covariates.is_pattern
    evened = evened_seed(problem, covariates, options.seed_kind if is_seed else "detailed")
    prior = build_prior(evened.trips, problem.cell_variance, covariates)
    start = replace(problem, seed=evened.trips, route_error=problem.route_error.along(problem.shares.order))

    def fitted(model: Model, prior: Prior) -> tuple[Learner, GaussNewton, History, bool]:
        learner = Learner(model, prior, options.threads)
        search = GaussNewton(learner)
        history = History(problem, options)
        history.add(problem.seed, problem.loads(problem.seed))
        return learner, search, history, _iterate(learner, search, history, tolerance=tolerance, max_steps=max_steps)

    model = Model(start)
    log_growth = float(np.log(model.factor))
    if is_seed and problem.route_error.parts and abs(log_growth) < _PLAIN_LOG_GROWTH:
        model, prior = Model(start, from_seed=True), for_wrong_routes(prior, log_growth)
    learner, search, history, converged = fitted(model, prior)
    seed_holds = is_seed and learner.seed_explains_more(search.point, search.unknowns.route_error)
    if seed_holds:
        learner, search, history, converged = fitted(Model(start, from_seed=True), for_a_good_seed(prior))
    if converged:
        reason = "It reached the most probable matrix."
    else:
        reason = f"It reached the limit of {max_steps} steps while the matrix was still changing."
    posterior = _posterior(learner, search, evened=evened.share, seed_holds=seed_holds)

    trips = search.point.trips
    if ((trips < problem.lower) | (trips > problem.upper)).any():
        limited = within_limits(learner.system(search.point), posterior.route_error)
        trips = limited.demand
        history.add(trips, problem.loads(trips))
        if limited.converged:
            reason += " It then moved into the limits."
        else:
            reason += f" It then moved into the limits, but not fully. {limited.reason}"
            converged = False

    solution = Solution(
        demand=trips, converged=converged, reason=reason, history=history.steps, left_out=posterior.left_out
    )
    return AutoSolution(solution, posterior)


def _iterate(learner: Learner, search: GaussNewton, history: History, *, tolerance: float, max_steps: int) -> bool:
    """Learn and step until the stopping rule is met, and say whether it was."""
    learning_rounds = _MAX_LEARNING_ROUNDS
    moved = np.inf
    for step in range(max_steps):
        if step == _MIN_LEARNING_ROUNDS and moved < SMALL_MOVE:
            learning_rounds = _MIN_LEARNING_ROUNDS
        learning = step < learning_rounds
        if learning:
            search.relearn(first_round=step == 0)
        follows_a_restart = 0 < step <= learning_rounds
        if learner.is_sampled and follows_a_restart:
            learner.find_wild_by_misfit(search.unexplained)

        moved = search.restart() if learning else search.step()
        history.add(search.point.trips, search.point.loads)
        if not learning and (moved <= tolerance or search.has_stalled(tolerance)):
            return True
    return False


def _posterior(learner: Learner, search: GaussNewton, *, evened: float, seed_holds: bool) -> Posterior:
    if learner.is_sampled:
        system = learner.system(search.point)
        factor = None
    else:
        system, factor = search.factorised_nearby()
    return Posterior(
        model=learner.model,
        system=system,
        factor=factor,
        cell_system=CellSystem(system, search.penalty) if search.penalty else None,
        route_covariance=learner.route_covariance(system.variances),
        x=search.unknowns.x,
        w=search.unknowns.w,
        y=search.y,
        route_error=search.unknowns.route_error,
        wild=learner.wild_variance > 0,
        evened=evened,
        seed_holds=seed_holds,
    )
