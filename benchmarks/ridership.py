"""The time to read and place a million rows, beside pandas' time to read them, for docs/performance.md."""

import resource
import sys
import tempfile
import time
import timeit
from concurrent.futures import ProcessPoolExecutor
from importlib.util import find_spec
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
_RUNS = 3
_PROCESSES = 3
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
    return min(timeit.repeat(lambda: pd.read_csv(folder / _TABLE), number=1, repeat=_RUNS))


def our_seconds(folder: Path) -> tuple[float, int]:
    """From the file to the counts, and their number."""
    notes = Notes()
    opened, settings = open_folder(Request(folder), notes)
    network = read_network(opened, settings, notes)
    start = time.perf_counter()
    counts = read_counts(opened, settings, network, ())
    return time.perf_counter() - start, len(counts)


def measure(folder: Path) -> dict[str, float]:
    """In a process of its own. The first run imports numba and pyproj, and loads the compiled code."""
    first, counts = our_seconds(folder)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    ours = min(our_seconds(folder)[0] for _ in range(_RUNS))
    peer = pandas_seconds(folder)
    return {
        "Counts": counts,
        "pandas, s": peer,
        "Ours, s": ours,
        "Ratio": ours / peer,
        "First run, s": first,
        "GB": peak,
    }


def main(scratch: Path) -> None:
    rows = []
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as fresh:
        for city, size in {"winnipeg": WINNIPEG, "mexico": MEXICO_CITY}.items():
            for name, folder in fresh.submit(write_cases, scratch / city, size).result().items():
                runs = pd.DataFrame([fresh.submit(measure, folder).result() for _ in range(_PROCESSES)])
                rows.append({"City": city, "Table": name} | runs.median().to_dict())
    print(f"pandas {pd.__version__}, {'with' if find_spec('pyarrow') else 'without'} pyarrow")
    print(markdown(pd.DataFrame(rows), style=".3g"))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(sys.argv[1] if len(sys.argv) > 1 else temporary))
