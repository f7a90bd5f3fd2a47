"""Speed and memory, as ratios to peers measured in the same run. Prints the tables of docs/performance.md.

Needs the peers: pip install -e ".[peers]". It takes about half an hour on two cores.
"""

import argparse
import inspect
import io
import os
import re
import sys
import tempfile
from functools import partial
from pathlib import Path

import numba
import numpy as np
import pandas as pd

from benchmarks.bench import Bench, assignment_seconds, at_least, best, under
from benchmarks.cases import DATA, costed_cells
from benchmarks.scale import SIZES, time_command, time_process
from emme_bridge.api import run_adjustment
from emme_bridge.outputs.matrices import matrix_writer
from emme_bridge.outputs.page.report import write_report
from emme_bridge.outputs.summary import seconds_of
from emme_bridge.outputs.workbook.book import write_workbook
from emme_bridge.results.matrix_table import long_table
from emme_bridge.scenario.request import Request
from emme_bridge.support.progress import Progress
from formats.errors import Notes
from formats.matrices.batch import read_311
from formats.matrices.cells import Cells
from formats.matrices.zoning import cells_of
from formats.source import from_bytes
from solvers.assignment import labels
from solvers.assignment.batch import new_workspace
from solvers.assignment.graph import lay_out
from solvers.assignment.tiles import cut_into_tiles


def usual_sizes(bench: Bench) -> None:
    bench.assignment("winnipeg")
    bench.command("winnipeg", "adjust", repeats=2)
    bench.assignment("mexico", at_least(100))
    cells = costed_cells(bench.folder("mexico"))
    bench.ratio("One thread / two, mexico", assignment_seconds(cells, 1), assignment_seconds(cells), at_least(1.7))
    bench.against_peer("mexico", "assign", 0.1, repeats=3)
    bench.against_peer("mexico", "adjust", 0.3, repeats=3)
    bench.against_peer("mexico", "adjust --trust-routes", 0.12, repeats=2)
    bench.against_peer("mexico", "adjust --trust-routes", None, repeats=2, second_opinion=False)
    bench.against_peer("riders", "adjust", 0.5, repeats=2)
    bench.exact("paper", at_least(5))
    bench.exact("mexico", at_least(3))
    if DATA.is_dir():
        _jakarta(bench)


def _jakarta(bench: Bench) -> None:
    bench.assignment("jakarta", at_least(12))
    assign = bench.command("jakarta", "assign", repeats=3)
    adjust = bench.command("jakarta", "adjust", repeats=2)
    stages = seconds_of(adjust.stages)
    solving = stages["solve"] + stages["evidence"]
    bench.ratio("Solving by auto, with its evidence / the assign command, jakarta", solving, assign.seconds, under(2))

    result = run_adjustment(Request(bench.folder("jakarta")), None, Progress())

    def write_review() -> None:
        write_workbook(io.BytesIO(), result)
        write_report(io.BytesIO(), result)

    rest = adjust.seconds - stages["write"]
    bench.ratio("Writing workbook and page / the rest of the run, jakarta", best(write_review), rest, under(1))


def extended(bench: Bench) -> None:
    """The city of "mexico" again, with the fares and the specification of the sample."""
    ours = assignment_seconds(costed_cells(bench.folder("fares")))
    what = "AequilibraE's plain assignment / our assignment step with two levels and total impedance, mexico"
    bench.ratio(what, bench.peer_seconds("mexico"), ours, at_least(15))
    bench.command("fares", "assign", repeats=2)
    bench.command("fares", "adjust")


def start_up(bench: Bench) -> None:
    def least_seconds(*words: str) -> float:
        return min(time_process([sys.executable, *words]).seconds for _ in range(7))

    helped = least_seconds("-m", "emme_bridge", "--help")
    imported = least_seconds("-c", "import pandas, numba")
    bench.ratio("--help / importing pandas and numba", helped, imported, under(0.333))

    with tempfile.TemporaryDirectory() as empty:
        environment = os.environ | {"NUMBA_CACHE_DIR": empty}
        adjust = partial(
            time_command, "adjust", bench.folder("winnipeg"), bench.out / "adjust", environment=environment
        )
        cold = adjust().seconds
        warm = adjust().seconds
    bench.record("Seconds of compiling in the first run", f"{cold:.1f} s less {warm:.1f} s", cold - warm, under(30))
    _vector_share(bench)


def _vector_share(bench: Bench) -> None:
    """numba shows the machine code only of a kernel that it has just compiled, not of one from its cache."""
    case = costed_cells(bench.folder("winnipeg"))
    layout = lay_out(case.network, case.destinations)
    tiles = cut_into_tiles(layout.graph, layout.stages)
    space = new_workspace(layout, tiles)
    scan = numba.njit(error_model="numpy")(inspect.unwrap(labels.offer_lines))
    due = np.zeros(len(tiles.first_piece))
    scan(layout.graph, tiles, 0, 0, space.choices.label, space.sums, space.aboard, due, None)
    # In the instructions' names, p is packed and s is scalar.
    kinds = re.findall(r"\bv?(?:add|mul|min)([ps])d\b", scan.inspect_asm(scan.signatures[0]))
    packed = kinds.count("p")
    what = "Share of the line scan's x86 arithmetic that is vector"
    bench.record(what, f"{packed} of {len(kinds)} instructions", packed / max(len(kinds), 1))


def dense_text(bench: Bench) -> None:
    data = (bench.folder("dense") / "demand.311").read_bytes()
    zones = np.arange(1, SIZES["dense"].zones + 1)

    def read() -> Cells:
        (matrix,) = read_311(from_bytes("dense", data), Notes())
        return cells_of(matrix, zones, {}, Notes())

    cells = read()
    csv = io.BytesIO()
    pandas_writing = best(lambda: long_table(cells).to_csv(csv, index=False), repeats=1)
    pandas_reading = best(lambda: pd.read_csv(io.BytesIO(csv.getvalue())))
    our_writing = best(lambda: matrix_writer("311", cells, "x", "")(io.BytesIO()))
    bench.ratio("Reading a dense .311 / pandas reading CSV", best(read), pandas_reading, under(3))
    bench.ratio("Writing a dense .311 / pandas writing CSV", our_writing, pandas_writing, under(1))


def many_counts(bench: Bench) -> None:
    cases = {"all counted": 0.6, "all counted exactly": 0.6, "every stop": 0.8}
    for case, limit in cases.items():
        bench.against_peer(case, "adjust", limit, repeats=2)
    for case in ("all counted", "all counted exactly"):
        summary = bench.command(case, "adjust --method exact").summary
        gap, objective = summary["duality_gap"], summary["objective"]
        bench.record(
            f"Duality gap of exact / its J, {case}", f"{gap:.2g} / {objective:.2g}", gap / objective, under(1e-10)
        )
    bench.lead_of_auto("all counted")
    bench.peak_memory(list(cases), "with very many counts", 4)


def many_cells(bench: Bench) -> None:
    bench.assignment("dense")
    bench.against_peer("dense", "adjust", 0.6)
    bench.command("dense", "adjust --method exact")
    bench.against_peer("mexico", "adjust --method damm --complete", 1)
    bench.peak_memory(["dense", "mexico"], "with every cell", 4)
    bench.lead_of_auto("dense")
    bench.exact("dense", at_least(10))


def tenfold(bench: Bench) -> None:
    def nanoseconds(case: str, repeats: int) -> float:
        cells = costed_cells(bench.folder(case))
        work = len(np.unique(cells.destinations)) * len(cells.network.tail)
        return 1e9 * assignment_seconds(cells, repeats=repeats) / work

    large, usual = nanoseconds("tenfold", repeats=2), nanoseconds("mexico", repeats=5)
    what = "Assignment time for each destination and segment, tenfold / mexico"
    bench.record(what, f"{large:.1f} ns / {usual:.1f} ns", large / usual, under(1.2))
    bench.command("tenfold", "adjust")
    bench.peak_memory(["tenfold"], "at ten times the size", 12)


def unstored(bench: Bench) -> None:
    bench.unstored_entries("unstored")
    bench.command("unstored", "adjust")
    bench.peak_memory(["unstored"], "where P is not stored", 4)


_PARTS = {
    part.__name__: part
    for part in (usual_sizes, extended, start_up, dense_text, many_counts, many_cells, tenfold, unstored)
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=list(_PARTS), default=list(_PARTS))
    parser.add_argument("--cases", type=Path, help="Keep the generated cases here, to use them again.")
    flags = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(flags.cases or Path(scratch))
        for part in flags.only:
            _PARTS[part](bench)
    bench.print_tables()


if __name__ == "__main__":
    main()
