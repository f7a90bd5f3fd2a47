"""Speed and memory, as ratios to peers measured in the same run. Prints the tables of docs/performance.md.

Needs the peers: pip install -e ".[peers]". It takes about a quarter of an hour on two cores.
"""

import argparse
import io
import os
import re
import sys
import tempfile
import time
from collections.abc import Callable
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numba
import numpy as np
import pandas as pd

from benchmarks import peers
from benchmarks.cases import DATA
from benchmarks.scale import folder_of, product, timed
from benchmarks.tables import markdown
from emme_bridge import api
from emme_bridge.outputs.matrices import long_table, matrix_writer
from emme_bridge.outputs.page.report import write_report
from emme_bridge.outputs.workbook.book import write_workbook
from emme_bridge.pipeline import jobs
from emme_bridge.pipeline.problem import build_problem
from emme_bridge.scenario.read import Request
from emme_bridge.support.progress import Progress
from formats.errors import Notes
from formats.matrices.batch import read_311
from formats.matrices.matrix import cells_of
from formats.source import from_bytes
from solvers.adjustment.methods import reduce_problem, solve
from solvers.adjustment.problem import Options, objective
from solvers.assignment import labels
from solvers.assignment.network import lay_out
from solvers.assignment.strategies import _workspace, assign
from solvers.assignment.tiles import cut_into_tiles

K = 20000.0


def best(work: Callable[[], object], repeats: int = 3) -> float:
    """The least of several timings, since other work on the machine only adds to them."""
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - start)
    return min(seconds)


def _timed_peer(name: str, *problem: Any) -> tuple[Any, float]:
    peers.QP_SOLVERS[name](problem[0][:1, :1], problem[1][:1], problem[2][:1], K)  # Imports are not timed.
    start = time.perf_counter()
    return peers.QP_SOLVERS[name](problem[0], problem[1], problem[2], K), time.perf_counter() - start


class Bench:
    def __init__(self, root: Path) -> None:
        self.root, self.out = root, root / "out"
        self.targets: list[dict[str, str]] = []
        self.runs: list[dict[str, Any]] = []
        self.peer_seconds: dict[str, float] = {}
        self.unit_seconds: dict[str, float] = {}

    def record(self, what: str, detail: str, value: float, target: str = "") -> None:
        """`target` is like ">= 10"."""
        met = "" if not target else "yes" if (value >= float(target[2:])) == (target[0] == ">") else "NO"
        self.targets.append(
            {"Measure": what, "Measured": detail, "Ratio": f"{value:.3g}", "Target": target, "Met": met}
        )
        print(self.targets[-1], file=sys.stderr, flush=True)

    def ratio(self, what: str, top: float, bottom: float, target: str = "") -> None:
        self.record(what, f"{top:.3g} s / {bottom:.3g} s", top / bottom, target)

    def arrays(self, name: str) -> tuple[Any, ...]:
        scenario, _, router = jobs.prepare(Request(folder_of(name, self.root)), 2, Progress())
        demand = scenario.demand
        return (
            router.networks[0],
            router.zone_nodes[demand.origins],
            router.zone_nodes[demand.destinations],
            demand.seed,
        )

    def assignment(self, name: str, target: str = "") -> None:
        network, origins, destinations, trips = self.arrays(name)
        two = best(lambda: assign(network, origins, destinations, 2).loads(trips), 5)
        self.unit_seconds[name] = two / (len(np.unique(destinations)) * len(network.tail))
        self.peer_seconds[name] = peers.aequilibrae(network, origins, destinations, trips, 2)[1]
        self.ratio(f"AequilibraE / our assignment step, {name}", self.peer_seconds[name], two, target)
        if name == "mexico":
            one = best(lambda: assign(network, origins, destinations, 1).loads(trips), 5)
            self.ratio("One thread / two, mexico", one, two, ">= 1.7")

    def command(self, name: str, job: str, method: str = "", repeats: int = 1) -> dict[str, Any]:
        flags = ["--method", method] * bool(method)
        tries = [product(job, folder_of(name, self.root), self.out / job, *flags) for _ in range(repeats)]
        run, summary = min(tries, key=lambda pair: pair[0].seconds)
        row = {
            "case": name,
            "command": f"{job} {method}".strip(),
            "whole (s)": run.seconds,
            **summary["seconds"],
            "GB": run.gigabytes,
        }
        self.runs.append(row | {"converged": "yes" if summary["converged"] else "no"})
        print(self.runs[-1], file=sys.stderr, flush=True)
        return row

    def exact(self, name: str, times: int) -> None:
        """A peer is stopped once it has taken a minute and twice the target's multiple of our time."""
        scenario, survey, router = jobs.prepare(Request(folder_of(name, self.root)), 2, Progress())
        whole = build_problem(scenario, survey, router.route(scenario.demand.seed).routes, None, "exact").problem
        problem = reduce_problem(whole, "exact", False)[0]
        with jobs.working(2):
            ours = best(lambda: solve(problem, "exact", Options(threads=2)))
            optimum = objective(problem, solve(problem, "exact", Options()).solution.demand, K)
        limit, seconds, remarks = max(60.0, 2 * times * ours), [], []
        for peer in peers.QP_SOLVERS:
            with get_context("spawn").Pool(1) as pool:
                job = pool.apply_async(
                    _timed_peer, (peer, problem.shares.matrix(), problem.seed, problem.counts - problem.offset)
                )
                job.wait(limit + 5)
                trips, taken = job.get() if job.ready() else (None, limit)
            equal = trips is None or objective(problem, np.maximum(trips, 0), K) <= optimum * (1 + 1e-4)
            seconds += [taken] * bool(equal)
            remarks.append(
                f"{peer} {'stopped at ' * (trips is None)}{taken:.3g} s{' (short of the objective)' * (not equal)}"
            )
        self.record(
            f"Best QP solver / exact, {name}",
            f"{', '.join(remarks)} / {ours:.3g} s",
            min(seconds, default=np.inf) / ours,
            f">= {times}",
        )

    def lead(self, name: str) -> None:
        folder, left = folder_of(name, self.root), {}
        truth = read_311(from_bytes("truth", (folder / "expected" / "truth.311").read_bytes()), Notes())[0]
        for method in ("auto", "msd"):
            scenario, survey, router = jobs.prepare(Request(folder), 2, Progress())
            posed = build_problem(scenario, survey, router.route(scenario.demand.seed).routes, None, method)
            with jobs.working(2):
                trips = solve(posed.problem, method, Options(threads=2), posed.covariates).solution.demand
            true = cells_of(truth, scenario.demand.zones, {}, Notes()).at(scenario.demand.keys)
            left[method] = float(np.linalg.norm(trips - true) / np.linalg.norm(scenario.demand.seed - true))
        self.record(
            f"Cell error left by auto / by MSD, {name}",
            f"{left['auto']:.2f} / {left['msd']:.2f}",
            left["auto"] / left["msd"],
            "<  1",
        )

    def dense_text(self) -> None:
        data = (folder_of("dense", self.root) / "demand.311").read_bytes()

        def read() -> Any:
            return cells_of(read_311(from_bytes("dense", data), Notes())[0], np.arange(1, 1706), {}, Notes())

        cells, csv = read(), io.BytesIO()
        theirs = best(lambda: long_table(cells).to_csv(csv, index=False), 1)
        self.ratio(
            "Reading a dense .311 / pandas reading CSV",
            best(read),
            best(lambda: pd.read_csv(io.BytesIO(csv.getvalue()))),
            "<  3",
        )
        self.ratio(
            "Writing a dense .311 / pandas writing CSV",
            best(lambda: matrix_writer("311", cells, "x", "")(io.BytesIO())),
            theirs,
            "<  1",
        )

    def start_up(self) -> None:
        helped, imported = (
            min(timed([sys.executable, *words]).seconds for _ in range(7))
            for words in (["-m", "emme_bridge", "--help"], ["-c", "import pandas, numba"])
        )
        self.ratio("--help / importing pandas and numba", helped, imported, "<  0.333")
        with tempfile.TemporaryDirectory() as empty:
            cold, warm = (
                product(
                    "adjust",
                    folder_of("winnipeg", self.root),
                    self.out / "adjust",
                    env=os.environ | {"NUMBA_CACHE_DIR": empty},
                )[0].seconds
                for _ in range(2)
            )
        self.record("Seconds of compiling in the first run", f"{cold:.1f} s less {warm:.1f} s", cold - warm, "<  30")
        graph = lay_out(self.arrays("winnipeg")[0])[0]
        tiles, fresh = cut_into_tiles(graph), numba.njit(error_model="numpy")(labels._offer_lines.py_func)  # type: ignore[attr-defined]
        found, aboard, _, _ = _workspace(graph, tiles)
        fresh(tiles, 0, found.label, found.sums, aboard, np.zeros(len(tiles.first_piece)))
        kinds = re.findall(r"\bv?(?:add|mul|min)([ps])d\b", fresh.inspect_asm(fresh.signatures[0]))
        self.record(
            "Share of the line scan's x86 arithmetic that is vector",
            f"{kinds.count('p')} of {len(kinds)} instructions",
            kinds.count("p") / max(len(kinds), 1),
        )

    def usual_sizes(self) -> None:
        self.assignment("winnipeg")
        self.command("winnipeg", "adjust", "auto", 2)
        self.assignment("mexico", ">= 20")
        peer = self.peer_seconds["mexico"]
        self.ratio(
            "AequilibraE / the whole assign command, mexico",
            peer,
            self.command("mexico", "assign", repeats=3)["whole (s)"],
            ">= 10",
        )
        self.ratio(
            "The whole default adjust / AequilibraE, mexico",
            self.command("mexico", "adjust", "auto", 2)["whole (s)"],
            peer,
            "<  0.25",
        )
        self.exact("paper", 3)
        self.exact("mexico", 3)
        if DATA.is_dir():
            self.assignment("jakarta", ">= 12")
            whole, auto = (
                self.command("jakarta", "assign", repeats=3)["whole (s)"],
                self.command("jakarta", "adjust", "auto", 2),
            )
            self.ratio(
                "Solving by auto, with its evidence / the assign command, jakarta",
                auto["solve"] + auto["evidence"],
                whole,
                "<  2",
            )
            result = api.adjust(DATA / "jakarta")
            review = best(lambda: [write(io.BytesIO(), result) for write in (write_workbook, write_report)])
            self.ratio(
                "Writing workbook and page / the rest of the run, jakarta",
                review,
                auto["whole (s)"] - auto["write"],
                "<  1",
            )

    def large_sizes(self) -> None:
        self.assignment("dense")
        for name, most in (("dense", 4), ("all counted", 4), ("tenfold", 12)):
            rows = [self.command(name, "adjust", method) for method in ("exact", "auto")]
            self.record(
                f"Peak memory in GB, {name}",
                f"exact {rows[0]['GB']:.2f}, auto {rows[1]['GB']:.2f}",
                max(row["GB"] for row in rows),
                f"<  {most}",
            )
            if name == "dense":
                self.ratio(
                    "The whole default adjust / AequilibraE, dense",
                    rows[1]["whole (s)"],
                    self.peer_seconds[name],
                    "<  1",
                )
            if name != "tenfold":
                self.lead(name)
        if "mexico" in self.unit_seconds:
            tenfold, mexico = min(row["assign"] for row in rows) / (5000 * 469810), self.unit_seconds["mexico"]
            self.record(
                "Assignment time for each destination and segment, tenfold / mexico",
                f"{1e9 * tenfold:.1f} ns / {1e9 * mexico:.1f} ns",
                tenfold / mexico,
                "<  1",
            )
        self.exact("dense", 10)


def main() -> None:
    parts = ("usual_sizes", "start_up", "dense_text", "large_sizes")
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    parser.add_argument("--cases", type=Path, help="Keep the generated cases here, to use them again.")
    flags = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(flags.cases or Path(scratch))
        for part in flags.only:
            getattr(bench, part)()
    print(markdown(pd.DataFrame(bench.targets)))
    if bench.runs:
        print(
            "\n"
            + markdown(
                pd.DataFrame(bench.runs)[
                    ["case", "command", "whole (s)", "read", "assign", "solve", "evidence", "write", "GB", "converged"]
                ],
                ".1f",
            )
        )


if __name__ == "__main__":
    main()
