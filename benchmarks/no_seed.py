"""How near a run without a seed comes to the truth, and how often its intervals hold it.

python -m benchmarks.no_seed [--tuned-on | --buses STOPS] [--usual-decay] [--only TEXT]
"""

import argparse
import tempfile
import time
from collections.abc import Iterable
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd

import emme_bridge
from benchmarks.no_seed_buses import bus_case
from benchmarks.no_seed_cases import SeedlessCase, seedless_cases
from emme_bridge.pipeline.pattern import make
from solvers.adjustment.pattern.fit import fit_gravity
from solvers.arrays import TINY, Floats

_FITTING_SWEEPS = 200
_LARGE_CELLS = 0.5  # The largest estimates that hold this share of the trips are also judged by themselves.
_ROUNDING = 0.5  # trips


def _square(cells: pd.DataFrame, column: str, zones: pd.Index) -> Floats:
    square = np.zeros((len(zones), len(zones)))
    assert cells[["origin", "destination"]].isin(zones.tolist()).all(axis=None)
    origins, destinations = (zones.get_indexer(pd.Index(cells[end])) for end in ("origin", "destination"))
    square[origins, destinations] = cells[column]
    return square


def flat_fit(truth: Floats) -> Floats:
    """Biproportional fitting to the true trip ends, from ones. Trips within a zone start at 0, which helps it."""
    trips = 1 - np.eye(len(truth))
    for _ in range(_FITTING_SWEEPS):
        trips *= (truth.sum(axis=1) / np.maximum(trips.sum(axis=1), TINY))[:, None]
        trips *= truth.sum(axis=0) / np.maximum(trips.sum(axis=0), TINY)
    return trips


def _held(truth: Floats, low: Floats, high: Floats) -> float:
    return float(np.mean((low - _ROUNDING <= truth) & (truth <= high + _ROUNDING)))


def measure(case: SeedlessCase) -> dict[str, object]:
    start = time.perf_counter()
    result = emme_bridge.adjust(case.folder, no_seed=True)
    seconds = time.perf_counter() - start
    ends, sectors = result.trip_ends, result.sectors
    zones = pd.Index(ends["zone"])
    truth = _square(case.truth, "trips", zones)
    pattern, trips, low, high = (_square(result.changes, key, zones) for key in ("seed", "trips", "low", "high"))

    def rmse(estimate: Floats) -> float:
        return float(np.sqrt(np.mean((estimate - truth) ** 2)))

    sizes = np.sort(trips, axis=None)[::-1]
    large = trips >= sizes[np.searchsorted(np.cumsum(sizes), _LARGE_CELLS * sizes.sum())]
    member = (ends["sector"].to_numpy()[:, None] == sectors["from_sector"].drop_duplicates().to_numpy()).astype(float)
    true_ends = np.r_[truth.sum(axis=1), truth.sum(axis=0)]
    low_ends, high_ends = (np.r_[ends[f"productions_{key}"], ends[f"attractions_{key}"]] for key in ("low", "high"))
    ons = result.fit[result.fit["type"].isin(["boardings", "entries"])]
    return {
        "case": case.name,
        "counts": case.counted,
        "rmse": rmse(trips),
        "flat": rmse(flat_fit(truth)),
        "ratio": rmse(trips) / rmse(flat_fit(truth)),
        "pattern": rmse(pattern) / rmse(flat_fit(truth)),
        "trips": trips.sum() / truth.sum(),
        "ons": ons["after"].sum() / ons["count"].sum() if len(ons) else np.nan,
        "cells": _held(truth[trips > 0], low[trips > 0], high[trips > 0]),
        "large": _held(truth[large], low[large], high[large]),
        "sectors": _held((member.T @ truth @ member).ravel(), sectors["low"].to_numpy(), sectors["high"].to_numpy()),
        "ends": _held(true_ends, low_ends, high_ends),
        "learnt": result.summary["pattern"]["decay_is_learnt"],
        "converged": result.converged,
        "seconds": seconds,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tuned-on", action="store_true", help="the cases that set the defaults, not the others")
    parser.add_argument("--buses", type=int, metavar="STOPS", help="a generated bus feed with about so many stops")
    parser.add_argument("--usual-decay", action="store_true", help="do not learn the decay")
    parser.add_argument("--only", default="", help="only cases whose name and counts have this text")
    given = parser.parse_args()
    with ExitStack() as stack:
        root = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        if given.usual_decay:
            stack.enter_context(patch.object(make, "fit_gravity", partial(fit_gravity, learn_decay=False)))
        cases: Iterable[SeedlessCase] = seedless_cases(root, tuned_on=given.tuned_on)
        if given.buses:
            cases = [bus_case(root / "buses", given.buses, random_seed=1)]
        table = pd.DataFrame([measure(case) for case in cases if given.only in f"{case.name}, {case.counted}"])
    print(table.to_string(index=False, float_format="{:.2f}".format))
    means = table.drop(columns=["case", "rmse", "flat"]).groupby("counts", sort=False).mean()
    print(means.to_string(float_format="{:.2f}".format))


if __name__ == "__main__":
    main()
