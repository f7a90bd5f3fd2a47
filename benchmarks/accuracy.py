"""How near `auto` comes to the true matrix, beside Spiess's method. Prints the tables of docs/validation.md."""

import argparse
import tempfile
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.accuracy_trials import (
    against_msd,
    coverage,
    with_a_wild_count,
    with_more_counts,
    worst_geh_with_exact_counts,
)
from benchmarks.cases import DATA, Trial, accuracy_cases
from benchmarks.gates import gates_table
from benchmarks.rider_cases import rider_cases
from benchmarks.rider_trials import accuracy_table, runs_of
from benchmarks.tables import markdown
from emme_bridge.support.threads import limited_threads
from solvers.adjustment.methods import Estimate
from solvers.compiled import usable_cores

_PARTS = ("model", "gates", "riders")


def _accuracy_row(trial: Trial, found: Estimate) -> dict[str, float]:
    """A row of the first table, by its headings."""
    left = against_msd(trial, found)
    return {
        "msd cells": left.msd.cells,
        "msd segments": left.msd.segments,
        "factor cells": left.factor.cells,
        "factor segments": left.factor.segments,
        "auto cells": left.auto.cells,
        "auto segments": left.auto.segments,
    }


def _evidence_row(trial: Trial, found: Estimate, rng: np.random.Generator) -> dict[str, float]:
    """A row of the second table, by its headings."""
    wild = with_a_wild_count(trial, found, rng)
    covered = coverage(trial, found)
    more = with_more_counts(trial, found, rng)
    return {
        "worst GEH": worst_geh_with_exact_counts(trial),
        "wild named": float(wild.named),
        "wild rise": wild.rise,
        "wrongly named": wild.wrongly_named,
        "held: segments": covered.segments,
        "held: trip ends": covered.trip_ends,
        "held: sectors": covered.sectors,
        "next: chosen": more.chosen,
        "next: random": more.random,
    }


def _accuracy_table(runs: pd.DataFrame) -> pd.DataFrame:
    table = runs.groupby("case", sort=False).mean()
    table.loc["geometric mean"] = np.exp(np.log(table.to_numpy()).mean(axis=0))
    for where in ("cells", "segments"):
        table[f"auto / msd {where}"] = table[f"auto {where}"] / table[f"msd {where}"]
    return table.reset_index()


def _evidence_table(runs: pd.DataFrame) -> pd.DataFrame:
    by_case = runs.groupby("case", sort=False)
    table = by_case.mean()
    table["worst GEH"] = by_case["worst GEH"].max()
    table["worst rise"] = by_case["wild rise"].max()
    return table.reset_index()


def _print_on_the_models_routes(draws: range, scratch: Path, city: int, *, quick: bool) -> None:
    names = []
    accuracy_rows = []
    evidence_rows = []
    with limited_threads(None):
        for case in accuracy_cases(scratch, city):
            for number in draws:
                trial = case.draw(number)
                found = trial.auto()
                names.append(case.name)
                accuracy_rows.append(_accuracy_row(trial, found))
                if not quick:
                    evidence_rows.append(_evidence_row(trial, found, np.random.default_rng(number)))

    index = pd.Index(names, name="case")
    print("The share of the seed's error that is left, in cells and on uncounted segments:\n")
    print(markdown(_accuracy_table(pd.DataFrame(accuracy_rows, index)), ".2f") + "\n")
    if not quick:
        print(markdown(_evidence_table(pd.DataFrame(evidence_rows, index)), ".2f") + "\n")


def _print_on_other_routes(draws: range, scratch: Path) -> None:
    with ProcessPoolExecutor(usable_cores(), get_context("spawn")) as pool:
        runs = pd.DataFrame([row for rows in pool.map(runs_of, rider_cases(scratch, draws)) for row in rows])
    print("Where riders do not follow the model, the share of the seed's cell error that is left:\n")
    print(markdown(accuracy_table(runs), ".2f") + "\n")
    print("The runs of auto that left more error than the seed had:\n")
    print(markdown(runs[(runs["way"] == "auto") & (runs["cells"] > 1)], ".2f") + "\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=5)
    parser.add_argument(
        "--first",
        type=int,
        default=101,
        help="The first draw. The defaults were chosen on draws below 100, and for 'riders' below 200.",
    )
    parser.add_argument(
        "--city", type=int, default=11, help="The generator's seed, for 'model'. The defaults were chosen on city 1."
    )
    parser.add_argument("--only", nargs="+", choices=_PARTS, default=_PARTS, help="Whose counts to use.")
    parser.add_argument("--quick", action="store_true", help="Only the first table.")
    flags = parser.parse_args()
    draws = range(flags.first, flags.first + flags.draws)
    parts = ["model"] if flags.quick else flags.only

    with tempfile.TemporaryDirectory() as scratch:
        if "model" in parts:
            _print_on_the_models_routes(draws, Path(scratch, "city"), flags.city, quick=flags.quick)
        if "gates" in parts and DATA.is_dir():
            print("With exact entries and exits, the RMSE of BART's cells:\n")
            print(markdown(gates_table(Path(scratch, "gates")), ".2f") + "\n")
        if "riders" in parts:
            _print_on_other_routes(draws, Path(scratch))


if __name__ == "__main__":
    main()
