"""How often a planted coding fault is among the first suspects, and how often a sound network gets one."""

import argparse
import tempfile
from concurrent.futures import ProcessPoolExecutor
from itertools import cycle
from multiprocessing import get_context
from pathlib import Path
from typing import NamedTuple, get_args

import pandas as pd

import emme_bridge
from benchmarks.planted_faults import FAULTS, NO_FAULT, planted_case
from benchmarks.tables import markdown
from emme_bridge.experiments.counting import Counted
from emme_bridge.experiments.export import write_table
from emme_bridge.experiments.riders import Riders
from solvers.compiled import usable_cores

_LEADING = 3
_USUAL_FAULTS = list(FAULTS)[:4]


class _Trial(NamedTuple):
    fault: str
    riders: Riders
    counted: Counted
    number: int  # the seed of its city


def _outcome(trial: _Trial) -> dict[str, object]:
    with tempfile.TemporaryDirectory() as scratch:
        folder, fault = planted_case(Path(scratch), trial.fault, trial.riders, trial.counted, number=trial.number)
        suspects = emme_bridge.adjust(folder, threads=1).suspects
    rank = fault.rank_in(suspects) if fault else None
    named = "; ".join(suspects["kind"] + ": " + suspects["element"])
    return trial._asdict() | {"rank": rank or float("nan"), "suspects": len(suspects), "named": named}


def rates(outcomes: pd.DataFrame) -> pd.DataFrame:
    marks = {
        "trials": True,
        "first": outcomes["rank"] == 1,
        "among the first three": outcomes["rank"] <= _LEADING,
        "only others named": outcomes["rank"].isna() & (outcomes["suspects"] > 0),
        "none named": outcomes["suspects"] == 0,
    }
    table = pd.DataFrame(marks).groupby(outcomes["fault"], sort=False).sum()
    table.loc["all faults"] = table.drop(NO_FAULT, errors="ignore").sum()
    return table.reset_index()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=40, help="With a fault; the kinds take turns.")
    parser.add_argument("--sound", type=int, default=40, help="Trials without a fault.")
    parser.add_argument("--faults", nargs="+", choices=list(FAULTS), default=_USUAL_FAULTS)
    parser.add_argument("--riders", choices=get_args(Riders), default="spread")
    parser.add_argument("--counted", choices=get_args(Counted), default="lines")
    parser.add_argument("--first", type=int, default=501, help="The thresholds were chosen on cities below 500.")
    parser.add_argument("--processes", type=int, default=usable_cores())
    parser.add_argument("--out", type=Path, help="A CSV file for each trial's outcome.")
    flags = parser.parse_args()

    names = [name for name, _ in zip(cycle(flags.faults), range(flags.trials), strict=False)] + [NO_FAULT] * flags.sound
    trials = [_Trial(name, flags.riders, flags.counted, number) for number, name in enumerate(names, flags.first)]
    with ProcessPoolExecutor(flags.processes, get_context("spawn")) as pool:
        outcomes = pd.DataFrame(pool.map(_outcome, trials))
    if flags.out:
        write_table(flags.out, outcomes)
    print(markdown(rates(outcomes)))


if __name__ == "__main__":
    main()
