"""The paper's findings, each tried with `emme-bridge experiment`. Prints a table of docs/validation.md."""

import tempfile
from pathlib import Path
from typing import Any

import pandas as pd

from benchmarks.cases import DATA
from benchmarks.tables import markdown
from emme_bridge.experiments.city import MEXICO_CITY, WINNIPEG
from emme_bridge.experiments.export import write_demand
from emme_bridge.experiments.protocol import Protocol, run_experiment
from emme_bridge.experiments.samples import write_scenario
from emme_bridge.pipeline import jobs
from emme_bridge.scenario.read import Request
from emme_bridge.support.progress import Progress


def findings(request: Request) -> dict[str, str]:
    def means(**protocol: Any) -> pd.DataFrame:
        return run_experiment(request, Protocol(**protocol), 2, Progress()).means.set_index("case")

    def each(column: pd.Series, style: str = ",.1f") -> str:
        return " / ".join(format(value, style) for value in column)

    base = means(methods=["msd", "mcg", "damm", "exact"])
    methods, seed = base.drop("seed"), base.loc["seed"]
    by_k = means(methods=["exact"], ks=[100, 1000, 20000, 1e6]).drop("seed")
    by_rho = pd.concat(
        [means(methods=["damm"], ks=[1000 * (1 + rho)], rhos=[rho]).drop("seed") for rho in (1, 19, 199, 1999)]
    )
    complete, ends = means(methods=["exact"], complete=True).drop("seed"), means(methods=["damm"], trip_ends=True)
    spreads = [0.01, 0.05, 0.1, 0.2, 0.3]
    normal = means(methods=["damm"], trip_ends=True, seed_noise="normal", spreads=spreads).query("method == 'damm'")
    return {
        "Count RMSE before": f"{seed['count_rmse']:.2f}",
        "Count RMSE after: msd / mcg / damm / exact": each(methods["count_rmse"], ".2g"),
        "Steps: msd / mcg": each(methods["steps"][:2], ".0f"),
        "Steps of damm: outer, mean inner": f"{base.loc['damm', 'steps']:.0f}, {base.loc['damm', 'inner_steps']:.0f}",
        "Distance from the seed: msd / mcg / damm / exact": each(methods["demand_norm"]),
        "Distance from the seed by exact, k = 100 / 1000 / 20000 / 1e6": each(by_k["demand_norm"]),
        "Distance from the seed by damm, rho = 1 / 19 / 199 / 1999 at k = 1000 (1 + rho)": each(by_rho["demand_norm"]),
        "Seconds of exact: reduced / complete": each(complete["seconds"], ".2g"),
        "Trips that the complete problem puts in empty cells": f"{complete['in_empty_cells'].iloc[1]:,.0f}",
        "Distance from the truth: seed / damm / damm with trip ends": each(
            pd.concat([base["truth_norm"][["seed", "damm"]], ends["truth_norm"][1:]])
        ),
        "Distance from the seed over delta, at delta = 0.01 / 0.05 / 0.1 / 0.2 / 0.3": each(
            normal["demand_norm"] / spreads, ",.0f"
        ),
    }


def main() -> None:
    table = {}
    with tempfile.TemporaryDirectory() as scratch, jobs.working(2):
        for name, size in (("Winnipeg size", WINNIPEG), ("Mexico City size", MEXICO_CITY)):
            folder = Path(scratch, name)
            write_demand(folder / "demand.311", write_scenario(folder, size).demand)
            table[name] = findings(Request(folder))
        if DATA.is_dir():
            table["Jakarta"] = findings(Request(DATA / "jakarta", matrix=DATA / "jakarta" / "expected" / "truth.csv"))
    print(markdown(pd.DataFrame(table).reset_index(names="")))


if __name__ == "__main__":
    main()
