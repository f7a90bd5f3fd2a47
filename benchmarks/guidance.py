"""--within-guidance against shrinking the plain result toward the seed, on each sample and real case with a seed."""

import argparse
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import emme_bridge
from benchmarks.cases import DATA
from benchmarks.tables import markdown
from emme_bridge.pipeline.guidance.change_tests import ChangeTests
from emme_bridge.pipeline.prepare import prepare_adjustment
from emme_bridge.scenario.counts.model import is_used
from emme_bridge.scenario.request import Request
from emme_bridge.support import measures
from emme_bridge.support.progress import Progress

_SAMPLES = Path(__file__).resolve().parents[1] / "sample_data"
_FACTORS = np.linspace(1, 0, 2001)


def folders() -> Iterator[Path]:
    for root in (_SAMPLES, DATA, DATA / "faults"):
        yield from sorted(path for path in root.glob("*") if path.is_dir() and path != DATA / "faults")


def shrunk_rmse(folder: Path, plain: emme_bridge.Result) -> tuple[float, float]:
    """The largest factor on the plain change that passes every test, and the count RMSE that it leaves."""
    scenario, router = prepare_adjustment(Request(folder), 1, Progress())
    seed = scenario.demand.seed
    tests = ChangeTests(scenario, router.route(seed).routes.costs)
    factor = next(f for f in _FACTORS if all(test.is_kept() for test in tests.of(seed + f * (plain.trips - seed))))
    fit = plain.fit[is_used(plain.fit)]
    return factor, measures.rmse((fit["before"] + factor * (fit["after"] - fit["before"]) - fit["count"]).to_numpy())


def comparison(folder: Path) -> dict[str, object] | None:
    """None for a folder with no seed or no counts."""
    try:
        plain = emme_bridge.adjust(folder)
    except emme_bridge.InputError:
        return None
    if plain.summary["no_seed"]:
        return None
    held = emme_bridge.adjust(folder, within_guidance=True)
    of_change = held.acceptance[held.acceptance["topic"] == "change"]
    factor, shrunk = shrunk_rmse(folder, plain)
    return {
        "case": folder.name,
        "tests failed": int((of_change["result"] == "fail").sum()),
        "tests that bind": int(of_change["binds"].sum()),
        "seed": plain.summary["rmse_before"],
        "plain": plain.summary["rmse_after"],
        "within guidance": held.summary["rmse_after"],
        "shrunk": shrunk,
        "by a factor of": factor,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="*", type=Path, help="In place of the samples and ../shared/data.")
    rows = [row for folder in parser.parse_args().folders or folders() if (row := comparison(folder))]
    print("The count RMSE:\n")
    print(markdown(pd.DataFrame(rows), ".4g"))


if __name__ == "__main__":
    main()
