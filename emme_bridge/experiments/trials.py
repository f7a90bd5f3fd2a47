"""Run an experiment: adjust each drawn problem by each method, and measure it against the truth."""

import time
from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from itertools import product

import numpy as np
import pandas as pd

from emme_bridge.experiments.draws import Draw, draw_problem
from emme_bridge.experiments.model import Model
from emme_bridge.experiments.protocol import Protocol
from emme_bridge.pipeline.routing import Router
from emme_bridge.pipeline.unassigned import unassigned_trips
from emme_bridge.results.provenance import provenance_of
from emme_bridge.results.result import JobResult
from emme_bridge.scenario.demand import Demand
from emme_bridge.scenario.read import read_for_assignment
from emme_bridge.scenario.request import Request
from emme_bridge.support import measures
from emme_bridge.support.progress import Progress
from formats.arrays import Floats
from formats.errors import InputError, Notes
from solvers.adjustment.methods import solve
from solvers.adjustment.problem import Options, Step
from solvers.assignment.routes import VOLUME

_SEED = "seed"  # the name of the case that is no adjustment


@dataclass(frozen=True)
class Scatter:
    """One case's values, for its plots. The cells are those that have trips in truth."""

    true_trips: Floats
    seed: Floats
    trips: Floats
    counts: Floats
    loads: Floats


@dataclass(frozen=True, kw_only=True, repr=False)
class Experiment(JobResult):
    protocol: Protocol
    counts: int
    runs: pd.DataFrame  # a row for each draw of each case
    means: pd.DataFrame
    history: pd.DataFrame  # of the first draw
    scatters: dict[str, Scatter]  # of the first draw, by adjusted case


# These three, with the measures of fit and change after the first, are the columns of experiment.csv.
@dataclass(frozen=True)
class _Case:
    case: str
    method: str
    k: float | None
    rho: float | None
    complete: bool
    spread: float
    draw: int


@dataclass(frozen=True)
class _AgainstTruth:
    truth_norm: float
    uncounted_rmse: float
    least_cell: float
    in_empty_cells: float


@dataclass(frozen=True)
class _Effort:
    seconds: float = np.nan
    steps: float = np.nan
    inner_steps: float | None = None
    converged: float = np.nan  # 1 or 0, so that its mean is a share


@dataclass(frozen=True)
class _Trial:
    case: _Case
    trips: Floats
    effort: _Effort
    history: list[Step]


def run_experiment(request: Request, protocol: Protocol, threads: int, progress: Progress) -> Experiment:
    with progress.stage("read", "Reading the folder"):
        scenario = read_for_assignment(request, Notes())
        if protocol.complete:
            scenario = replace(scenario, demand=Demand.complete(scenario.demand.classes))
    with progress.stage("assign", "Assigning the true matrix"):
        model = Model.of(Router(scenario, threads, progress))
        unassigned = unassigned_trips(scenario, model.routing)
    if not model.volumes(scenario.demand.seed).any():
        raise InputError(
            f"{request.folder}: every trip walks, so there is nothing to count. Check the walk weight and the lines."
        )

    rows, steps, scatters = [], [], {}
    for number, spread in product(range(1, protocol.draws + 1), protocol.spreads):
        with progress.stage("solve", f"Adjusting: draw {number}, seed noise {spread:g}"):
            draw = draw_problem(model, protocol, number, spread)
            for trial in _trials(draw, protocol, progress):
                rows.append(_row_of(draw, trial))
                is_plotted = number == 1 and bool(trial.case.method)
                if is_plotted:
                    steps += [{"case": trial.case.case, **step._asdict()} for step in trial.history]
                    scatters[trial.case.case] = _scatter(draw, trial.trips)

    runs = pd.DataFrame(rows).astype(dict.fromkeys(("k", "rho", "inner_steps"), float))
    means = runs.drop(columns="draw").groupby(["case", "method", "complete"], sort=False, as_index=False).mean()
    provenance = provenance_of(scenario, model.routing)
    return Experiment(
        provenance=provenance,
        unassigned_trips=unassigned,
        warnings=scenario.notes.warnings,
        timings=progress.timings,
        protocol=protocol,
        counts=len(draw.counted.values),
        runs=runs,
        means=means,
        history=pd.DataFrame(steps),
        scatters=scatters,
    )


def _row_of(draw: Draw, trial: _Trial) -> dict[str, float | str | None]:
    """A row of experiment.csv."""
    scenario = draw.model.router.scenario
    fit = measures.of_fit(draw.loads_at_counts(trial.trips), draw.counted.values, scenario.settings.period_minutes)
    change = measures.of_change(trial.trips, draw.problem.seed, len(scenario.demand.zones))
    errors = _against_truth(draw, trial.trips)
    return asdict(trial.case) | asdict(fit) | asdict(change) | asdict(errors) | asdict(trial.effort)


def _trials(draw: Draw, protocol: Protocol, progress: Progress) -> Iterator[_Trial]:
    """The seed as it is, and then each variant."""

    def case_of(name: str, method: str, options: Options) -> _Case:
        progress.detail(name)
        if len(protocol.spreads) > 1:
            name += f", noise {draw.spread:g}"
        return _Case(
            case=name,
            method=method,
            k=options.k,
            rho=options.rho,
            complete=options.complete,
            spread=draw.spread,
            draw=draw.number,
        )

    yield _Trial(case_of(_SEED, "", Options()), draw.problem.seed, _Effort(), history=[])
    for variant in protocol.variants():
        case = case_of(variant.name, variant.method, variant.options)
        problem = draw.problem_for(variant.method)
        start = time.perf_counter()
        allows_for_riders = variant.method == "auto" and not protocol.trust_routes
        allowance = draw.model.allowance(problem, draw.observed, progress) if allows_for_riders else None
        solution = solve(problem, variant.method, variant.options, draw.model.covariates, allowance).solution
        effort = _Effort(
            seconds=time.perf_counter() - start,
            steps=solution.iterations,
            inner_steps=solution.inner_steps,
            converged=float(solution.converged),
        )
        yield _Trial(case, solution.demand, effort, solution.history)


def _against_truth(draw: Draw, trips: Floats) -> _AgainstTruth:
    counted = draw.counted
    misses = draw.model.volumes(trips) - draw.real_volumes
    return _AgainstTruth(
        truth_norm=float(np.linalg.norm(trips - draw.true_trips)),
        uncounted_rmse=measures.rmse(np.delete(misses, counted.segments[counted.kinds == VOLUME])),
        least_cell=float(trips.min()),
        in_empty_cells=float(trips[draw.true_trips == 0].sum()),
    )


def _scatter(draw: Draw, trips: Floats) -> Scatter:
    filled = draw.true_trips > 0
    return Scatter(
        true_trips=draw.true_trips[filled],
        seed=draw.problem.seed[filled],
        trips=trips[filled],
        counts=draw.counted.values,
        loads=draw.loads_at_counts(trips),
    )
