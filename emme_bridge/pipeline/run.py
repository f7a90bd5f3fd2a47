"""One adjustment: build the problem and solve it; with crowding, again until the routes and the matrix agree."""

from dataclasses import dataclass, replace

import numpy as np

from emme_bridge.pipeline.doubts import doubt_counts
from emme_bridge.pipeline.host_correction import correction_for
from emme_bridge.pipeline.loose_loads import warn_of_loose_loads
from emme_bridge.pipeline.method_rules import options_of
from emme_bridge.pipeline.problem import LabelledProblem, build_problem
from emme_bridge.pipeline.riders.study import Riders
from emme_bridge.pipeline.routing import Routing
from emme_bridge.pipeline.start import Agreement, SeedAssignment
from emme_bridge.pipeline.unassigned import unassigned_trips
from emme_bridge.scenario.model import AdjustmentScenario
from emme_bridge.support import memory
from emme_bridge.support.progress import Progress
from formats.arrays import Floats
from formats.errors import InputError, listed
from solvers.adjustment.bounded_newton import most_bytes
from solvers.adjustment.constrained import shrunk
from solvers.adjustment.methods import Estimate, solve
from solvers.adjustment.problem import Problem
from solvers.arrays import TINY

_DIGITS = 10  # significant ones, of a cell that has changed
_MAX_DECIMALS = 12
_SETTLED = 0.003  # The rounds end when one moves the matrix, and the counted loads, by no more than this share.
_BETTER = 0.95  # A round fits better if it leaves at most this share of the last one's misfit.


@dataclass(frozen=True)
class Round:
    """One solve, on one set of routes."""

    labelled: LabelledProblem
    estimate: Estimate
    correction: Floats | None  # [kind of load, segment]: the host's loads less ours
    trips: Floats  # [cell], as they are written
    is_held: bool  # by --within-guidance, so that the trips are not those of the estimate
    routing: Routing  # of those trips
    number: int = 1


@dataclass(frozen=True)
class Run:
    """Everything that the results are worked out from."""

    start: SeedAssignment
    unassigned_trips: float
    last: Round
    before: Floats  # [kind of load, segment]: the seed's loads
    after: Floats  # the same, of the adjusted trips
    host_rmse: tuple[float, ...] = ()  # with --host-command: at the counts, for the seed and after each round

    @property
    def scenario(self) -> AdjustmentScenario:
        return self.start.scenario

    @property
    def seed_routing(self) -> Routing:
        return self.start.routing

    @property
    def agreement(self) -> Agreement | None:
        return self.start.agreement

    @property
    def riders(self) -> Riders | None:
        return self.start.riders

    @property
    def is_approximate(self) -> bool:
        """Whether `auto` learnt from a sample of the counts."""
        return self.estimate.posterior is not None and self.estimate.posterior.approximate

    @property
    def problem(self) -> Problem:
        return self.last.labelled.problem

    @property
    def estimate(self) -> Estimate:
        return self.last.estimate

    @property
    def trips(self) -> Floats:
        return self.last.trips


def adjust_from(start: SeedAssignment, progress: Progress) -> Run:
    scenario = start.scenario
    doubt_counts(scenario, start.routing)
    unassigned = unassigned_trips(scenario, start.routing)
    if start.routing.equilibrium:
        last = _assigned_afresh(_solve_with_crowding(start, progress), start, progress)
    else:
        last = _solve_on(start.routing, start, progress)
    with progress.stage("assign", "Loading the trips"):
        correction = 0 if last.correction is None else last.correction
        before = start.routing.routes.loads(scenario.demand.seed) + correction
        after = last.routing.routes.loads(last.trips) + correction
    return Run(start=start, unassigned_trips=unassigned, last=last, before=before, after=after)


def _solve_on(routing: Routing, start: SeedAssignment, progress: Progress) -> Round:
    scenario = start.scenario
    settings = scenario.settings.adjustment
    with progress.stage("solve", f"Adjusting by {settings.method}"):
        correction = None
        if scenario.host_loads:
            correction = correction_for(scenario.host_loads, scenario, routing.routes)
        shares = start.shares if routing is start.routing else None
        labelled = build_problem(scenario, routing.routes, settings.method, correction=correction, shares=shares)
        labelled = labelled.for_riders(start.riders)
        options = replace(
            options_of(settings),
            roughly=settings.method == "exact" and not memory.fits(most_bytes(labelled.problem.shares.shape[1])),
            threads=start.router.threads,
            on_step=lambda step: progress.detail(f"step {step.step}"),
            advance=lambda share: progress.detail(f"factorising, {share:.0%}"),
        )
        estimate = solve(labelled.problem, settings.method, options, labelled.covariates, labelled.allowance)
    if not estimate.in_reach.any():
        raise InputError(
            f"{listed(scenario.counts.table['file'].unique())}: no count is usable, since no trip that may change "
            "passes any of them. Check the counts' nodes and direction, and any frozen cells; "
            "'emme-bridge check' shows more."
        )
    trips = estimate.solution.demand
    if settings.within_guidance:
        with progress.stage("solve", "Keeping within the guidance"):
            trips = start.guidance.hold(
                trips, labelled.problem, estimate.moving, on_round=lambda steps: progress.detail(f"step {steps}")
            )
    return Round(
        labelled=labelled,
        estimate=estimate,
        correction=correction,
        trips=_as_written(trips, labelled.problem, scenario.demand.seed),
        is_held=trips is not estimate.solution.demand,
        routing=routing,
    )


def _solve_with_crowding(start: SeedAssignment, progress: Progress) -> Round:
    """Riders move when the matrix does, so each round goes only part of the way to its solution.

    That part is halved whenever the congested loads fit the counts no better.
    """
    seed = start.scenario.demand.seed
    observed = start.scenario.counts.observed
    max_rounds = start.scenario.settings.crowding.max_rounds
    trips, routing = seed, start.routing
    loads = observed @ routing.routes.loads(trips).ravel()
    step_length = 1.0
    last_misfit = np.inf
    for number in range(1, max_rounds + 1):
        solved = _solve_on(routing, start, progress)
        problem = solved.labelled.problem
        change = step_length * (solved.trips - trips)
        trips = trips + change
        if start.scenario.settings.adjustment.within_guidance:  # A mixture of matrices that pass can just fail.
            trips = shrunk(trips, problem.clip(seed), start.guidance.tests.of)
        trips = _as_written(trips, problem, seed)
        last_loads = loads
        with progress.stage("assign", f"Assigning with crowding, round {number}"):
            routing = start.router.route(trips, routing)
            loads = observed @ routing.routes.loads(trips).ravel()
        solved = replace(solved, trips=trips, routing=routing, number=number)

        trips_moved = np.abs(change).sum() / trips.sum()
        loads_moved = np.linalg.norm(loads - last_loads) / max(float(np.linalg.norm(loads)), TINY)
        moved = max(trips_moved, loads_moved)
        if moved <= _SETTLED:
            return solved
        misfit = _chi_square(loads + _route_error(solved)[: len(loads)], problem)
        if misfit > _BETTER * last_misfit:
            step_length /= 2
        last_misfit = misfit

    reason = f"After {max_rounds} rounds with crowding, the matrix or the counted loads still move by {moved:.1%}."
    unsettled = replace(solved.estimate.solution, converged=False, reason=reason)
    return replace(solved, estimate=replace(solved.estimate, solution=unsettled))


def _assigned_afresh(last: Round, start: SeedAssignment, progress: Progress) -> Round:
    """The rounds carry their strategies along, so their loads are not quite those that `assign` would find."""
    with progress.stage("assign", "Assigning the result with crowding"):
        routing = start.router.route(last.trips)
    warn_of_loose_loads(routing, start.scenario.notes)
    return replace(last, routing=routing)


def _route_error(solved: Round) -> Floats:
    """By row of the problem: what the riders' own routes are thought to add to its load."""
    error = solved.labelled.shift_of(solved.trips)
    if posterior := solved.estimate.posterior:
        pooled = solved.estimate.by_count(np.bincount(solved.estimate.solved_row + 1)[1:].astype(float), otherwise=1)
        error += solved.estimate.by_count(posterior.route_error) / pooled
    return error


def _chi_square(loads: Floats, problem: Problem) -> float:
    """The misfit of our loads at the counts, which are the problem's first rows."""
    counts = slice(len(loads))
    wanted = (problem.counts - problem.offset)[counts]
    variance = np.abs(wanted) + 1  # as of a Poisson count, with one passenger more so that it is never 0
    return float((problem.weights[counts] * (loads - wanted) ** 2 / variance).sum())


def _as_written(trips: Floats, problem: Problem, seed: Floats) -> Floats:
    """Round the cells that changed, never across a bound, so that the files hold just these values."""
    decimals = _DIGITS - 1 - np.floor(np.log10(np.maximum(trips, TINY)))
    scale = 10.0 ** np.clip(decimals, 0, _MAX_DECIMALS)
    units = np.rint(trips * scale)
    too_low = units / scale < problem.lower
    too_high = units / scale > problem.upper
    units[too_low] += 1
    units[too_high] -= 1
    return np.where(trips == seed, seed, np.clip(units / scale, problem.lower, problem.upper))
