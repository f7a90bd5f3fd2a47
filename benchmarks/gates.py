"""`auto` beside biproportional fitting, where every station's entries and exits are known exactly."""

import zipfile
from pathlib import Path

import numpy as np
import pandas as pd

import emme_bridge
from benchmarks.cases import DATA
from emme_bridge.experiments.export import write_table
from solvers.arrays import Floats

_SOURCE = DATA / "bart-gtfs"
_HEADWAY = 15
_MINUTES_BETWEEN_STATIONS = 3
_KM_PER_DEGREE = {"stop_lon": 88, "stop_lat": 111}  # at BART's latitude
_FITTING_SWEEPS = 200


def gates_table(folder: Path) -> pd.DataFrame:
    """The RMSE of BART's cells of 2022, from its matrix of 2021. The scenario is written to `folder`."""
    gates = pd.read_csv(_SOURCE / "gates.csv")
    stations = pd.Index(gates["stop_id"])
    seed, truth = (_square(pd.read_csv(_SOURCE / name), stations) for name in ("demand.csv", "expected/truth.csv"))
    folder.mkdir(exist_ok=True)
    _write_network(folder, stations)
    zones = pd.RangeIndex(1, len(stations) + 1)
    origins, destinations = np.nonzero(seed)
    cells = {"origin": zones[origins], "destination": zones[destinations], "trips": seed[origins, destinations]}
    write_table(folder / "demand.csv", pd.DataFrame(cells))
    counts = [pd.DataFrame({"type": kind, "inode": zones, "count": gates[kind]}) for kind in ("entries", "exits")]
    write_table(folder / "counts.csv", pd.concat(counts))

    matrices = {
        "seed": seed,
        "biproportional": _biproportional(seed, gates["entries"].to_numpy(), gates["exits"].to_numpy()),
        "auto": _square(emme_bridge.adjust(folder).matrix, zones),
    }
    return pd.DataFrame([{name: np.sqrt(np.mean((trips - truth) ** 2)) for name, trips in matrices.items()}])


def _square(cells: pd.DataFrame, zones: pd.Index) -> Floats:
    square = np.zeros((len(zones), len(zones)))
    origins, destinations = (zones.get_indexer(pd.Index(cells[end])) for end in ("origin", "destination"))
    square[origins, destinations] = cells["trips"]
    return square


def _biproportional(seed: Floats, productions: Floats, attractions: Floats) -> Floats:
    trips = seed.copy()
    for _ in range(_FITTING_SWEEPS):
        trips *= (productions / trips.sum(axis=1))[:, None]
        trips *= attractions / trips.sum(axis=0)
    return trips


def _write_network(folder: Path, stations: pd.Index) -> None:
    """A line for each of the feed's patterns of stops."""
    with zipfile.ZipFile(_SOURCE / "gtfs.zip") as feed:
        calls, stops = (pd.read_csv(feed.open(name)) for name in ("stop_times.txt", "stops.txt"))
    calls["node"] = stations.get_indexer(pd.Index(calls["stop_id"])) + 1
    calls = calls[calls["node"] > 0].sort_values("stop_sequence")
    patterns = sorted({tuple(dict.fromkeys(nodes)) for _, nodes in calls.groupby("trip_id")["node"]})
    segments = pd.concat(
        pd.DataFrame({"line": f"L{number}", "inode": nodes[:-1], "jnode": nodes[1:]})
        for number, nodes in enumerate(patterns)
        if len(nodes) > 1
    )
    write_table(folder / "segments.csv", segments.assign(minutes=_MINUTES_BETWEEN_STATIONS))
    write_table(folder / "lines.csv", pd.DataFrame({"line": segments["line"].unique(), "headway": _HEADWAY}))
    x, y = (stops.set_index("stop_id").loc[stations, axis].to_numpy() * km for axis, km in _KM_PER_DEGREE.items())
    write_table(folder / "nodes.csv", pd.DataFrame({"node": np.arange(len(stations)) + 1, "x": x, "y": y}))
