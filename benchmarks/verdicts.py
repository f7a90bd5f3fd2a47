"""Whether the verdict rejects harm, over the cases of `benchmarks.accuracy` and all methods. Each is a whole run."""

import argparse
import shutil
import tempfile
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from itertools import chain
from multiprocessing import get_context
from pathlib import Path

import pandas as pd

import emme_bridge
from benchmarks.cases import accuracy_cases
from benchmarks.rider_cases import RiderCase, long_cells, rider_cases
from benchmarks.rider_trials import outcome_of
from benchmarks.tables import markdown
from emme_bridge.experiments.export import write_demand, write_table
from emme_bridge.results.segments import SEGMENT_KEY
from solvers.compiled import usable_cores

_HARMED = 1.2  # of the seed's cell error
_IMPROVED = 0.9
_WAYS: dict[str, dict[str, object]] = {
    "auto": {},
    "--trust-routes": {"trust_routes": True},
    **{method: {"method": method} for method in ("exact", "msd", "mcg", "damm")},
}


def cases_on_the_models_routes(root: Path, draws: range, city: int) -> Iterator[RiderCase]:
    """Those of `accuracy_cases`, each draw as a folder."""
    for case in accuracy_cases(root / "city", city):
        scenario = case.model.router.scenario
        for number in draws:
            trial, name = case.draw(number), f"{case.name}, {number}"
            folder = shutil.copytree(
                scenario.folder.path, root / name.replace(", ", "_"), ignore=shutil.ignore_patterns("expected")
            )
            for old in ("demand.311", "counts.csv"):
                (folder / old).unlink()
            write_demand(folder / "demand.311", replace(case.cells, values=trial.case.seed))
            counts = scenario.network.segments[SEGMENT_KEY].assign(count=trial.counts).iloc[trial.counted]
            write_table(folder / "counts.csv", counts)
            yield RiderCase("the model's routes", name, folder, long_cells(case.cells))


def runs_of(case: RiderCase) -> list[dict[str, object]]:
    rows = []
    for way, overrides in _WAYS.items():
        result = emme_bridge.adjust(case.folder, threads=1, **overrides)
        outcome, expected = outcome_of(result, case.truth), result.summary["expected_error"] or {}
        row = {"case": case.name, "way": way, "cells": outcome.cells, "rejected": outcome.rejected}
        rows.append(row | {"expected": expected.get("of_result"), "headline": result.verdict.headline})
    return rows


def verdict_table(runs: pd.DataFrame) -> pd.DataFrame:
    harmed, improved = runs["cells"] > _HARMED, runs["cells"] < _IMPROVED
    marks = {
        "runs": True,
        "over 20% worse": harmed,
        "of those, not rejected": harmed & ~runs["rejected"],
        "over 10% better": improved,
        "of those, rejected": improved & runs["rejected"],
    }
    table = pd.DataFrame(marks).groupby(runs["way"], sort=False).sum()
    table.loc["all"] = table.sum()
    return table.reset_index()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=3)
    parser.add_argument("--first", type=int, default=201, help="The thresholds were chosen on draws below 100.")
    parser.add_argument("--city", type=int, default=11, help="The generator's seed, on the model's routes.")
    parser.add_argument("--processes", type=int, default=usable_cores())
    parser.add_argument("--out", type=Path, help="A CSV file, which gains each case's runs as they end.")
    flags = parser.parse_args()
    draws = range(flags.first, flags.first + flags.draws)

    rows: list[dict[str, object]] = []
    with tempfile.TemporaryDirectory() as scratch, ProcessPoolExecutor(flags.processes, get_context("spawn")) as pool:
        cases = chain(cases_on_the_models_routes(Path(scratch), draws, flags.city), rider_cases(Path(scratch), draws))
        for of_case in pool.map(runs_of, cases):
            rows += of_case
            if flags.out:
                write_table(flags.out, pd.DataFrame(rows))
    runs = pd.DataFrame(rows)
    print(markdown(verdict_table(runs)) + "\n")
    print("The harm that was not rejected, and the gains that were:\n")
    wrong = ((runs["cells"] > _HARMED) & ~runs["rejected"]) | ((runs["cells"] < _IMPROVED) & runs["rejected"])
    print(markdown(runs[wrong].drop(columns="rejected"), ".2f"))


if __name__ == "__main__":
    main()
