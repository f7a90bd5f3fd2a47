"""The single measurements of the speed benchmark, and the tables that they are recorded in."""

import sys
import time
from collections.abc import Callable
from multiprocessing import get_context
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from benchmarks import peers
from benchmarks.cases import CostedCells, costed_cells
from benchmarks.scale import THREADS, TimedCommand, folder_of, time_command
from benchmarks.tables import markdown
from emme_bridge.outputs.summary import seconds_of
from emme_bridge.pipeline.prepare import prepare_adjustment
from emme_bridge.pipeline.problem import LabelledProblem, build_problem
from emme_bridge.scenario.demand import Demand
from emme_bridge.scenario.lone_matrix import read_lone_matrix
from emme_bridge.scenario.request import Request
from emme_bridge.scenario.settings.model import Method
from emme_bridge.support.progress import Progress
from emme_bridge.support.threads import limited_threads
from formats.arrays import Floats
from formats.errors import Notes
from solvers.adjustment.methods import reduce_problem, solve
from solvers.adjustment.problem import Options, objective
from solvers.assignment.strategies import assign

_K = 20000.0
_MIN_PEER_SECONDS = 60.0
_START_SECONDS = 5.0  # that a peer's process gets besides, to start and import
_SAME_OBJECTIVE = 1 + 1e-4
_STAGES = ["read", "assign", "riders", "solve", "evidence", "write"]


class Target(NamedTuple):
    sign: Literal[">=", "<"]
    limit: float

    def met_by(self, value: float) -> bool:
        return value >= self.limit if self.sign == ">=" else value < self.limit


def at_least(limit: float) -> Target:
    return Target(">=", limit)


def under(limit: float) -> Target:
    return Target("<", limit)


class AssignmentTimes(NamedTuple):
    """In seconds."""

    peer: float
    per_destination_segment: float  # our seconds for each destination and segment


def best(work: Callable[[], object], repeats: int = 3) -> float:
    """The least of several timings, since other work on the machine only adds to them."""
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - start)
    return min(seconds)


def assignment_seconds(cells: CostedCells, threads: int = THREADS) -> float:
    """Of finding the strategies and loading the trips on them."""
    network, origins, destinations, trips = cells
    return best(lambda: assign(network, origins, destinations, threads).loads(trips), repeats=5)


def _timed_peer(name: str, shares: sparse.csc_matrix, seed: Floats, counts: Floats) -> tuple[Floats, float]:
    peers.QP_SOLVERS[name](shares[:1, :1], seed[:1], counts[:1], _K)  # Imports are not timed.
    start = time.perf_counter()
    trips = peers.QP_SOLVERS[name](shares, seed, counts, _K)
    return trips, time.perf_counter() - start


class _CommandRow(NamedTuple):
    case: str
    words: str
    run: TimedCommand


class Bench:
    def __init__(self, root: Path) -> None:
        self.root = root
        self.out = root / "out"
        self.assignments: dict[str, AssignmentTimes] = {}  # by case
        self._figures: list[dict[str, str]] = []
        self._commands: list[_CommandRow] = []

    def folder(self, case: str) -> Path:
        return folder_of(case, self.root)

    def record(self, what: str, detail: str, value: float, target: Target | None = None) -> None:
        row = {"Measure": what, "Measured": detail, "Ratio": f"{value:.3g}", "Target": "", "Met": ""}
        if target:
            row["Target"] = f"{target.sign:2} {target.limit:g}"
            row["Met"] = "yes" if target.met_by(value) else "NO"
        self._figures.append(row)
        print(row, file=sys.stderr, flush=True)

    def ratio(self, what: str, top: float, bottom: float, target: Target | None = None) -> None:
        self.record(what, f"{top:.3g} s / {bottom:.3g} s", top / bottom, target)

    def print_tables(self) -> None:
        print(markdown(pd.DataFrame(self._figures)))
        rows = []
        for case, command, run in self._commands:
            seconds = seconds_of(run.stages)
            stages = [seconds.get(stage, np.nan) for stage in _STAGES]
            rows.append([case, command, run.seconds, *stages, run.gigabytes, "yes" if run.converged else "no"])
        if rows:
            titles = ["case", "command", "whole (s)", *_STAGES, "GB", "converged"]
            print("\n" + markdown(pd.DataFrame(rows, columns=titles), ".1f"))

    def assignment(self, case: str, target: Target | None = None) -> None:
        cells = costed_cells(self.folder(case))
        network, origins, destinations, trips = cells
        ours = assignment_seconds(cells)
        peer = peers.aequilibrae(network, origins, destinations, trips, THREADS).seconds
        self.assignments[case] = AssignmentTimes(
            peer, per_destination_segment=ours / (len(np.unique(destinations)) * len(network.tail))
        )
        self.ratio(f"AequilibraE / our assignment step, {case}", peer, ours, target)
        if case == "mexico":
            self.ratio("One thread / two, mexico", assignment_seconds(cells, threads=1), ours, at_least(1.7))

    def command(self, case: str, job: str, method: str = "", repeats: int = 1) -> TimedCommand:
        flags = ["--method", method] if method else []
        tries = [time_command(job, self.folder(case), self.out / job, flags) for _ in range(repeats)]
        fastest = min(tries, key=lambda run: run.seconds)
        self._commands.append(_CommandRow(case, f"{job} {method}".strip(), fastest))
        print(self._commands[-1], file=sys.stderr, flush=True)
        return fastest

    def _problem(self, case: str, method: Method) -> tuple[Demand, LabelledProblem]:
        scenario, router = prepare_adjustment(Request(self.folder(case)), THREADS, Progress())
        return scenario.demand, build_problem(scenario, router.route(scenario.demand.seed).routes, method)

    def exact(self, case: str, target: Target) -> None:
        """A peer is stopped once it has taken a minute and twice the target's multiple of our time."""
        _, labelled = self._problem(case, "exact")
        problem = reduce_problem(labelled.problem, "exact", complete=False).problem
        with limited_threads(THREADS):
            ours = best(lambda: solve(problem, "exact", Options(threads=THREADS)))
            optimum = objective(problem, solve(problem, "exact", Options()).solution.demand, _K)

        allowed = max(_MIN_PEER_SECONDS, 2 * target.limit * ours)
        arrays = problem.shares.matrix(), problem.seed, problem.counts - problem.offset
        seconds, remarks = [], []
        for peer in peers.QP_SOLVERS:
            with get_context("spawn").Pool(1) as pool:
                job = pool.apply_async(_timed_peer, (peer, *arrays))
                job.wait(allowed + _START_SECONDS)
                if not job.ready():
                    seconds.append(allowed)
                    remarks.append(f"{peer} stopped at {allowed:.3g} s")
                    continue
                trips, taken = job.get()
            if objective(problem, np.maximum(trips, 0), _K) <= optimum * _SAME_OBJECTIVE:
                seconds.append(taken)
                remarks.append(f"{peer} {taken:.3g} s")
            else:
                remarks.append(f"{peer} {taken:.3g} s (short of the objective)")
        detail = f"{', '.join(remarks)} / {ours:.3g} s"
        self.record(f"Best QP solver / exact, {case}", detail, min(seconds, default=np.inf) / ours, target)

    def lead_of_auto(self, case: str) -> None:
        def error_left(method: Method) -> float:
            demand, labelled = self._problem(case, method)
            path = self.folder(case) / "expected" / "truth.311"
            truth = read_lone_matrix(path, None, demand.zones, Notes()).cells.at(demand.keys)
            with limited_threads(THREADS):
                trips = solve(labelled.problem, method, Options(threads=THREADS), labelled.covariates).solution.demand
            return float(np.linalg.norm(trips - truth) / np.linalg.norm(demand.seed - truth))

        auto, msd = error_left("auto"), error_left("msd")
        self.record(f"Cell error left by auto / by MSD, {case}", f"{auto:.2f} / {msd:.2f}", auto / msd, under(1))
