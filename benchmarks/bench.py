"""The single measurements of the speed benchmark, and the tables that they are recorded in."""

import shutil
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
from solvers.adjustment.shares import MAX_STORED_SHARES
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


def best(work: Callable[[], object], repeats: int = 3) -> float:
    """The least of several timings, since other work on the machine only adds to them."""
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - start)
    return min(seconds)


def assignment_seconds(cells: CostedCells, threads: int = THREADS, repeats: int = 5) -> float:
    """Of finding the strategies and loading the trips on them."""
    network, origins, destinations, trips = cells
    return best(lambda: assign(network, origins, destinations, threads).loads(trips), repeats)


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
        self._peer_seconds: dict[str, float] = {}  # by case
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
        ours = assignment_seconds(costed_cells(self.folder(case)))
        self.ratio(f"AequilibraE / our assignment step, {case}", self.peer_seconds(case), ours, target)

    def command(self, case: str, words: str, repeats: int = 1, *, second_opinion: bool = True) -> TimedCommand:
        """`words` are the command and its flags."""
        job, *flags = words.split()
        folder = self.folder(case)
        if not second_opinion:
            folder = shutil.copytree(folder, self.root / "copy", dirs_exist_ok=True)
            with (folder / "emme-bridge.toml").open("a") as settings:
                settings.write("\n[adjustment]\nsecond_opinion = false\n")
            words += ", no second opinion"
        tries = [time_command(job, folder, self.out / job, flags) for _ in range(repeats)]
        fastest = min(tries, key=lambda run: run.seconds)
        self._commands.append(_CommandRow(case, words, fastest))
        print(self._commands[-1], file=sys.stderr, flush=True)
        return fastest

    def peer_seconds(self, case: str) -> float:
        """Of AequilibraE's assignment, which is the unit of the targets. It is timed once for each case."""
        if case not in self._peer_seconds:
            self._peer_seconds[case] = peers.aequilibrae(*costed_cells(self.folder(case)), THREADS).seconds
        return self._peer_seconds[case]

    def against_peer(
        self, case: str, words: str, limit: float | None, repeats: int = 1, *, second_opinion: bool = True
    ) -> TimedCommand:
        """A whole command. All cases of Mexico City's size but the dense one have the same assignment."""
        run = self.command(case, words, repeats, second_opinion=second_opinion)
        peer = self.peer_seconds("dense" if case == "dense" else "mexico")
        target = None if limit is None else under(limit)
        self.ratio(f"{self._commands[-1].words} / AequilibraE, {case}", run.seconds, peer, target)
        return run

    def peak_memory(self, cases: list[str], what: str, limit: float) -> None:
        """Of the commands that have been run on these cases."""
        case, words, run = max((row for row in self._commands if row.case in cases), key=lambda row: row.run.gigabytes)
        self.record(f"Most memory in GB, {what}", f"{words}, {case}", run.gigabytes, under(limit))

    def _problem(self, case: str, method: Method) -> tuple[Demand, LabelledProblem]:
        scenario, router = prepare_adjustment(Request(self.folder(case)), THREADS, Progress())
        return scenario.demand, build_problem(scenario, router.route(scenario.demand.seed).routes, method)

    def unstored_entries(self, case: str) -> None:
        shares = self._problem(case, "auto")[1].problem.shares
        detail = f"{shares.size:,} / {MAX_STORED_SHARES:,}"
        self.record(
            f"Entries of P / the most that are stored, {case}", detail, shares.size / MAX_STORED_SHARES, at_least(1)
        )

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
