"""One adjustment: assign, pose, solve, and with crowding do so again until the routes and the matrix agree."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from emme_bridge.pipeline.host_correction import correction_for
from emme_bridge.pipeline.problem import LabelledProblem, build_problem
from emme_bridge.pipeline.routing import Router, Routing, unassigned_trips
from emme_bridge.scenario.counts.model import Counts
from emme_bridge.scenario.read import Scenario, Survey
from emme_bridge.scenario.settings.model import AdjustmentSettings
from emme_bridge.support.progress import Progress
from formats.errors import InputError, listed
from formats.matrices.matrix import Array
from solvers.adjustment.methods import Estimate, solve
from solvers.adjustment.problem import Options, Problem

_DIGITS = 10
_SETTLED = 0.003  # A round may move the matrix, and the counted loads, by this share.


@dataclass(frozen=True)
class Run:
    scenario: Scenario
    survey: Survey
    counts: Counts
    seed_routing: Routing
    routing: Routing  # of the adjusted trips
    posed: LabelledProblem
    estimate: Estimate
    trips: Array  # by cell, as they are written
    correction: Array | None  # the host's loads less ours
    unassigned: float
    rounds: int
    before: Array  # the table of loads of the seed
    after: Array


def options_of(settings: AdjustmentSettings, progress: Progress | None = None) -> Options:
    options = Options(
        settings.k, settings.rho, settings.tolerance, settings.max_steps, settings.complete, settings.printed_rule
    )
    return replace(options, on_step=lambda step: progress.detail(f"step {step.step}")) if progress else options


def as_written(trips: Array, problem: Problem, seed: Array) -> Array:
    """Round the cells that changed to _DIGITS, never across a bound, so that the files hold just these values."""
    scale = 10.0 ** np.clip(_DIGITS - 1 - np.floor(np.log10(np.maximum(trips, 1e-300))), 0, 12)
    units = np.rint(trips * scale)
    units += (units / scale < problem.lower).astype(float) - (units / scale > problem.upper)
    return np.where(trips == seed, seed, np.clip(units / scale, problem.lower, problem.upper))


class _Solved(NamedTuple):
    posed: LabelledProblem
    estimate: Estimate
    correction: Array | None


def _solve_on(routing: Routing, survey: Survey, router: Router, progress: Progress) -> _Solved:
    scenario, settings = router.scenario, router.scenario.settings.adjustment
    with progress.stage("solve", f"Adjusting by {settings.method}"):
        correction = correction_for(scenario, survey, routing.routes)
        posed = build_problem(scenario, survey, routing.routes, correction, settings.method)
        estimate = solve(
            posed.problem,
            settings.method,
            replace(options_of(settings, progress), threads=router.threads),
            posed.covariates,
        )
    if not estimate.in_reach.any():
        assert survey.counts
        raise InputError(
            f"{listed(survey.counts.table['file'].unique())}: no count is usable, since no trip that may change passes "
            "any of them. Check the counts' nodes and direction, and any frozen cells; 'emme-bridge check' shows more."
        )
    return _Solved(posed, estimate, correction)


def _with_crowding(
    solved: _Solved, routing: Routing, survey: Survey, router: Router, progress: Progress
) -> tuple[_Solved, Routing, Array, int]:
    """Also returns the trips, and the number of rounds.

    Riders move when the matrix does, so each round goes only part of the way to its solution. That part is halved
    whenever the congested loads fit the counts no better.
    """
    assert survey.counts
    observed, most = survey.counts.observed, router.scenario.settings.crowding.max_rounds
    trips, part, misfit = router.scenario.demand.seed, 1.0, np.inf
    loads = observed @ routing.routes.loads(trips).ravel()
    for rounds in range(1, most + 1):
        solved = solved if rounds == 1 else _solve_on(routing, survey, router, progress)
        problem, change = solved.posed.problem, part * (solved.estimate.solution.demand - trips)
        trips = as_written(trips + change, problem, router.scenario.demand.seed)
        with progress.stage("assign", f"Assigning with crowding, round {rounds}"):
            routing = router.route(trips, routing)
            loads, before = observed @ routing.routes.loads(trips).ravel(), loads
        moved = max(
            np.abs(change).sum() / trips.sum(),
            np.linalg.norm(loads - before) / max(float(np.linalg.norm(loads)), 1e-300),
        )
        if moved <= _SETTLED:
            return solved, routing, trips, rounds
        wanted = (problem.counts - problem.offset)[: len(loads)]
        misfit, last = (
            float((problem.weights[: len(loads)] * (loads - wanted) ** 2 / (np.abs(wanted) + 1)).sum()),
            misfit,
        )
        part *= 0.5 if misfit > 0.95 * last else 1
    reason = f"After {most} rounds with crowding, the matrix or the counted loads still move by {moved:.1%}."
    estimate = replace(solved.estimate, solution=replace(solved.estimate.solution, converged=False, reason=reason))
    return solved._replace(estimate=estimate), routing, trips, most


def adjust_once(survey: Survey, router: Router, seed_routing: Routing, progress: Progress) -> Run:
    scenario, seed = router.scenario, router.scenario.demand.seed
    counts, unassigned = survey.counts, unassigned_trips(scenario, seed_routing)
    solved, routing, rounds = _solve_on(seed_routing, survey, router, progress), seed_routing, 1
    trips = as_written(solved.estimate.solution.demand, solved.posed.problem, seed)
    if routing.equilibrium:
        solved, routing, trips, rounds = _with_crowding(solved, routing, survey, router, progress)
    with progress.stage("assign", "Loading the trips"):
        offset = 0 if solved.correction is None else solved.correction
        before, after = seed_routing.routes.loads(seed) + offset, routing.routes.loads(trips) + offset
    return Run(
        scenario,
        survey,
        counts,
        seed_routing,
        routing,
        solved.posed,
        solved.estimate,
        trips,
        solved.correction,
        unassigned,
        rounds,
        before,
        after,
    )
