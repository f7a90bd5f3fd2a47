"""Scenario folders that have counts and no seed, and whose true matrix is known."""

import shutil
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, TypeAlias

import numpy as np
import pandas as pd

from benchmarks.cases import DATA
from emme_bridge.experiments.city import WINNIPEG, make_city
from emme_bridge.experiments.export import write_demand, write_emme_network, write_table, write_text
from emme_bridge.experiments.riders import Riders, real_loads
from emme_bridge.pipeline.prepare import prepare_assignment
from emme_bridge.scenario.counts.kinds import KIND_BY_NAME
from emme_bridge.scenario.request import Request
from emme_bridge.support.progress import Progress
from formats.arrays import Floats
from solvers.assignment.routes import VOLUME

Counted: TypeAlias = Literal["gates", "ons and offs", "ons", "loads"]

_KINDS = {"gates": ("entries", "exits"), "ons and offs": ("boardings", "alightings"), "ons": ("boardings",)}
_COUNTED: tuple[Counted, ...] = ("gates", "ons and offs", "ons", "loads")
_NETWORK_FILES = ("base.211", "modes.201", "transit.221", "vehicles.202", "functions.411", "emme-bridge.toml")
_NOISE = 0.05  # of all counts but the gates'
_SHARE_OF_SEGMENTS = 0.3  # whose loads are counted

# By name: the folder of the network, and the true matrix in it.
_TUNED_ON = {
    "DLR morning": ("london-dlr", "expected/truth.csv"),
    "Underground morning": ("london-underground", "expected/truth.csv"),
    "BART Saturday 2018": ("bart-saturday", "expected/truth.csv"),
}
_NOT_TUNED_ON = {
    "DLR evening": ("london-dlr", "demand.311"),
    "Underground 2008": ("london-loads", "seeds/2008.311"),
    "BART weekday 2018": ("bart-saturday", "demand.311"),
}
_TUNED_CITIES = (1,)
_OTHER_CITIES = (101, 102)


@dataclass(frozen=True)
class SeedlessCase:
    name: str
    counted: str
    folder: Path
    truth: pd.DataFrame  # origin, destination, trips


def seedless_cases(root: Path, *, tuned_on: bool) -> Iterator[SeedlessCase]:
    """Writes each case under `root`. Real cases are left out where absent."""
    if DATA.is_dir():
        if not tuned_on:
            for name, counted, source in (
                ("BART 2022, feed", "real gates", DATA / "bart-gtfs"),
                ("Underground 2016", "real loads", DATA / "london-loads"),
            ):
                yield SeedlessCase(name, counted, source, pd.read_csv(source / "expected" / "truth.csv"))
        for name, (network, matrix) in (_TUNED_ON if tuned_on else _NOT_TUNED_ON).items():
            yield from _counted_in_each_way(root, name, DATA / network, DATA / network / matrix, "shared")
    for number in _TUNED_CITIES if tuned_on else _OTHER_CITIES:
        source = root / f"city{number}"
        source.mkdir()
        city = make_city(WINNIPEG, random_seed=number)
        write_emme_network(city, source)
        write_text(source / "emme-bridge.toml", ["[assignment]", "boarding_minutes = 2"])
        write_demand(source / "demand.311", city.demand)
        yield from _counted_in_each_way(root, f"city {number}", source, source / "demand.311", "spread")


def _counted_in_each_way(root: Path, name: str, source: Path, matrix: Path, riders: Riders) -> Iterator[SeedlessCase]:
    """The truth is of the trips that ride. Their riders do not follow the model."""
    rng = np.random.default_rng(zlib.crc32(name.encode()))
    router = prepare_assignment(Request(source, matrix=matrix), 1, Progress())
    demand, segments = router.scenario.demand, router.scenario.network.segments
    routes = router.route(demand.seed).routes
    loads = real_loads(riders, router, demand.seed, rng)
    at_gates = np.zeros_like(loads)
    at_gates[KIND_BY_NAME["entries"].load] = 1
    ends = {"origin": demand.zones[demand.origins], "destination": demand.zones[demand.destinations]}
    truth = pd.DataFrame(ends).assign(trips=demand.seed)[routes.gather(at_gates) > 0]
    for counted in _COUNTED:
        folder = root / f"{name} {counted}".replace(" ", "_")
        folder.mkdir()
        for file in _NETWORK_FILES:
            if (source / file).is_file():
                shutil.copyfile(source / file, folder / file)
        if counted == "gates":  # A gate sees where the model's riders would start, whichever line they then take.
            table = _counts(segments, routes.loads(demand.seed), counted, rng)
        else:
            table = _counts(segments, loads, counted, rng)
            table["count"] *= rng.lognormal(0, _NOISE, len(table))
        write_table(folder / "counts.csv", table.round({"count": 0}))
        yield SeedlessCase(name, counted, folder, truth)


def _counts(segments: pd.DataFrame, loads: Floats, counted: Counted, rng: np.random.Generator) -> pd.DataFrame:
    if counted == "loads":
        table = segments[["line", "inode", "jnode", "loop_idx"]].assign(count=loads[VOLUME])
        return table[rng.uniform(size=len(table)) < _SHARE_OF_SEGMENTS].copy()
    parts = []
    for name in _KINDS[counted]:
        kind = KIND_BY_NAME[name]
        served = segments["board" if kind.end == "inode" else "alight"].to_numpy()
        places = {"type": name, "line": segments["line"], "inode": segments[str(kind.end)], "count": loads[kind.load]}
        parts.append(pd.DataFrame(places)[served])
    keys = ["type", "inode"] if counted == "gates" else ["type", "line", "inode"]
    return pd.concat(parts).groupby(keys, sort=False)[["count"]].sum().reset_index()
