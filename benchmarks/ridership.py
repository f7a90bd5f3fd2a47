"""The time to read and place a million rows, beside pandas' time to read them, for docs/performance.md."""

import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.tables import markdown
from emme_bridge.experiments.city import MEXICO_CITY, WINNIPEG, Size, make_city
from emme_bridge.experiments.export import write_demand, write_table_network, write_text
from emme_bridge.experiments.operator_stops import CRS, operator_stops, projected, with_short_turns
from emme_bridge.scenario.counts.read import read_counts
from emme_bridge.scenario.network.read import read_network
from emme_bridge.scenario.opening import open_folder
from emme_bridge.scenario.request import Request
from formats.errors import Notes

_ROWS = 1_000_000
_SCATTER = 25.0  # metres
_REPEATS = 5
_HOURS = (6, 7, 8, 9)
_SETTINGS = ['period_start = "07:00"', "period_minutes = 120", "[files]", f'crs = "{CRS}"']
_TABLE = "ridership.csv"


def write_cases(scratch: Path, size: Size) -> dict[str, Path]:
    """Each folder has the same city, and each of its stops on several dates and at several times."""
    rng = np.random.default_rng(0)
    city = with_short_turns(projected(make_city(size)))
    stops = operator_stops(city, _SCATTER, rng)
    stops = stops.assign(
        stop_id=[f"S{k}" for k in range(len(stops))], stop_name="Main St at " + stops["node"].astype(str)
    )
    copy, stop = np.divmod(np.arange(_ROWS), len(stops))
    day, hour = np.divmod(copy, len(_HOURS))
    rows = stops.iloc[stop].reset_index(drop=True)
    rows["date"] = pd.bdate_range("2025-09-01", periods=day.max() + 1).strftime("%Y-%m-%d")[day]
    rows["hour"] = np.array(_HOURS)[hour]
    rows[["ons", "offs", "load"]] = rng.poisson((8, 8, 90), (_ROWS, 3))
    seconds = pd.to_timedelta(3600 * rows["hour"] + rng.integers(0, 3600, _ROWS), unit="s")
    rows["departure_time"] = (pd.to_datetime(rows["date"]) + seconds).dt.strftime("%Y-%m-%dT%H:%M:%S")
    rows["trip_id"] = rows["line"] + "-" + rows["hour"].astype(str)

    place = ["route", "direction", "sequence", "stop_id", "stop_name", "lat", "lon"]
    tables = {
        "by date and hour, placed by position": rows[["date", "hour", *place, "ons", "offs", "load"]],
        "by trip, with time stamps, placed by position": rows[
            ["date", "trip_id", "departure_time", *place, "ons", "offs"]
        ],
        "by date and hour, with lines and nodes": rows[["date", "hour", "line", "node", "ons", "offs"]].rename(
            columns={"node": "stop"}
        ),
    }
    folders = {}
    for number, (name, table) in enumerate(tables.items()):
        folder = folders[name] = scratch / str(number)
        folder.mkdir(parents=True, exist_ok=True)
        write_table_network(city, folder)
        write_demand(folder / "demand.csv", city.demand)
        write_text(folder / "emme-bridge.toml", _SETTINGS)
        table.to_csv(folder / _TABLE, index=False)
    return folders


def pandas_seconds(folder: Path) -> float:
    start = time.perf_counter()
    pd.read_csv(folder / _TABLE)
    return time.perf_counter() - start


def our_run(folder: Path) -> tuple[float, float, int]:
    """Seconds from the file to the counts, imports included; the process's peak in GB; and the number of counts."""
    notes = Notes()
    opened, settings = open_folder(Request(folder), notes)
    network = read_network(opened, settings, notes)
    start = time.perf_counter()
    counts = read_counts(opened, settings, network, ())
    seconds = time.perf_counter() - start
    return seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6, len(counts)


def main(scratch: Path) -> None:
    rows = []
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as fresh:
        for city, size in {"winnipeg": WINNIPEG, "mexico": MEXICO_CITY}.items():
            for name, folder in fresh.submit(write_cases, scratch / city, size).result().items():
                pairs = [
                    (fresh.submit(pandas_seconds, folder).result(), *fresh.submit(our_run, folder).result())
                    for _ in range(_REPEATS)
                ]
                peer, ours, peak, counts = np.median(pairs, axis=0).tolist()
                row = {"City": city, "Table": name, "Counts": counts, "pandas, s": peer, "Read and placed, s": ours}
                rows.append(row | {"Ratio": ours / peer, "Peak, GB": peak})
    print(markdown(pd.DataFrame(rows), style=".2g"))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(sys.argv[1] if len(sys.argv) > 1 else temporary))
