"""How near `auto` comes to the true matrix, beside Spiess's method. Prints the tables of docs/validation.md."""

import argparse

import numpy as np
import pandas as pd

from benchmarks.accuracy_trials import (
    against_msd,
    coverage,
    with_a_wild_count,
    with_more_counts,
    worst_geh_with_exact_counts,
)
from benchmarks.cases import Trial, accuracy_cases
from benchmarks.tables import markdown
from emme_bridge.support.threads import limited_threads
from solvers.adjustment.methods import Estimate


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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=5)
    parser.add_argument(
        "--first", type=int, default=101, help="The first draw. The defaults were chosen on draws below 100."
    )
    parser.add_argument(
        "--city", type=int, default=11, help="The generator's seed. The defaults were chosen on city 1."
    )
    parser.add_argument("--quick", action="store_true", help="Only the first table.")
    flags = parser.parse_args()

    names = []
    accuracy_rows = []
    evidence_rows = []
    with limited_threads(None):
        for case in accuracy_cases(flags.city):
            for number in range(flags.first, flags.first + flags.draws):
                trial = case.draw(number)
                found = trial.auto()
                names.append(case.name)
                accuracy_rows.append(_accuracy_row(trial, found))
                if not flags.quick:
                    evidence_rows.append(_evidence_row(trial, found, np.random.default_rng(number)))

    index = pd.Index(names, name="case")
    print("The share of the seed's error that is left, in cells and on uncounted segments:\n")
    print(markdown(_accuracy_table(pd.DataFrame(accuracy_rows, index)), ".2f"))
    if not flags.quick:
        print("\n" + markdown(_evidence_table(pd.DataFrame(evidence_rows, index)), ".2f"))


if __name__ == "__main__":
    main()
