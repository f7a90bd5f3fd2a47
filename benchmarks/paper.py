"""The paper's findings, each tried with `emme-bridge experiment`. Prints a table of docs/validation.md."""

import tempfile
from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from benchmarks.cases import DATA
from benchmarks.tables import markdown
from emme_bridge.experiments.city import MEXICO_CITY, WINNIPEG
from emme_bridge.experiments.export import write_demand
from emme_bridge.experiments.protocol import Protocol
from emme_bridge.experiments.samples import write_scenario
from emme_bridge.experiments.trials import run_experiment
from emme_bridge.scenario.request import Request
from emme_bridge.support.progress import Progress
from emme_bridge.support.threads import limited_threads

_THREADS = 2
_SPREADS = [0.01, 0.05, 0.1, 0.2, 0.3]


def _each(values: Iterable[float], style: str = ",.1f") -> str:
    return " / ".join(format(value, style) for value in values)


def findings(request: Request) -> dict[str, str]:
    def means(protocol: Protocol) -> pd.DataFrame:
        return run_experiment(request, protocol, _THREADS, Progress()).means.set_index("case")

    def adjusted(protocol: Protocol) -> pd.DataFrame:
        return means(protocol).query("method != ''")

    base = means(Protocol(methods=["msd", "mcg", "damm", "exact"]))
    methods = base.drop("seed")
    by_k = adjusted(Protocol(methods=["exact"], ks=[100, 1000, 20000, 1e6]))
    by_rho = pd.concat(
        adjusted(Protocol(methods=["damm"], ks=[1000 * (1 + rho)], rhos=[rho])) for rho in (1, 19, 199, 1999)
    )
    complete = adjusted(Protocol(methods=["exact"], complete=True))
    with_ends = adjusted(Protocol(methods=["damm"], trip_ends=True))
    normal = adjusted(Protocol(methods=["damm"], trip_ends=True, seed_noise="normal", spreads=_SPREADS))

    from_truth = [base["truth_norm"]["seed"], base["truth_norm"]["damm"], with_ends["truth_norm"]["damm"]]
    return {
        "Count RMSE before": f"{base['count_rmse']['seed']:.2f}",
        "Count RMSE after: msd / mcg / damm / exact": _each(methods["count_rmse"], ".2g"),
        "Steps: msd / mcg": _each(base["steps"][["msd", "mcg"]], ".0f"),
        "Steps of damm: outer, mean inner": f"{base['steps']['damm']:.0f}, {base['inner_steps']['damm']:.0f}",
        "Distance from the seed: msd / mcg / damm / exact": _each(methods["demand_norm"]),
        "Distance from the seed by exact, k = 100 / 1000 / 20000 / 1e6": _each(by_k["demand_norm"]),
        "Distance from the seed by damm, rho = 1 / 19 / 199 / 1999 at k = 1000 (1 + rho)": _each(by_rho["demand_norm"]),
        "Seconds of exact: reduced / complete": _each(complete["seconds"], ".2g"),
        "Trips that the complete problem puts in empty cells": f"{complete['in_empty_cells']['exact complete']:,.0f}",
        "Distance from the truth: seed / damm / damm with trip ends": _each(from_truth),
        "Distance from the seed over delta, at delta = 0.01 / 0.05 / 0.1 / 0.2 / 0.3": _each(
            normal["demand_norm"] / _SPREADS, ",.0f"
        ),
    }


def main() -> None:
    table = {}
    with tempfile.TemporaryDirectory() as scratch, limited_threads(_THREADS):
        for name, size in (("Winnipeg size", WINNIPEG), ("Mexico City size", MEXICO_CITY)):
            folder = Path(scratch, name)
            write_demand(folder / "demand.311", write_scenario(folder, size).demand)
            table[name] = findings(Request(folder))
        if DATA.is_dir():
            table["Jakarta"] = findings(Request(DATA / "jakarta", matrix=DATA / "jakarta" / "expected" / "truth.csv"))
    print(markdown(pd.DataFrame(table).reset_index(names="")))


if __name__ == "__main__":
    main()
